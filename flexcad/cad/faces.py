"""The faces that a user names by a place near them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from flexcad.cad.kernel import cq
from flexcad.cad.mesh import tessellate
from flexcad.cad.solids import loose_bounds
from flexcad.model import Array, Vec

EQUALLY_NEAR = 1e-6  # mm


def triangles_of(shape: cq.Shape) -> Array:
    """(triangles, 3 corners, 3 axes), within 5 µm of the surface."""
    vertices, triangles = tessellate(shape, 0.005, 0.3)
    return vertices[triangles]


def nearest_faces(solids: Iterable[cq.Shape], places: Sequence[Vec]) -> list[cq.Face]:
    """The face of these solids that is nearest to each place. A place on an edge takes both faces."""
    faces = [face for solid in solids for face in solid.Faces()]
    boxes, chosen = np.array([loose_bounds(face) for face in faces]), set()
    for place in places:
        vertex = cq.Vertex.makeVertex(*place)
        distances: dict[int, float] = {}
        at_least = np.linalg.norm(np.clip(place, boxes[:, 0], boxes[:, 1]) - place, axis=1)
        for number in np.argsort(at_least, kind="stable").tolist():
            if distances and at_least[number] > min(distances.values()) + EQUALLY_NEAR:
                break
            distances[number] = faces[number].distance(vertex)
        least = min(distances.values())
        chosen |= {number for number, distance in distances.items() if distance <= least + EQUALLY_NEAR}
    return [faces[number] for number in sorted(chosen)]
