"""Stiffness and mass about an equilibrium. The coordinates are the bodies' twists, then every flexure's own modes."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from flexcad.analysis.beam import MASS, MODES, ROTARY
from flexcad.analysis.chain import Configuration
from flexcad.analysis.element import linearise
from flexcad.analysis.links import spring_blocks
from flexcad.analysis.loading import Loading
from flexcad.analysis.matrices import Assembler, Matrix
from flexcad.analysis.pose import Pose, Spine
from flexcad.model import ORIGIN, Array, Placement, Point, VecLike
from flexcad.model.mass import TONNES_PER_GRAM
from flexcad.model.space import carry, rotation_matrix

OWN_MODES = MODES - 6
LARGEST_FACTOR = 1e9  # beyond this a buckling factor is rounding error


class Linearised:
    """Masses are in tonnes here. A "particle" is a moving body or a station of a flexure, in that order."""

    def __init__(self, loading: Loading, configuration: Configuration, multipliers: Array) -> None:
        self.structure = structure = loading.structure
        self.configuration, self._loading, self._multipliers = configuration, loading, multipliers
        self._elastic, self._geometric, self._positions, self._axes, self._jacobians, self.strain_energy = linearise(
            structure.chains, configuration, loading.gravity(1.0)
        )
        count, self._body_size = len(structure.flexures), 6 * structure.ground
        self.size = self._body_size + OWN_MODES * count
        own = np.arange(self._body_size, self.size).reshape(count, OWN_MODES)
        self._index = np.concatenate([loading.index[:count], own], axis=1)
        self._flexures = Assembler(self._index, self.size)

    @cached_property
    def stiffness(self) -> Matrix:
        loading, count = self._loading, len(self.structure.flexures)
        if loading.is_idle:
            return self._flexures.matrix(self._elastic)
        loading.fill(self.configuration, self._multipliers, 1.0)
        blocks, index = loading.blocks[count:, :, :12], loading.index[count:]
        outer = Assembler(np.where(index < self._body_size, index, self.size), self.size)
        return self._flexures.matrix(self._elastic + self._geometric) + outer.matrix(
            (blocks + blocks.swapaxes(1, 2)) / 2
        )

    @cached_property
    def elastic_stiffness(self) -> Matrix:
        """What remains of the stiffness without the effect of the loads."""
        structure, matrix = self.structure, self._flexures.matrix(self._elastic)
        if structure.springs:
            blocks = [spring_blocks(structure, s, self.configuration, s.free_length)[1] for s in structure.springs]
            pairs = np.array([[structure.number[end.body] for end in spring.ends] for spring in structure.springs])
            matrix = matrix + Assembler(structure.coordinates(pairs), self.size).matrix(np.array(blocks))
        return matrix

    @cached_property
    def _body_masses(self) -> Array:
        blocks = np.zeros((self.structure.ground, 6, 6))
        for block, name, turn in zip(blocks, self.structure.moving, self.configuration.rotations, strict=False):
            body = self.structure.bodies[name]
            block[0, 0] = block[1, 1] = block[2, 2] = body.mass
            block[3:, 3:] = turn @ body.inertia @ turn.T
        return blocks * TONNES_PER_GRAM

    @cached_property
    def _station_inertias(self) -> Array:
        return (self._axes * self.structure.chains.tables[:, :, None, ROTARY : ROTARY + 3]) @ self._axes.swapaxes(2, 3)

    @cached_property
    def mass(self) -> Matrix:
        momenta = self._jacobians * self.structure.chains.tables[:, :, MASS, None, None]
        momenta[:, :, 3:] = self._station_inertias @ self._jacobians[:, :, 3:]
        flat = (len(momenta), -1, momenta.shape[-1])
        flexures = self._flexures.matrix(self._jacobians.reshape(flat).swapaxes(1, 2) @ momenta.reshape(flat))
        return flexures + Assembler(np.arange(self._body_size).reshape(-1, 6), self.size).matrix(self._body_masses)

    @cached_property
    def particles(self) -> tuple[Array, Array, Array]:
        """Their masses, positions and inertia tensors."""
        return (
            np.concatenate([self._body_masses[:, 0, 0], self.structure.chains.tables[:, :, MASS].ravel()]),
            np.concatenate([self.configuration.centres[:-1], self._positions.reshape(-1, 3)]),
            np.concatenate([self._body_masses[:, 3:, 3:], self._station_inertias.reshape(-1, 3, 3)]),
        )

    def twists(self, motion: Array) -> Array:
        """Each particle's twist in a motion of all coordinates."""
        own = np.append(motion, 0.0)[np.minimum(self._index, self.size)]
        stations = np.einsum("fkij,fj->fki", self._jacobians, own)
        return np.concatenate([motion[: self._body_size].reshape(-1, 6), stations.reshape(-1, 6)])

    def gather(self, wrenches: Array) -> Array:
        """The load on all coordinates from a wrench on each particle."""
        stations = wrenches[self.structure.ground :].reshape(self._jacobians.shape[:3])
        load = self._flexures.vector(np.einsum("fkij,fki->fj", self._jacobians, stations))
        load[: self._body_size] += wrenches[: self.structure.ground].ravel()
        return load

    def at(self, point: Point) -> Array:
        """(6, size): takes a motion to the point's twist. Its transpose takes a wrench there to a load."""
        rows, body = np.zeros((6, self.size)), self.structure.number[point.body]
        if body != self.structure.ground:
            rows[:, 6 * body : 6 * body + 6] = carry(self.structure.arm(point, self.configuration))
        return rows

    def inertial_load(
        self,
        acceleration: VecLike = ORIGIN,
        angular_acceleration: VecLike = ORIGIN,
        spin: VecLike = ORIGIN,
        about: VecLike = ORIGIN,
    ) -> Array:
        """The load felt when the base accelerates (mm/s², rad/s²) and spins (rad/s) about a point.

        Gravity g acts as an acceleration of −g.
        """
        masses, positions, inertias = self.particles
        arms, alpha, omega = positions - about, np.asarray(angular_acceleration, float), np.asarray(spin, float)
        carried = np.asarray(acceleration) + np.cross(alpha, arms) + np.cross(omega, np.cross(omega, arms))
        return -self.gather(
            np.hstack([masses[:, None] * carried, inertias @ alpha + np.cross(omega, inertias @ omega)])
        )

    def flexure_buckling_factors(self) -> dict[str, float | None]:
        """By how much each flexure's own loads may grow before it buckles between its ends."""
        lower = np.linalg.cholesky(self._elastic[:, 12:, 12:])
        softening = np.linalg.solve(lower, np.linalg.solve(lower, -self._geometric[:, 12:, 12:]).swapaxes(1, 2))
        worst = np.linalg.eigvalsh(softening)[:, -1]
        return {
            flexure.name: float(1 / value) if value > 1 / LARGEST_FACTOR else None
            for flexure, value in zip(self.structure.flexures, worst, strict=True)
        }

    def pose(self, motion: Array | None = None) -> Pose:
        """Where everything is, after a further small `motion` if one is given."""
        structure, state = self.structure, self.configuration
        twists = self.twists(np.zeros(self.size) if motion is None else motion)
        bodies = {name: Placement() for name in structure.bodies}
        for body, name in enumerate(structure.moving):
            rotation = rotation_matrix(twists[body, 3:]) @ state.rotations[body]
            bodies[name] = Placement(
                rotation, state.centres[body] + twists[body, :3] - rotation @ structure.centres[body]
            )
        stations, spines = twists[structure.ground :].reshape(self._jacobians.shape[:3]), {}
        for f, (flexure, beam) in enumerate(zip(structure.flexures, structure.beams, strict=True)):
            n = len(beam.table)
            axes = self._axes[f, :n] + np.cross(stations[f, :n, 3:, None], self._axes[f, :n], axis=1)
            centres = self._positions[f, :n] + stations[f, :n, :3]
            spines[flexure.name] = Spine(flexure.frame, beam.sections.stations.position, centres, axes)
        return Pose(bodies, spines)
