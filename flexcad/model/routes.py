"""The ways that a blade may take between its ends: an arc, folds, a spline, half a cosine wave or a spiral."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np

from flexcad.model.arcs import Arc, Bend, PlaneCurve, arcs_along
from flexcad.model.space import Placement, Vec, VecLike, unit, vec

OFF_PLANE = 2e-3  # mm
TOLERANCE = 2.5e-3  # of the thickness: how far the arcs may be from a curve that is not one
MOST_BENDS = 200
Flatten: TypeAlias = Callable[[VecLike], complex]


@dataclass(frozen=True)
class Route:
    """`kind` is the key that describes it."""

    kind: Literal["through", "corners", "spline", "cosine", "around"]
    places: tuple[Vec, ...] = ()
    directions: tuple[Vec, ...] = ()  # in which a spline leaves and arrives; that of a cosine wave
    turns: float = 0.0  # of a spiral, anticlockwise about the normal

    def bends(self, start: Vec, end: Vec, normal: Vec, radius: float, thickness: float) -> tuple[Vec, tuple[Bend, ...]]:
        """The direction in which it sets out, and its centre line. Raises ValueError.

        It lies in the plane across `normal`. `radius` is that of the centre line in a fold.
        """
        plane = Placement.at(start, normal)

        def flat(place: VecLike) -> complex:
            x, y, z = plane.inverse().point(place)
            if abs(z) > OFF_PLANE:
                raise ValueError(f"{_shown(place)} is {abs(z):.3g} mm off the plane that the blade is cut in")
            return complex(x, y)

        def way(direction: Vec) -> complex:
            x, y, z = unit(direction) @ plane.rotation
            if abs(z) > 0.02:
                raise ValueError(f"the direction {_shown(direction)} leaves the plane that the blade is cut in")
            return complex(x, y) / math.hypot(x, y)

        places, ways = [0j, *map(flat, self.places), flat(end)], list(map(way, self.directions))
        if any(abs(b - a) < 1e-3 for a, b in pairwise(places)):
            raise ValueError("two of its places coincide")
        if self.kind == "corners":
            arcs = _folded(places, radius)
        elif self.kind == "through":
            arcs = _arc(*places)
        else:
            curve, marks = {"spline": _spline, "cosine": _cosine, "around": self._spiral}[self.kind](places, ways)
            arcs = arcs_along(curve, marks, TOLERANCE * thickness)
        if len(arcs) > MOST_BENDS:
            raise ValueError(f"it takes {len(arcs)} arcs to follow, and the limit is {MOST_BENDS}")
        leaves = plane.direction((math.cos(arcs[0].heading), math.sin(arcs[0].heading), 0))
        # Rounded so that flexures of one shape share their cached solid and model wherever they stand.
        return leaves, tuple((round(a.bend[0], 11), round(a.bend[1], 13) + 0.0) for a in arcs)

    def _spiral(self, places: Sequence[complex], _: Sequence[complex]) -> tuple[PlaneCurve, list[float]]:
        """Archimedes': the radius grows evenly with the angle."""
        start, centre, end = places
        first, between = start - centre, float(np.angle((end - centre) / (start - centre)))
        angle = between + math.tau * round(self.turns - between / math.tau)
        if abs(angle / math.tau - self.turns) > 0.1 or abs(angle) < 1e-3:
            near = " or ".join(f"{between / math.tau % 1 + math.floor(self.turns) + k:.3g}" for k in (-1, 0, 1))
            raise ValueError(f"its ends are not {self.turns:g} turns apart, but {near}")
        growth = abs(end - centre) / abs(first) - 1

        def curve(t: float) -> tuple[complex, float]:
            arm = first * complex(math.cos(angle * t), math.sin(angle * t))
            return centre + arm * (1 + growth * t), float(np.angle(arm * (growth + 1j * angle * (1 + growth * t))))

        return curve, np.linspace(0, 1, 1 + math.ceil(abs(angle) / 1.2)).tolist()


def _shown(place: VecLike) -> str:
    return "[" + ", ".join(f"{value:g}" for value in vec(place)) + "]"


def _arc(start: complex, middle: complex, end: complex) -> list[Arc]:
    turn = 2 * float(np.angle((end - middle) / (middle - start)))
    if abs(turn) > math.tau - 1e-3:
        raise ValueError("the place is in line with its ends, and not between them")
    return [Arc(start, end, turn)]


def _folded(places: Sequence[complex], radius: float) -> list[Arc]:
    arcs, reached = [], places[0]
    for before, corner, after in zip(places, places[1:], places[2:], strict=False):
        arrives, leaves = (corner - before) / abs(corner - before), (after - corner) / abs(after - corner)
        turn = float(np.angle(leaves / arrives))
        back = radius * math.tan(abs(turn) / 2)
        if back > ((corner - reached) / arrives).real + 1e-9 or back > abs(after - corner) + 1e-9:
            raise ValueError(f"a leg is too short for a fold that takes {back:.3g} mm of it")
        if back > 1e-7:
            arcs += [
                Arc(reached, corner - back * arrives, 0.0),
                Arc(corner - back * arrives, corner + back * leaves, turn),
            ]
            reached = corner + back * leaves
    return [arc for arc in (*arcs, Arc(reached, places[-1], 0.0)) if abs(arc.end - arc.start) > 1e-8]


def _spline(places: Sequence[complex], ways: Sequence[complex]) -> tuple[PlaneCurve, list[float]]:
    """A cubic one, by the length of its chords."""
    from scipy.interpolate import CubicSpline

    marks = np.append(0, np.abs(np.diff(places)).cumsum())
    spline = CubicSpline(marks, places, bc_type=tuple((1, way) for way in ways) or "not-a-knot")
    return lambda t: (complex(spline(t)), float(np.angle(spline(t, 1)))), marks.tolist()


def _cosine(places: Sequence[complex], ways: Sequence[complex]) -> tuple[PlaneCurve, list[float]]:
    """Half a wave, so that it leaves and arrives in one direction."""
    (way,), span = ways, places[-1] / ways[0]
    if span.real < 1e-3:
        raise ValueError("its end is not ahead of its start in that direction")

    def curve(t: float) -> tuple[complex, float]:
        slope = complex(span.real, span.imag * math.pi / 2 * math.sin(math.pi * t))
        return way * complex(span.real * t, span.imag * (1 - math.cos(math.pi * t)) / 2), float(np.angle(way * slope))

    return curve, [0.0, 0.5, 1.0]
