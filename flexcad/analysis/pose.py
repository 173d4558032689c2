"""A deflected shape, for posing solids and meshes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from flexcad.model import Array, Placement

BLENDED = 4  # markers


@dataclass(frozen=True, eq=False)
class Spine:
    """A flexure's centre line and cross-sections at its stations."""

    drawn: Placement
    distances: Array
    centres: Array
    axes: Array

    def bend(self, points: Array) -> Array:
        """Moves points of the flexure, given in the assembly as drawn, to where they are now."""
        local = self.drawn.inverse().points(points)
        along = np.clip(local[:, 0], self.distances[0], self.distances[-1])
        local[:, 0] -= along
        before = np.clip(np.searchsorted(self.distances, along) - 1, 0, len(self.distances) - 2)
        share = ((along - self.distances[before]) / np.diff(self.distances)[before])[:, None]
        first, second = (self.centres[k] + (self.axes[k] * local[:, None]).sum(axis=2) for k in (before, before + 1))
        return first + share * (second - first)


@dataclass(frozen=True, eq=False)
class Deformation:
    """How an elastic body is bent against its mean axes, as drawn: the twist of its material at some markers."""

    markers: Array  # (markers, 3), the same in every pose
    twists: Array  # (markers, 6)

    def blend(self, points: Array) -> tuple[Array, Array]:
        """(points, 4) twice: the markers that each point follows, and their weights. Both serve in every pose."""
        distances, nearest = KDTree(self.markers).query(points, list(range(1, min(BLENDED + 1, len(self.markers)) + 1)))
        # A weight falls to zero as its marker ceases to be among the nearest, so the shape has no steps.
        beyond = distances[:, -1:] if len(self.markers) > BLENDED else np.inf
        weights = (1 / (distances + 1e-9) - 1 / (beyond + 2e-9))[:, :BLENDED] ** 2 + 1e-300
        return nearest[:, :BLENDED], weights / weights.sum(axis=1, keepdims=True)

    def shifts(self, points: Array, blend: tuple[Array, Array] | None = None) -> Array:
        """Of points of the body as drawn."""
        nearest, weights = blend or self.blend(points)
        twists = self.twists[nearest]
        carried = twists[:, :, :3] + np.cross(twists[:, :, 3:], points[:, None] - self.markers[nearest])
        return np.einsum("pk,pki->pi", weights, carried)


@dataclass(frozen=True)
class Pose:
    bodies: Mapping[str, Placement]  # each takes a body's mean axes from where they were drawn to where they are
    flexures: Mapping[str, Spine]
    deformations: Mapping[str, Deformation]  # of the elastic bodies

    def carried(self, body: str, points: Array) -> Array:
        """Moves points of a body, given as drawn, to where they are now."""
        bent = points + self.deformations[body].shifts(points) if body in self.deformations else points
        return self.bodies[body].points(bent)
