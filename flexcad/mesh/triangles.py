"""Questions about a solid or a face that its triangles answer for many points at once.

`corners` is always an array (triangles, 3 corners, 3 axes), each anticlockwise from outside.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import KDTree

from flexcad.model import Array
from flexcad.model.space import rotation_matrix

_ASKEW = rotation_matrix((0.0123, 0.0345, 0.0))  # so that no ray runs along a wall


def area_vectors(corners: Array) -> Array:
    """Each triangle's outward normal, as long as its area."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def crossings(corners: Array, points: Array) -> tuple[Array, Array, Array]:
    """For rays along z through the points: each crossing's ray, its z, and +1 where it leaves or −1 where it enters."""
    normals = area_vectors(corners)
    facing = np.abs(normals[:, 2]) > 1e-7 * np.linalg.norm(normals, axis=1)
    corners, normals = corners[facing], normals[facing]
    points = points[:, :2] + (1.23e-7, 3.21e-7)  # off the edges that two triangles share
    hit, ray = shapely.STRtree(shapely.points(points)).query(shapely.polygons(corners[:, :, :2]), "intersects")
    rise = ((corners[hit, 0, :2] - points[ray]) * normals[hit, :2]).sum(axis=1) / normals[hit, 2]
    return ray, corners[hit, 0, 2] + rise, np.sign(normals[hit, 2])


def encloses(corners: Array, points: Array) -> Array:
    """Which points are inside the closed surface."""
    turned = points @ _ASKEW.T
    ray, z, sense = crossings(corners @ _ASKEW.T, turned)
    return np.bincount(ray, sense * (z > turned[ray, 2]), len(points)) > 0.5


def lies_on(corners: Array, points: Array, normals: Array, gaps: Array | float) -> Array:
    """Which points of a surface are within `gaps` of these triangles, and face the same way."""
    gaps, found = np.broadcast_to(gaps, len(points)), np.zeros(len(points), bool)
    if not len(points):
        return found
    centres = corners.mean(axis=1)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1) + gaps.max()
    for own, area, near in zip(
        corners, area_vectors(corners), KDTree(points).query_ball_point(centres, radii), strict=True
    ):
        if not near or not (size := area @ area):
            continue
        normal, arms = area / np.sqrt(size), points[near] - own[0]
        inwards = np.cross(area, own[[0, 1]] - own[[2, 0]]) / (2 * size)
        shares = arms @ inwards.T
        inside = (shares > -1e-6).all(axis=1) & (shares.sum(axis=1) < 1 + 1e-6)
        found[near] |= inside & (np.abs(arms @ normal) <= gaps[near]) & (normals[near] @ normal > 0.8)
    return found
