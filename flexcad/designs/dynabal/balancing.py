"""Sizes the wheels' pockets and the slider's tail, so that no motion of the base pushes the slider."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flexcad.analysis.balance import unbalance
from flexcad.designs.dynabal.layout import LAND, SLIDER, SPINE, WHEELS, Layout
from flexcad.designs.dynabal.middle import NARROWEST_TAIL
from flexcad.designs.dynabal.outer import Pocket
from flexcad.model import ORIGIN, Array, Point, X
from flexcad.model.case import STANDARD_GRAVITY
from flexcad.model.mass import TONNES_PER_GRAM

if TYPE_CHECKING:
    from flexcad.analysis.tangent import Tangent

SMALLEST, WALL, SHIFT = 1.5, 0.8, 0.6  # a pocket's least diameter and wall, and how far its centre may move
# What counts alike in the fit: these motions of the base, and 1 mm of a pocket's shift as this force.
ANGULAR_ACCELERATION, SPIN, SHIFT_COST = 10.0, 1.0, 2e-8


@dataclass(frozen=True)
class Trim:
    pockets: dict[str, list[Pocket]]  # by wheel
    tail: float  # half its width
    shortfall: str = ""  # why the balance is not met, if it is not


UNTRIMMED = Trim({wheel: [] for wheel in WHEELS}, NARROWEST_TAIL)


def solve_trim(at: Layout, tangent: Tangent, probe: Point) -> Trim:
    """`tangent` is that of the solids without pockets. Its motion does not depend on the masses."""
    from scipy.optimize import least_squares

    linearised, shape = tangent.linearised, tangent.shape(probe, X)
    found = unbalance(linearised, shape, ORIGIN)
    blank = _errors(found.momentum, found.angular_momentum, found.inertia_change)
    bodies = [*(wheel for wheel in WHEELS for _ in range(2)), SLIDER, SLIDER]
    twists = np.array([linearised.at(Point(body, body, ORIGIN)) @ shape for body in bodies])

    radius = at.file.wheel.radius
    offset = 0.46 * radius
    homes = np.array([(x * offset, -side * offset) for side in WHEELS.values() for x in (-1, 1)])
    room = min(radius - math.sqrt(2) * (offset + SHIFT), offset - SHIFT - at.file.zero_link.radius - LAND) - WALL
    widest = SPINE + min(at.file.pushing_blades.length, at.file.frame_blades.length) - 1.5
    low = np.array([*[SMALLEST] * 4, NARROWEST_TAIL, *[-SHIFT] * 8])
    high = np.array([*[2 * room] * 4, widest, *[SHIFT] * 8])

    def misses(sizes: Array) -> Array:
        change = _unbalance(*_changes(at, sizes[:4], homes + sizes[5:].reshape(4, 2), sizes[4]), twists)
        return np.append((blank + _errors(*change)) / SHIFT_COST, sizes[5:])

    sizes = least_squares(misses, (low + high) / 2, bounds=(low, high), method="dogbox", max_nfev=40).x.round(6)
    centres = (homes + sizes[5:].reshape(4, 2)).round(6).tolist()
    pockets = [Pocket(x, y, diameter) for (x, y), diameter in zip(centres, sizes[:4].tolist(), strict=True)]
    shortfall = ""
    if (sizes[:4] < low[:4] + 1e-5).any():
        shortfall = "the wheels are too light for the slider, with their pockets at the smallest: raise wheel.radius"
    elif (sizes[:4] > high[:4] - 1e-5).any():
        shortfall = "the wheels are too heavy for the slider, with their pockets at the largest: lower wheel.radius"
    elif not low[4] + 1e-5 < sizes[4] < high[4] - 1e-5:
        shortfall = "the slider's tail cannot bring its centre of mass to the wheels' axis: change the probe's size"
    return Trim(dict(zip(WHEELS, (pockets[:2], pockets[2:]), strict=True)), float(sizes[4]), shortfall)


def _changes(at: Layout, diameters: Array, centres: Array, tail: float) -> tuple[Array, Array, Array]:
    """The masses, centres and second moments along the axes of four round holes and of the tail's two wings."""
    plates, density = at.file.plates, at.file.material.value.grams_per_mm3
    levels = np.repeat([-side * (at.inner + at.outer) / 2 for side in WHEELS.values()], 2)
    wing = np.array([at.tail[1] - at.tail[0], tail - NARROWEST_TAIL, plates.middle])
    masses = density * np.append(-math.pi / 4 * diameters**2 * plates.outer, [wing.prod()] * 2)
    wings = [(sum(at.tail) / 2, side * (tail + NARROWEST_TAIL) / 2, 0) for side in (-1, 1)]
    holes = np.column_stack([diameters**2 / 16, diameters**2 / 16, np.full(4, plates.outer**2 / 12)])
    spreads = np.vstack([holes, wing**2 / 12, wing**2 / 12])
    return masses, np.vstack([np.column_stack([centres, levels]), wings]), masses[:, None] * spreads


def _unbalance(masses: Array, centres: Array, spreads: Array, twists: Array) -> tuple[Array, Array, Array]:
    """As `analysis.balance.unbalance`, about the origin, from the sum of mass times position times velocity."""
    momenta = masses[:, None] * (twists[:, :3] + np.cross(twists[:, 3:], centres))
    moved = centres.T @ momenta + np.einsum("pi,pij->ij", spreads, np.cross(twists[:, None, 3:], np.eye(3)))
    angular = np.array([moved[1, 2] - moved[2, 1], moved[2, 0] - moved[0, 2], moved[0, 1] - moved[1, 0]])
    return momenta.sum(axis=0), angular, 2 * np.trace(moved) * np.eye(3) - moved - moved.T


def _errors(momentum: Array, angular: Array, inertia_change: Array) -> Array:
    """Without the error across the plates, which comes from the wheels' tilting and which no pocket can change."""
    forces = (STANDARD_GRAVITY * momentum[:2], ANGULAR_ACCELERATION * angular, SPIN**2 / 2 * inertia_change.ravel())
    return TONNES_PER_GRAM * np.concatenate(forces)
