"""A mechanism as the engine sees it: bodies, flexures and springs, numbered."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flexcad.analysis.beam import MODES, TABLE_WIDTH, beam_model
from flexcad.analysis.chain import Chains, Configuration
from flexcad.analysis.coordinates import Coordinates
from flexcad.model import Array, Flexure, Point, Spring
from flexcad.model.body import Body


class Structure:
    def __init__(self, bodies: Sequence[Body], flexures: Sequence[Flexure], springs: Sequence[Spring] = ()) -> None:
        self.bodies, self.flexures, self.springs = {body.name: body for body in bodies}, flexures, springs
        self.coordinates = Coordinates(bodies)
        self.beams = [beam_model(f.shape, f.material, (self._patch(f, 0), self._patch(f, 1))) for f in flexures]
        self.chains = self._chains()

    def _patch(self, flexure: Flexure, end: int) -> float:
        body = self.bodies[flexure.bodies[end]]
        if body.reduced is None:
            return 0.0
        port = self.coordinates.of_root(flexure, end) - self.coordinates.elastic[body.name].frames.start
        return float(body.reduced.patches[port])

    def _chains(self) -> Chains:
        counts = [len(beam.table) for beam in self.beams]
        twists = np.zeros((len(counts), max(counts), 6, MODES))
        tables = np.zeros((len(counts), max(counts), TABLE_WIDTH))
        for f, beam in enumerate(self.beams):
            twists[f, : counts[f]], tables[f, : counts[f]] = beam.twists, beam.table
        root = self.coordinates.of_root
        frames = np.array([(root(flexure, 0), root(flexure, 1)) for flexure in self.flexures], np.int64)
        axes = np.array([flexure.frame.rotation for flexure in self.flexures])
        arms = np.array([(flexure.start, flexure.end) for flexure in self.flexures]) - self.coordinates.places[frames]
        return Chains(frames, np.array(counts, np.int64), axes, arms, twists, tables)

    def unloaded(self) -> Configuration:
        coordinates, count = self.coordinates, len(self.flexures)
        rotations = np.zeros((coordinates.ground + 1, 9))
        rotations[:, ::4] = 1.0
        return Configuration(
            rotations.reshape(-1, 3, 3),
            coordinates.places.copy(),
            np.zeros((count, MODES)),
            np.zeros((count, 6)),
            np.zeros(coordinates.size - coordinates.rigid_size),
        )

    def arm(self, point: Point, configuration: Configuration | None = None) -> Array:
        """From the point's frame to the point: at rest, or in `configuration`."""
        frame = self.coordinates.of_point(point)
        arm = point.at - self.coordinates.places[frame]
        return arm if configuration is None else configuration.rotations[frame] @ arm

    def position(self, point: Point, configuration: Configuration) -> Array:
        return configuration.centres[self.coordinates.of_point(point)] + self.arm(point, configuration)
