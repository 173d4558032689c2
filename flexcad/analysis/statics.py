"""Finds a load case's equilibrium by Newton's method, following the stable path to it."""

from __future__ import annotations

import math

import numpy as np

from flexcad.analysis.chain import Configuration
from flexcad.analysis.element import advance, condense
from flexcad.analysis.elimination import newton_step
from flexcad.analysis.floating import place_ports, port_wrenches
from flexcad.analysis.links import held_rows
from flexcad.analysis.loading import Loading
from flexcad.analysis.matrices import Matrix, factorise, free_directions, is_positive_definite
from flexcad.analysis.state import State, Status
from flexcad.analysis.structure import Structure
from flexcad.model import Array, Case, Vec

SMALLEST_INCREMENT = 2.0**-12
MOST_INCREMENTS = 300
MOST_ITERATIONS = 20
# On the last step of strain, in the energy norm. Convergence is quadratic, so what remains is about its square.
TOLERANCE = 3e-5
ROUNDING_FLOOR = 1e-16  # N·mm
LARGEST_TURN = 1.0  # rad in one iteration; a longer leap may land on another branch

# Of the frames and multipliers; of the elastic coordinates, if any; and the matrices that show stability.
Step = tuple[Array, Array | None, list[Matrix]]


def solve(structure: Structure, case: Case, start: State | None = None) -> State:
    """The equilibrium under `case`, reached from `start` or from the shape as made. Look at its status."""
    if start is not None and not start.stable:
        start = None
    loading = Loading(structure, case, start)
    configuration, multipliers = loading.origin, np.zeros(loading.size - 6 * structure.coordinates.ground)
    if loading.is_idle:
        return State(loading, configuration, multipliers, "stable")
    reached, increment, status = 0.0, 1.0, "stable"
    beyond: tuple[Configuration, Array] | None = None
    for _ in range(MOST_INCREMENTS):
        fraction = min(1.0, reached + increment)
        trial = configuration.copy(), multipliers.copy()
        status = _iterate(loading, *trial, fraction)
        if status == "stable":
            if fraction == 1:
                return State(loading, *trial, "stable")
            (configuration, multipliers), reached, increment = trial, fraction, 2 * increment
            continue
        if status == "unstable" and fraction == 1:
            beyond = trial
        increment = (fraction - reached) / 4
        if increment < SMALLEST_INCREMENT:
            break
    if beyond is not None:
        return State(loading, *beyond, "unstable", reached, in_equilibrium=True)
    return State(loading, configuration, multipliers, "unstable" if status == "unstable" else "unconverged", reached)


def _iterate(loading: Loading, configuration: Configuration, multipliers: Array, fraction: float) -> Status:
    """Improves `configuration` and `multipliers` in place."""
    chains, coordinates, gravity = loading.structure.chains, loading.structure.coordinates, loading.gravity(fraction)
    for _ in range(MOST_ITERATIONS):
        try:
            flexures_hold = condense(chains, configuration, gravity, loading.blocks, loading.updates)
            loading.fill(configuration, multipliers, fraction)
            found = _elastic_step(loading, configuration, gravity) if coordinates.elastic else _rigid_step(loading)
        except (np.linalg.LinAlgError, ZeroDivisionError):
            return "unconverged"
        step, deformation, matrices = found
        change, strain, turn = advance(chains, configuration, loading.updates, step)
        if deformation is not None:
            own = np.add(configuration.deformations, deformation, out=configuration.deformations)
            place_ports(coordinates.linkage, configuration)
            change, strain = change + deformation @ deformation, strain + own @ own
        if loading.moves:
            multipliers += step[6 * coordinates.ground :]
        if turn > LARGEST_TURN**2 or not math.isfinite(change):
            return "unconverged"
        if change <= TOLERANCE**2 * strain + ROUNDING_FLOOR:
            holds = (
                _elastic_holds(loading, matrices)
                if coordinates.elastic
                else _rigid_holds(loading, configuration, *matrices)
            )
            return "stable" if flexures_hold and holds else "unstable"
    return "unconverged"


def _rigid_step(loading: Loading) -> Step:
    matrix = loading.assembler.matrix(loading.blocks[:, :, :12])
    return -factorise(matrix)(loading.assembler.vector(loading.blocks[:, :, 12])), None, [matrix]


def _rigid_holds(loading: Loading, configuration: Configuration, matrix: Matrix) -> bool:
    if not loading.moves:
        return is_positive_definite(matrix)
    size = loading.structure.coordinates.size
    if is_positive_definite(matrix := matrix[:size, :size]):  # even with its moves let go
        return True
    free = free_directions(size, held_rows(loading.moves, configuration))
    return is_positive_definite(free.T @ matrix @ free)


def _elastic_step(loading: Loading, configuration: Configuration, gravity: Vec) -> Step:
    structure, blocks, index = loading.structure, loading.blocks, loading.index
    wrenches = port_wrenches(structure.chains, configuration, gravity, blocks, index)
    step: Step = newton_step(structure.coordinates.linkage, configuration, wrenches, blocks, index, loading.owners)
    return step


def _elastic_holds(loading: Loading, pivots: list[Matrix]) -> bool:
    """A body's matrix ends with the rows of its moves, and must be positive definite in what they leave free."""
    for pivot, held in zip(pivots, np.bincount(loading.owners, minlength=len(pivots)).tolist(), strict=True):
        own = pivot[: len(pivot) - held, : len(pivot) - held]
        if is_positive_definite(own):
            continue
        rows = pivot[len(own) :, : len(own)]
        free = free_directions(len(own), {0: rows[:, :6]}, {0: rows[:, 6:]}, 6) if held else None
        if free is None or not is_positive_definite(free.T @ own @ free):
            return False
    return True
