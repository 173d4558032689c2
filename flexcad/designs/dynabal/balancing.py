"""Sizes the wheels' pockets and the slider's tail, so that no motion of the base pushes the slider."""

from __future__ import annotations

import math
from collections.abc import Callable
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

ACROSS, BELOW = 0.5, 0.42  # where the pockets stand, in radii of the wheel
SMALLEST, WALL, SHIFT = 1.5, 0.8, 0.6  # a pocket's least diameter and wall, and how far its centre may move
# What counts alike in the fit: these motions of the base, and 1 mm of a pocket's shift as this force.
ANGULAR_ACCELERATION, SPIN, SHIFT_COST = 10.0, 1.0, 2e-8
BALANCED = 1e-7  # N; a smaller remainder needs no explaining


@dataclass(frozen=True)
class Trim:
    pockets: dict[str, list[Pocket]]  # by wheel
    tail: float  # half its width
    shortfall: str = ""  # why the balance is not met, if it is not


UNTRIMMED = Trim({wheel: [] for wheel in WHEELS}, NARROWEST_TAIL)


def solve_trim(at: Layout, tangent: Tangent, probe: Point) -> Trim:
    """`tangent` is that of the solids without pockets. Its motion does not depend on the masses."""
    linearised, shape = tangent.linearised, tangent.shape(probe, X)
    found = unbalance(linearised, shape, ORIGIN)
    blank = _errors(found.momentum[None], found.angular_momentum[None], found.inertia_change[None])[0]
    bodies = [*(wheel for wheel in WHEELS for _ in range(2)), SLIDER]
    twists = np.array([linearised.at(Point(body, body, ORIGIN)) @ shape for body in bodies])

    radius = at.file.wheel.radius
    # The pocket beside the zero link's slot stands further out, to cancel that slot's product of inertia.
    link, across = at.file.zero_link.radius, ACROSS * radius
    homes = np.array(
        [(x * across, -side * (BELOW * radius - x * link / 2)) for side in WHEELS.values() for x in (-1, 1)]
    )
    room = np.minimum(radius - np.hypot(*(np.abs(homes).T + SHIFT)), across - SHIFT - link - LAND) - WALL
    widest = SPINE + min(at.file.pushing_blades.length, at.file.frame_blades.length) - 1.5
    low = np.array([*[SMALLEST] * 4, NARROWEST_TAIL, *[-SHIFT] * 8])
    high = np.array([*(2 * room), widest, *[SHIFT] * 8])

    def changes(sizes: Array) -> Array:
        items = _items(at, sizes[:4], homes + sizes[5:].reshape(2, 4).T, sizes[4])
        return _errors(*_unbalance(*items, twists))

    sizes = _fit(blank, changes, low, high).round(6)
    centres = (homes + sizes[5:].reshape(2, 4).T).round(6).tolist()
    pockets = [Pocket(x, y, diameter) for (x, y), diameter in zip(centres, sizes[:4].tolist(), strict=True)]
    left, shortfall = SHIFT_COST * np.abs(blank + changes(sizes).sum(axis=0)).max(), ""
    if left > BALANCED:
        if (sizes[:4] < low[:4] + 1e-5).any():
            shortfall = (
                "the wheels' pockets are at their smallest, and the slider is still too heavy: raise wheel.radius"
            )
        elif (sizes[:4] > high[:4] - 1e-5).any():
            shortfall = (
                "the wheels' pockets are at their largest, and the slider is still too light: lower wheel.radius"
            )
        elif not low[4] + 1e-5 < sizes[4] < high[4] - 1e-5:
            shortfall = "the slider's tail cannot bring its centre of mass to the wheels' axis: change probe.diameter"
    return Trim(dict(zip(WHEELS, (pockets[:2], pockets[2:]), strict=True)), float(sizes[4]), shortfall)


def _fit(blank: Array, changes: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Gauss–Newton within bounds, on four diameters, the tail, then the pockets' shifts along x and along y.

    Each size changes one item alone, so three trials give every slope.
    """
    from scipy.optimize import lsq_linear

    sizes, shifts = (low + high) / 2, np.eye(len(low))[5:]
    groups = np.repeat(np.eye(3), (5, 4, 4), axis=1)
    for _ in range(30):
        now = changes(sizes)
        slopes = np.vstack([(changes(sizes + 1e-6 * group) - now)[: int(group.sum())] / 1e-6 for group in groups])
        misses = np.append(blank + now.sum(axis=0), sizes[5:])
        step = lsq_linear(np.vstack([slopes.T, shifts]), -misses, (low - sizes, high - sizes), method="bvls").x
        sizes = np.clip(sizes + step, low, high)
        if np.abs(step).max() < 1e-5:
            break
    return sizes


def _items(at: Layout, diameters: Array, centres: Array, tail: float) -> tuple[Array, Array, Array]:
    """The masses, centres and second moments along the axes of the four pockets and of what widens the tail."""
    plates, density = at.file.plates, at.file.material.value.grams_per_mm3
    levels = np.repeat([-side * (at.inner + at.outer) / 2 for side in WHEELS.values()], 2)
    length, narrow = at.tail[1] - at.tail[0], NARROWEST_TAIL
    volumes = np.append(-math.pi / 4 * diameters**2 * plates.outer, 2 * length * (tail - narrow) * plates.middle)
    holes = np.column_stack([diameters**2 / 16, diameters**2 / 16, np.full(4, plates.outer**2 / 12)])
    spreads = np.vstack([holes, (length**2 / 12, (tail**2 + tail * narrow + narrow**2) / 3, plates.middle**2 / 12)])
    places = np.vstack([np.column_stack([centres, levels]), (sum(at.tail) / 2, 0, 0)])
    return density * volumes, places, density * volumes[:, None] * spreads


def _unbalance(masses: Array, centres: Array, spreads: Array, twists: Array) -> tuple[Array, Array, Array]:
    """Each item's share of `analysis.balance.unbalance`, from its integral of position times velocity."""
    momenta = masses[:, None] * (twists[:, :3] + np.cross(twists[:, 3:], centres))
    moved = centres[:, :, None] * momenta[:, None] + spreads[:, :, None] * np.cross(twists[:, None, 3:], np.eye(3))
    turned = moved.swapaxes(1, 2)
    trace = np.einsum("pii->p", moved)[:, None, None]
    return momenta, (moved - turned)[:, [1, 2, 0], [2, 0, 1]], 2 * trace * np.eye(3) - moved - turned


def _errors(momenta: Array, angular: Array, inertia_changes: Array) -> Array:
    """The false forces, except that across the plates, which comes from the wheels' tilt and no pocket can change."""
    spin = SPIN**2 / 2 * inertia_changes.reshape(-1, 9)
    forces = np.hstack([STANDARD_GRAVITY * momenta[:, :2], ANGULAR_ACCELERATION * angular, spin])
    return forces * TONNES_PER_GRAM / SHIFT_COST
