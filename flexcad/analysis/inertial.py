"""The false forces that a sensor reads when its base accelerates or spins, each in its worst direction."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from flexcad.errors import NoEquilibrium
from flexcad.model import ORIGIN, Array, Point, VecLike, unit

if TYPE_CHECKING:
    from flexcad.analysis.tangent import Tangent


@dataclass(frozen=True, eq=False)
class InertialErrors:
    """The false force in N along each of n sensing directions. The worst cases are lengths of that vector."""

    linear: Array  # (n, 3), per mm/s²
    angular: Array  # (n, 3), per rad/s²
    centrifugal: Array  # (n, 3, 3), quadratic forms in the spin, in rad/s

    def force(
        self, acceleration: VecLike = ORIGIN, angular_acceleration: VecLike = ORIGIN, spin: VecLike = ORIGIN
    ) -> Array:
        """Under one given motion of the base. Gravity g acts as an acceleration of −g."""
        return self.linear @ acceleration + self.angular @ angular_acceleration + self.centrifugal @ spin @ spin

    def worst_acceleration(self, size: float) -> float:
        """Of an acceleration, or of gravity, in mm/s²."""
        return size * float(np.linalg.norm(self.linear, 2))

    def worst_angular_acceleration(self, size: float) -> float:
        return size * float(np.linalg.norm(self.angular, 2))

    def worst_spin(self, rate: float) -> float:
        """From the best of a coarse search, climbs by turns over the direction of the error and that of the spin."""
        axes = spread_directions(200)
        forces = np.einsum("nij,ki,kj->kn", self.centrifugal, axes, axes)
        force = forces[np.linalg.norm(forces, axis=1).argmax()]
        for _ in range(50):
            values, vectors = np.linalg.eigh(np.tensordot(force, self.centrifugal, 1))
            axis = vectors[:, np.abs(values).argmax()]
            before, force = np.linalg.norm(force), self.centrifugal @ axis @ axis
            if np.linalg.norm(force) <= before * (1 + 1e-12):
                break
        return rate**2 * float(np.linalg.norm(force))


def inertial_errors(
    tangent: Tangent,
    point: Point,
    directions: Sequence[VecLike],
    about: VecLike = ORIGIN,
    sensors: Sequence[tuple[Point, VecLike]] | None = None,
) -> InertialErrors:
    """The forces at `point`, along `directions`, that would give the readings that the base's motion gives.

    The base turns about `about`. `sensors` are the points and directions whose displacements are read, one for each
    direction; by default the point's own. `tangent` must leave them free, as `State.released` does.
    """
    linearised = tangent.linearised
    pushed = np.array([unit(direction) @ linearised.at(point)[:3] for direction in directions])
    read = pushed if sensors is None else np.array([unit(along) @ linearised.at(at)[:3] for at, along in sensors])
    readings = tangent.respond(read.T).T  # per unit of any load, since the stiffness is symmetric
    try:
        weights = np.linalg.solve(readings @ pushed.T, readings)
    except np.linalg.LinAlgError:
        raise NoEquilibrium(f"the sensors cannot tell the forces at '{point.name}' apart") from None

    def error(**motion: Array) -> Array:
        return weights @ linearised.inertial_load(about=about, **motion)

    axes, centrifugal = np.eye(3), np.zeros((len(pushed), 3, 3))
    for i in range(3):
        centrifugal[:, i, i] = error(spin=axes[i])
    for i, j in combinations(range(3), 2):
        mixed = error(spin=axes[i] + axes[j]) - centrifugal[:, i, i] - centrifugal[:, j, j]
        centrifugal[:, i, j] = centrifugal[:, j, i] = mixed / 2
    return InertialErrors(
        np.column_stack([error(acceleration=axis) for axis in axes]),
        np.column_stack([error(angular_acceleration=axis) for axis in axes]),
        centrifugal,
    )


def spread_directions(count: int) -> Array:
    """(count, 3): unit vectors spread evenly over the sphere, on Fibonacci's spiral."""
    steps = np.arange(count)
    z, turn = 1 - (2 * steps + 1) / count, steps * math.pi * (3 - math.sqrt(5))
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])
