"""The dimensioned view of a profile on its sheet."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from flexcad.cad.outline import Outline
from flexcad.export.canvas import ALERT, FAINT, Paper
from flexcad.model import Array, VecLike
from flexcad.shop.footprint import Footprint
from flexcad.shop.plan import CuttingPlan

MATERIAL, BRIDGE = "#dde3ea", "#f09a1a"
RATIOS = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50)
SCALES = sorted({*RATIOS, *(1 / ratio for ratio in RATIOS)}, reverse=True)
LETTER = 1.9  # mm, the width of one in a label


def figure(value: float) -> str:
    """To the micrometre, without trailing zeros."""
    return f"{round(value, 3) + 0.0:.3f}".rstrip("0").rstrip(".")


class View:
    """The largest round scale at which the stock fits the `window`: left, bottom, right and top on the paper."""

    def __init__(self, paper: Paper, plan: CuttingPlan, window: tuple[float, float, float, float]) -> None:
        self.paper, self.plan = paper, plan
        corners, stock = np.reshape(window, (2, 2)), plan.stock.points()
        fits = (np.ptp(corners, axis=0) / np.ptp(stock, axis=0)).min()
        self.scale = next((scale for scale in SCALES if scale <= fits), fits)
        self._origin = corners.mean(axis=0) - self.scale * stock.mean(axis=0)
        self._window = shapely.box(*window).buffer(4, join_style="mitre")
        self._edges = shapely.MultiLineString([[*ring, ring[0]] for ring in self._rings(plan.profile.contours, 0.2)])
        holes = [shapely.Point(self.place(hole[:2])).buffer(1.2) for hole in plan.start_holes]
        self._marks = shapely.union_all([*holes, *map(shapely.Polygon, self._rings(plan.bridges))])
        self._labels: list[shapely.Geometry] = []

    @property
    def ratio(self) -> str:
        return f"{self.scale:.3g}:1" if self.scale >= 1 else f"1:{1 / self.scale:.3g}"

    def place(self, points: Array | VecLike) -> Array:
        return self._origin + self.scale * np.asarray(points)

    def _rings(self, outlines: Iterable[Outline], sag: float = 0.01) -> list[Array]:
        return [self.place(outline.points(sag / self.scale)) for outline in outlines]

    def draw(self) -> None:
        paper, plan = self.paper, self.plan
        paper.lines(self._rings([plan.stock]), FAINT, closed=True, dashed=True)
        paper.lines(self._rings(plan.bridges), BRIDGE, 0.1, closed=True, fill=BRIDGE)
        paper.lines(self._rings(plan.profile.contours), width=0.2, closed=True, fill=MATERIAL)
        for hole in plan.start_holes:
            centre, arms = self.place((hole.x, hole.y)), np.eye(2) * (self.scale * hole.diameter / 2 + 0.5)
            paper.lines(self._rings([Outline.circle((hole.x, hole.y), hole.diameter)]), ALERT, 0.13, closed=True)
            paper.lines([(centre - arm, centre + arm) for arm in arms], ALERT, 0.1)
        self._dimension(0)
        self._dimension(1)

    def _dimension(self, axis: int) -> None:
        """The overall size, below or to the left, with the DXF's coordinate at each end."""
        points, outward = self.plan.profile.outer.points(), -np.eye(2)[1 - axis]
        line = self.place(self.plan.stock.points().min(axis=0))[1 - axis] - 10
        ends = []
        for value in (points[:, axis].min(), points[:, axis].max()):
            there = points[np.abs(points[:, axis] - value) < 1e-6]
            start = self.place(there[np.argmin(there[:, 1 - axis])])
            ends.append(end := np.where(outward, line, start))
            self.paper.lines([(start + outward, end + 2 * outward)], width=0.1)
            words = f"{'xy'[axis]} {figure(value)}"
            self.paper.text(end + (3 if axis else 5) * outward, words, 2.5, align=0.5, colour=FAINT, upright=bool(axis))
        middle = np.mean(ends, axis=0)
        for end in ends:
            self.paper.arrow(middle, end)
        above = middle + (outward if axis else -outward)
        self.paper.text(above, figure(np.ptp(points[:, axis])), 3.5, align=0.5, upright=bool(axis))

    def call_out(self, footprint: Footprint, words: str) -> None:
        """A label with an arrow to the flexure's face, wherever there is most room."""
        shape, choices = footprint.flexure.shape, []
        for share in (0.5,) if shape.is_notch else (0.1, 0.9) if shape.reinforced else (0.5, 0.4, 0.6, 0.25, 0.75):
            for side in (1, -1):
                along = share * shape.length
                half = footprint.size / 2 if shape.is_plain else float(shape.sides[footprint.side].half(along))
                centre, tip = self.place(footprint.points([(along, 0), (along, side * half)]))
                outward = (tip - centre) / math.dist(tip, centre)
                choices += [(tip, tip + reach * outward, outward) for reach in (6, 11, 18, 30)]
        tip, tail, outward = choices[self._freest(words, choices)]
        self.paper.arrow(tail, tip)
        self.paper.text(_middle(words, tail, outward) - (0, 1.1), words, align=0.5, bold=True)

    def number(self, centre: VecLike, diameter: float, words: str) -> None:
        """Beside a round hole."""
        ways = [np.array([math.cos(turn), math.sin(turn)]) for turn in math.pi / 4 * np.arange(1, 9)]
        rims = [self.place(centre) + self.scale * diameter / 2 * way for way in ways]
        choices = [(rim, rim + 0.1 * way, way) for rim, way in zip(rims, ways, strict=True)]
        _, tail, outward = choices[self._freest(words, choices)]
        self.paper.text(_middle(words, tail, outward) - (0, 1), words, 2.8, align=0.5)

    def _freest(self, words: str, choices: Sequence[tuple[Array, Array, Array]]) -> int:
        """The first of the places that cover least of the drawing. It is then taken."""
        half = _half_size(words)
        middles = np.array([_middle(words, tail, outward) for _, tail, outward in choices])
        boxes = shapely.box(*(middles - half).T, *(middles + half).T)
        leaders = shapely.linestrings([(tip + 0.05 * outward, tail) for tip, tail, outward in choices])
        cost = 3.0 * shapely.intersects(boxes, self._edges) + shapely.intersects(leaders, self._edges)
        cost += 20 * ~shapely.covers(self._window, boxes)
        cost += 2 * shapely.intersects(boxes, self._marks) + shapely.intersects(leaders, self._marks)
        for label in self._labels:
            cost += 8 * shapely.intersects(boxes, label) + 4 * shapely.intersects(leaders, label)
        best = int(np.argmin(cost))
        self._labels += [boxes[best], leaders[best]]
        return best


def _half_size(words: str) -> Array:
    return np.array([LETTER * len(words) / 2 + 0.3, 1.6])


def _middle(words: str, tail: Array, outward: Array) -> Array:
    """Of a label that lies just beyond the tail of its leader."""
    return tail + outward * (0.6 + (_half_size(words) / np.maximum(np.abs(outward), 1e-9)).min())
