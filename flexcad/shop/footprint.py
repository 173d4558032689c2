"""Flexures as one set-up's drawing shows them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from flexcad.cad.flexures import shape_outline
from flexcad.cad.profile import Profile
from flexcad.model import Array, Flexure, Part
from flexcad.shop.blades import cut_flexures


@dataclass(frozen=True, eq=False)
class Footprint:
    flexure: Flexure  # in the drawing's frame

    def points(self, local: Array | list[tuple[float, float]]) -> Array:
        """Takes distances along the flexure and across it into the drawing."""
        x, y = self.flexure.frame.rotation[:2, 0]
        return np.asarray(local) @ np.array([[x, y], [-y, x]]) + self.flexure.start[:2]

    def rectangle(self, along: tuple[float, float], across: tuple[float, float]) -> shapely.Polygon:
        (a, b), (c, d) = along, across
        return shapely.Polygon(self.points([(a, c), (b, c), (b, d), (a, d)]))

    @cached_property
    def polygon(self) -> shapely.Polygon:
        return shapely.Polygon(self.points(shape_outline(self.flexure.shape).points(2e-4)))

    @property
    def middle(self) -> Array:
        return self.points([(self.flexure.shape.length / 2, 0)])[0]


def footprints(part: Part, profile: Profile) -> tuple[Footprint, ...]:
    """Of the flexures whose faces this set-up cuts. A square rod has such faces both ways."""
    found = []
    for flexure in cut_flexures(part):
        drawn = flexure.placed(profile.frame.inverse())
        _, through, across = np.abs(drawn.frame.rotation[2]) > 1 - 1e-6
        if across or (through and flexure.shape.is_rod):
            found.append(Footprint(drawn))
    return tuple(found)
