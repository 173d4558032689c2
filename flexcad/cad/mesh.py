"""Triangle meshes of solids."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flexcad.cad.kernel import OCP, cq
from flexcad.model import Array


class Mesh(NamedTuple):
    vertices: Array  # (n, 3); faces do not share theirs, so sharp edges shade as sharp
    triangles: Array  # (m, 3), anticlockwise from outside


def tessellate(shape: cq.Shape, sag: float = 0.01, angle: float = 0.2) -> Mesh:
    """Within `sag` mm of the surface, with at most `angle` rad between neighbouring facets."""
    shape = shape.copy()  # the kernel stores the mesh in the shape, where it would change later bounding boxes
    OCP.BRepMesh.BRepMesh_IncrementalMesh(shape.wrapped, sag, False, angle, False)
    vertices: list[tuple[float, float, float]] = []
    triangles = []
    for face in shape.Faces():
        place = OCP.TopLoc.TopLoc_Location()
        facets = OCP.BRep.BRep_Tool.Triangulation_s(face.wrapped, place)
        corners = np.array([facets.Triangle(i).Get() for i in range(1, facets.NbTriangles() + 1)]) + (len(vertices) - 1)
        triangles.append(corners[:, ::-1] if face.wrapped.Orientation() == OCP.TopAbs.TopAbs_REVERSED else corners)
        motion = place.Transformation()
        vertices += [facets.Node(i).Transformed(motion).Coord() for i in range(1, facets.NbNodes() + 1)]
    return Mesh(np.array(vertices), np.vstack(triangles))
