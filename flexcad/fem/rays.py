"""Where lines along z enter and leave a solid: how much of a cell it fills, and which body a point is in."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from flexcad.cad.kernel import cq
from flexcad.cad.mesh import tessellate
from flexcad.fem.block import FLEXURE
from flexcad.model import Array, Flexure, Part
from flexcad.model.space import rotation_matrix

_ASKEW = rotation_matrix((0.0123, 0.0345, 0.0))  # so that no ray runs along a wall


def _crossings(corners: Array, points: Array) -> tuple[Array, Array, Array]:
    """Each crossing's ray, its z, and +1 where the ray leaves the solid or −1 where it enters."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facing = np.abs(normals[:, 2]) > 1e-7 * np.linalg.norm(normals, axis=1)
    corners, normals = corners[facing], normals[facing]
    points = points[:, :2] + (1.23e-7, 3.21e-7)  # off the edges that two triangles share
    hit, ray = shapely.STRtree(shapely.points(points)).query(shapely.polygons(corners[:, :, :2]), "intersects")
    rise = ((corners[hit, 0, :2] - points[ray]) * normals[hit, :2]).sum(axis=1) / normals[hit, 2]
    return ray, corners[hit, 0, 2] + rise, np.sign(normals[hit, 2])


def _triangles(solid: cq.Shape) -> Array:
    vertices, triangles = tessellate(solid, 0.005, 0.3)
    return vertices[triangles]


def filled(solid: cq.Shape, points: Array, levels: Array) -> Array:
    """(layers, points): the share of each layer that is solid under each point."""
    ray, z, sense = _crossings(_triangles(solid), points)
    below = [np.bincount(ray, sense * np.minimum(z, level), len(points)) for level in levels]
    return (np.diff(below, axis=0) / np.diff(levels)[:, None]).clip(0, 1)


def contains(solid: cq.Shape, points: Array) -> Array:
    turned = points @ _ASKEW.T
    ray, z, sense = _crossings(_triangles(solid) @ _ASKEW.T, turned)
    return np.bincount(ray, sense * (z > turned[ray, 2]), len(points)) > 0.5


def half_thickness(flexure: Flexure, x: Array) -> Array:
    shape = flexure.shape
    half = np.full(np.shape(x), shape.thickness / 2)
    for radius, distance in zip(shape.flares, (x, shape.length - x), strict=True):
        half += radius - np.sqrt(radius**2 - (radius - distance).clip(0, radius) ** 2)
    return half


def bodies_in(part: Part, bodies: Sequence[str], points: Array) -> Array:
    """For points of the assembly's frame that lie in this part: each one's body by number, or FLEXURE."""
    points = part.placement.inverse().points(points)
    unknown = FLEXURE - 1
    owners = {bodies.index(piece.body) for piece in part.pieces}
    found = np.full(len(points), min(owners) if len(owners) == 1 else unknown)
    for piece in part.pieces if len(owners) > 1 else ():
        found[contains(piece.solid, points)] = bodies.index(piece.body)
    for flexure in part.flexures:
        x, y, z = flexure.frame.inverse().points(points).T
        within = (x > 0) & (x < flexure.shape.length) & (np.abs(z) < flexure.shape.width / 2)
        found[within & (np.abs(y) < half_thickness(flexure, x))] = FLEXURE
    known = found != unknown
    if not known.any():
        return np.full(len(points), FLEXURE)
    found[~known] = found[known][KDTree(points[known]).query(points[~known])[1]]
    return found
