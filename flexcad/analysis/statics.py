"""Finds a load case's equilibrium by Newton's method, following the stable path to it."""

from __future__ import annotations

import math

import numpy as np

from flexcad.analysis.chain import Configuration
from flexcad.analysis.element import advance, condense
from flexcad.analysis.links import held_rows
from flexcad.analysis.loading import Loading
from flexcad.analysis.matrices import factorise, free_directions, is_positive_definite
from flexcad.analysis.state import State, Status
from flexcad.analysis.structure import Structure
from flexcad.model import Array, Case

SMALLEST_INCREMENT = 2.0**-12
MOST_INCREMENTS = 300
MOST_ITERATIONS = 20
# On the last step of strain, in the energy norm. Convergence is quadratic, so what remains is about its square.
TOLERANCE = 3e-5
ROUNDING_FLOOR = 1e-16  # N·mm
LARGEST_TURN = 1.0  # rad in one iteration; a longer leap may land on another branch


def solve(structure: Structure, case: Case, start: State | None = None) -> State:
    """The equilibrium under `case`, reached from `start` or from the shape as made. Look at its status."""
    if start is not None and not start.stable:
        start = None
    loading = Loading(structure, case, start)
    configuration, multipliers = loading.origin, np.zeros(loading.assembler.size - 6 * structure.ground)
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
    chains, blocks, size = loading.structure.chains, loading.blocks, 6 * loading.structure.ground
    gravity = loading.gravity(fraction)
    for _ in range(MOST_ITERATIONS):
        try:
            flexures_hold = condense(chains, configuration, gravity, blocks, loading.updates)
            loading.fill(configuration, multipliers, fraction)
            matrix = loading.assembler.matrix(blocks[:, :, :12])
            step = -factorise(matrix)(loading.assembler.vector(blocks[:, :, 12]))
        except (np.linalg.LinAlgError, ZeroDivisionError):
            return "unconverged"
        change, strain, turn = advance(chains, configuration, loading.updates, step)
        if loading.moves:
            multipliers += step[size:]
        if turn > LARGEST_TURN**2 or not math.isfinite(change):
            return "unconverged"
        if change <= TOLERANCE**2 * strain + ROUNDING_FLOOR:
            if loading.moves:
                free = free_directions(size, held_rows(loading.moves, configuration))
                matrix = free.T @ matrix[:size, :size] @ free
            return "stable" if flexures_hold and is_positive_definite(matrix) else "unstable"
    return "unconverged"
