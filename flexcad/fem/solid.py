"""A mechanism as a solid model: meshed once, and solved at rising orders."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from flexcad.cad.kernel import cq
from flexcad.fem.block import FLEXURE, Samples, chunks, stresses
from flexcad.fem.bonds import bond
from flexcad.fem.gauges import Gauges
from flexcad.fem.loads import Spread
from flexcad.fem.partition import partition
from flexcad.fem.solver import Solver
from flexcad.mesh.regions import RootLine
from flexcad.model import Array, Mechanism, Point


@dataclass(frozen=True, eq=False)
class Solution:
    """The loads are a unit force or moment in each of the six directions at each point."""

    unknowns: int
    compliances: Array  # (points, 6, 6)
    stresses: Array  # (points, 6): the highest in any flexure
    frequencies: Array
    load_shares: Array  # (bodies, points, 6): of the strain energy, away from the flexures' roots
    mode_shares: Array  # (bodies, modes)


class SolidModel:
    def __init__(self, mechanism: Mechanism, solids: Mapping[str, cq.Shape], mounts: Sequence[cq.Shape] = ()) -> None:
        self.mechanism = mechanism
        self.blocks = partition(mechanism, solids)
        self._bonds = bond(mechanism, self.blocks, mounts)
        self._interiors = [block.interior() for block in self.blocks]
        self._spread = cache(partial(Spread, mechanism, self.blocks))

    def solver(self, refinement: int) -> Solver:
        return Solver(self.blocks, self._bonds, refinement)

    def solve(self, solver: Solver, points: Sequence[Point], modes: int) -> Solution:
        loads = np.hstack([self._spread(point).loads(solver) for point in points])
        solver.factorise()
        motions = solver.respond(loads)
        compliance, own = (loads.T @ motions).reshape(len(points), 6, -1, 6), np.arange(len(points))
        frequencies, shapes = solver.modes(modes)
        peaks = np.max([Gauges(f, self.blocks).peaks(solver, motions) for f in self.mechanism.flexures], axis=0)
        shares = self._energies(solver, np.hstack([motions / np.sqrt((loads * motions).sum(axis=0)), shapes]))
        load_shares = shares[:, :-modes].reshape(len(shares), -1, 6)
        return Solution(
            solver.size, compliance[own, :, own], peaks.reshape(-1, 6), frequencies, load_shares, shares[:, -modes:]
        )

    def _energies(self, solver: Solver, motions: Array) -> Array:
        """(bodies, motions): twice the strain energy in each body, beyond the give at the roots."""
        energies = np.zeros((len(self.mechanism.bodies), motions.shape[1]))
        for number, samples in self._chunks([self._far(interior) for interior in self._interiors]):
            block = self.blocks[number]
            stress = stresses(block, solver.spaces[number].gradients(samples.spots), solver.of(number, motions))
            young, nu = block.material.young, block.material.poisson
            density = (1 + nu) * np.square(stress).sum(axis=(2, 3)) - nu * np.einsum("pmii->pm", stress) ** 2
            np.add.at(energies, samples.bodies, density * samples.weights[:, None] / young)
        return energies

    def _far(self, samples: Samples) -> Array:
        far = samples.bodies != FLEXURE
        for flexure in self.mechanism.flexures:
            shape = flexure.shape
            for end, flare in enumerate(shape.flares):
                reach = 3 * shape.thickness + 2 * max(flare, shape.fillet)
                far[far] = np.linalg.norm(RootLine.of(flexure, end).offsets(samples.points[far]), axis=1) > reach
        return far

    def _chunks(self, chosen: Sequence[Array]) -> Iterator[tuple[int, Samples]]:
        for number, (interior, own) in enumerate(zip(self._interiors, chosen, strict=True)):
            for samples in chunks(interior.chosen(own)):
                yield number, samples
