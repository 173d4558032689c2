"""What the three sensors read, and what the probe makes of it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from flexcad.analysis.inertial import InertialErrors, inertial_errors
from flexcad.model import Array, Mechanism, Point, Vec, X, Y, Z

if TYPE_CHECKING:
    from flexcad.analysis.state import State


def sensors(mechanism: Mechanism) -> list[tuple[Point, Vec]]:
    """Each target's middle, and the direction in which its sensor lies."""
    targets = enumerate(mechanism.sizing.layout.targets.faces, 1)
    return [(mechanism.point(f"target_{number}"), target.direction(Z)) for number, target in targets]


def readings(state: State, mechanism: Mechanism) -> Array:
    """How far each target's plane has come along its sensor's axis."""
    normals = [(point, along, state.placement(point).direction(along)) for point, along in sensors(mechanism)]
    return np.array([state.displacement(point) @ normal / np.dot(along, normal) for point, along, normal in normals])


def sensor_matrices(rest: State, mechanism: Mechanism) -> tuple[Array, Array]:
    """They take the three readings to the tip's displacement, and to the force on it."""
    tip, rows = mechanism.point("tip"), rest.linearised.at
    sensed = np.array([along @ rows(point)[:3] for point, along in sensors(mechanism)])
    force = np.linalg.inv(sensed @ rest.held.respond(rows(tip)[:3].T))
    return rest.held.compliance(tip)[:3, :3] @ force, force


def errors_in(state: State, mechanism: Mechanism) -> InertialErrors:
    return inertial_errors(state.released, mechanism.point("tip"), (X, Y, Z), sensors=sensors(mechanism))
