"""A deflected shape, for posing solids and meshes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from flexcad.model import Array, Placement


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


@dataclass(frozen=True)
class Pose:
    bodies: Mapping[str, Placement]  # each takes a body from where it was drawn to where it is
    flexures: Mapping[str, Spine]
