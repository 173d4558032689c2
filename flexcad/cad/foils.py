"""Thickens a foil for the mesher, which would otherwise make its cells as small as the foil is thin."""

from __future__ import annotations

import math

import numpy as np

from flexcad.cad.kernel import cq
from flexcad.model import Array


def thickened(solid: cq.Shape, thickness: float) -> tuple[cq.Shape, Array] | None:
    """A flat foil at this thickness, and the affine map (3, 4) that takes it back. None for any other solid."""
    face = max(solid.Faces(), key=lambda face: face.Area())
    if face.geomType() != "PLANE":
        return None
    inwards, level = -np.array(face.normalAt().toTuple()), face.Vertices()[0].toTuple()
    own = max(float(inwards @ np.subtract(vertex.toTuple(), level)) for vertex in solid.Vertices())
    if own >= thickness or not math.isclose(own * face.Area(), solid.Volume(), rel_tol=1e-6):
        return None
    squeeze = (own / thickness - 1) * np.outer(inwards, inwards)
    back = np.column_stack([np.eye(3) + squeeze, -squeeze @ level])
    return cq.Solid.extrudeLinear(face, cq.Vector(*(thickness * inwards))), back
