"""What long bodies add to a compliance, though the engine takes them for rigid.

The flexures' forces under a probing load are carried through each body as through a straight bar, and its
complementary energy is summed. Those forces are in equilibrium, so within beam theory this errs on the soft side.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from flexcad.model import Array, Load, Material, Placement, Point, Vec, VecLike, unit, vec

if TYPE_CHECKING:
    from flexcad.analysis.analysis import Analysis
    from flexcad.analysis.state import State

PROBE = 1e-3  # N
SHEAR_AREA = 5 / 6
NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True)
class Bar:
    """A body as a bar of rectangular section. Whatever joins it does so rigidly, at the nearest point of its axis."""

    body: str
    start: Vec
    end: Vec
    width_along: Vec
    width: float
    depths: tuple[float, float]  # at its start and its end
    material: Material

    def compliance(self, places: Array, wrenches: Array) -> float:
        """Twice the energy under wrenches at these places. What they leave unbalanced is taken at its end."""
        span = np.subtract(self.end, self.start)
        frame, length = Placement.at(self.start, self.width_along, span), float(np.linalg.norm(span))
        places = frame.inverse().points(places)
        forces, moments = wrenches[:, :3] @ frame.rotation, wrenches[:, 3:] @ frame.rotation
        stations, total = places[:, 0].clip(0, length), 0.0
        for low, high in pairwise(np.unique([*stations, length])):
            before, x = stations <= low, low + (high - low) * (NODES + 1) / 2
            force = forces[before].sum(axis=0)
            moment = (moments + np.cross(places, forces))[before].sum(axis=0) - np.outer(x, (0, -force[2], force[1]))
            squares = np.hstack([np.broadcast_to(force, moment.shape), moment]) ** 2
            total += (high - low) / 2 * WEIGHTS @ (squares / self._rigidities(x / length)).sum(axis=1)
        return float(total)

    def _rigidities(self, fractions: Array) -> Array:
        """Against the three forces and the three moments."""
        depth, width = np.interp(fractions, (0, 1), self.depths), self.width
        young, shear, area = self.material.young, self.material.shear, depth * width
        thin, thick = np.minimum(depth, width), np.maximum(depth, width)
        torsion = thick * thin**3 * (1 / 3 - 0.21 * thin / thick * (1 - (thin / thick) ** 4 / 12))
        across = SHEAR_AREA * shear * area
        return np.column_stack(
            [young * area, across, across, shear * torsion, young * area * width**2 / 12, young * area * depth**2 / 12]
        )


def bar_compliance(analysis: Analysis, state: State, bars: Sequence[Bar], point: Point, direction: VecLike) -> float:
    """What the bars add at the point along a direction, in mm/N."""
    push = unit(direction)
    probed = analysis.solve(replace(state.case, loads=(*state.case.loads, Load(point, vec(PROBE * push)))), state)
    held = [(move.point, probed.reaction(move.point) - state.reaction(move.point)) for move in state.case.moves]
    applied = [(point, np.append(push, np.zeros(3))), *((at, change / PROBE) for at, change in held)]
    acting = [(at.body, state.placement(at.body).point(at.at), wrench) for at, wrench in applied]
    for flexure in state.structure.flexures:
        first, second = flexure.bodies
        wrench = (probed.end_wrench(flexure) - state.end_wrench(flexure)) / PROBE
        place = state.placement(second).point(flexure.end)
        acting += [(first, place, wrench), (second, place, -wrench)]
    total = 0.0
    for bar in bars:
        moved = state.placement(bar.body)
        places, wrenches = zip(*((place, wrench) for body, place, wrench in acting if body == bar.body), strict=True)
        drawn = (np.reshape(wrenches, (-1, 2, 3)) @ moved.rotation).reshape(-1, 6)
        total += bar.compliance(moved.inverse().points(np.array(places)), drawn)
    return total
