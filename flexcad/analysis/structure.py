"""A mechanism as the engine sees it: masses, flexures and springs, numbered."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from flexcad.analysis.beam import MODES, TABLE_WIDTH, beam_model
from flexcad.analysis.chain import Chains, Configuration
from flexcad.model import Array, Flexure, MassProperties, Point, Spring


class Structure:
    """Each moving body has six coordinates: the translation of its centre of mass, and its rotation."""

    def __init__(
        self,
        bodies: Mapping[str, MassProperties],
        fixed: Collection[str],
        flexures: Sequence[Flexure],
        springs: Sequence[Spring] = (),
    ) -> None:
        self.bodies, self.flexures, self.springs = bodies, flexures, springs
        self.moving = [name for name in bodies if name not in fixed]
        self.ground = len(self.moving)
        self.number = dict.fromkeys(fixed, self.ground) | {name: i for i, name in enumerate(self.moving)}
        self.centres = np.array([*(bodies[name].centre for name in self.moving), (0.0, 0.0, 0.0)])
        self.beams = [beam_model(flexure.shape, flexure.material) for flexure in flexures]
        self.chains = self._chains()

    def _chains(self) -> Chains:
        counts = [len(beam.table) for beam in self.beams]
        twists = np.zeros((len(counts), max(counts), 6, MODES))
        tables = np.zeros((len(counts), max(counts), TABLE_WIDTH))
        for f, beam in enumerate(self.beams):
            twists[f, : counts[f]], tables[f, : counts[f]] = beam.twists, beam.table
        bodies = np.array([[self.number[name] for name in flexure.bodies] for flexure in self.flexures], np.int64)
        frames = np.array([flexure.frame.rotation for flexure in self.flexures])
        arms = np.array([(flexure.start, flexure.end) for flexure in self.flexures]) - self.centres[bodies]
        return Chains(bodies, np.array(counts, np.int64), frames, arms, twists, tables)

    def unloaded(self) -> Configuration:
        rotations = np.zeros((self.ground + 1, 9))
        rotations[:, ::4] = 1.0
        count = len(self.flexures)
        return Configuration(
            rotations.reshape(-1, 3, 3), self.centres.copy(), np.zeros((count, MODES)), np.zeros((count, 6))
        )

    def arm(self, point: Point, configuration: Configuration | None = None) -> Array:
        """From the centre of the point's body to the point: at rest, or in `configuration`."""
        body = self.number[point.body]
        arm = point.at - self.centres[body]
        return arm if configuration is None else configuration.rotations[body] @ arm

    def position(self, point: Point, configuration: Configuration) -> Array:
        return configuration.centres[self.number[point.body]] + self.arm(point, configuration)

    def coordinates(self, bodies: Array) -> Array:
        """The rows of each pair of bodies. The ground's lie beyond any matrix, so that assembly drops them."""
        first = np.where(bodies == self.ground, 2**40, 6 * bodies)
        return (first[:, :, None] + _SIX).reshape(len(bodies), 12)


_SIX = np.arange(6)
