"""The cutting profiles as SVG paths, with true arcs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flexcad.cad.outline import Outline, arc_radius

if TYPE_CHECKING:
    from flexcad.pipeline import Checked


@dataclass(frozen=True)
class Sketch:
    part: str
    setup: int
    size: tuple[float, float, float]
    view: str  # the SVG's viewBox
    cut: str


def sketches_of(checked: Checked, report: Mapping[str, Any]) -> list[Sketch]:
    sketches = []
    for part, profiles in checked.profiles.items():
        for setup, profile in enumerate(profiles):
            points = profile.outer.points()
            low, high = points.min(axis=0), points.max(axis=0)
            (width, height), pad = high - low, 0.03 * max(high - low)
            view = f"{low[0] - pad:z.3f} {-high[1] - pad:z.3f} {width + 2 * pad:.3f} {height + 2 * pad:.3f}"
            sketches.append(Sketch(part, setup, (width, height, profile.depth), view, svg_path(profile.contours)))
    return sketches


def svg_path(outlines: Iterable[Outline]) -> str:
    """SVG's y runs down the page, so y changes sign and an anticlockwise arc has the sweep flag 0."""
    steps = []
    for outline in outlines:
        steps.append(f"M{outline.vertices[0].x:z.4f} {-outline.vertices[0].y:z.4f}")
        for a, b in outline.sides:
            if a.bulge:
                radius = arc_radius(a, b)
                steps.append(f"A{radius:.4f} {radius:.4f} 0 {abs(a.bulge) > 1 + 1e-9:d} {a.bulge < 0:d} ")
            steps.append(f"{'' if a.bulge else 'L'}{b.x:z.4f} {-b.y:z.4f}")
        steps.append("Z")
    return "".join(steps)
