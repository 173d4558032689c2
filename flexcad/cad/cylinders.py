"""The whole cylinders among a solid's faces: its holes and its shafts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flexcad.cad.kernel import OCP, cq, explored
from flexcad.model import Hole, vec

SAME = 1e-5  # mm


class Cylinders(NamedTuple):
    """Each is a `Hole` from either of its ends."""

    holes: tuple[Hole, ...]
    shafts: tuple[Hole, ...]


@lru_cache(maxsize=256)
def cylinders(solid: cq.Shape) -> Cylinders:
    """Faces of one cylinder count as one, if they go all round somewhere along it."""
    keys, patches = [], []
    for face in explored(solid.wrapped, OCP.TopAbs.TopAbs_FACE):
        surface = OCP.BRepAdaptor.BRepAdaptor_Surface(OCP.TopoDS.TopoDS.Face(face))
        if surface.GetType() != OCP.GeomAbs.GeomAbs_Cylinder:
            continue
        cylinder = surface.Cylinder()
        origin, own = np.array(cylinder.Location().Coord()), np.array(cylinder.Axis().Direction().Coord())
        sense = np.sign(own[np.argmax(np.abs(own) > 1e-6)])
        axis, is_hole = sense * own, (face.Orientation() == OCP.TopAbs.TopAbs_REVERSED) == cylinder.Direct()
        ends = sorted(origin @ axis + sense * v for v in (surface.FirstVParameter(), surface.LastVParameter()))
        keys.append([*axis, *(origin - (origin @ axis) * axis), 2 * cylinder.Radius(), is_hole])
        patches.append((*ends, surface.LastUParameter() - surface.FirstUParameter()))
    found: tuple[list[Hole], list[Hole]] = ([], [])
    table, left = np.array(keys), np.ones(len(keys), bool)
    for first in (index for index in range(len(keys)) if left[index]):
        alike = np.flatnonzero(left & (np.abs(table - table[first]).max(axis=1) < SAME))
        left[alike], axis, foot, (diameter, is_hole) = False, table[first, :3], table[first, 3:6], table[first, 6:]
        for low, high in _whole([patches[index] for index in alike]):
            hole = Hole(vec(foot + high * axis), vec(-axis + 0.0), round(float(diameter), 6), round(high - low, 6))
            found[not is_hole].append(hole)
    holes, shafts = (tuple(sorted(own, key=lambda hole: (hole.diameter, *np.round(hole.at, 4)))) for own in found)
    return Cylinders(holes, shafts)


def _whole(patches: list[tuple[float, float, float]]) -> Iterator[tuple[float, float]]:
    """Each patch has its ends along the axis, and its angle."""
    runs: list[list[tuple[float, float, float]]] = []
    for patch in sorted(patches):
        if not runs or patch[0] > max(high for _, high, _ in runs[-1]) + 100 * SAME:
            runs.append([])
        runs[-1].append(patch)
    for run in runs:
        middles = [(low + high) / 2 for low, high, _ in run]
        if max(sum(angle for low, high, angle in run if low < at < high) for at in middles) > 2 * math.pi - 1e-3:
            yield float(run[0][0]), float(max(high for _, high, _ in run))


def overlap(first: Hole, second: Hole) -> float:
    """The length that two cylinders share; 0 unless they have one axis."""
    offsets = np.subtract([second.at, second.end], first.at)
    along = offsets @ first.direction
    if np.abs(offsets - np.outer(along, first.direction)).max() > 1e-3:
        return 0.0
    shared = float(min(along.max(), first.depth) - max(along.min(), 0))
    return shared if shared > 100 * SAME else 0.0
