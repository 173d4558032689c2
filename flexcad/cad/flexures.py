"""A flexure's solid."""

from __future__ import annotations

import math
from functools import lru_cache

from flexcad.cad.kernel import cq, moved
from flexcad.cad.outline import Outline, Vertex
from flexcad.cad.solids import cylinder, prism
from flexcad.model import ORIGIN, Flexure, FlexureShape, Placement, X

QUARTER = math.tan(math.pi / 8)


def flexure_solid(flexure: Flexure) -> cq.Shape:
    return moved(shape_solid(flexure.shape), flexure.frame)


@lru_cache(maxsize=128)
def shape_solid(shape: FlexureShape) -> cq.Shape:
    """In the flexure's own frame."""
    if shape.type == "round rod":
        outer, *bore = (Outline.circle((0, 0), size) for size in (shape.thickness, shape.bore) if size)
        return (
            prism(outer, 0, shape.length, holes=bore, frame=Placement.at(ORIGIN, X))
            if bore
            else cylinder(ORIGIN, (shape.length, 0, 0), shape.thickness)
        )
    return prism(shape_outline(shape), -shape.width / 2, shape.width / 2)


def shape_outline(shape: FlexureShape) -> Outline:
    half, length, (first, last) = shape.thickness / 2, shape.length, shape.flares
    if shape.type == "notch":
        lower = [Vertex(0, -half - first, -1.0), Vertex(length, -half - last, 0)]
        return Outline((*lower, Vertex(length, half + last, -1.0), Vertex(0, half + first, 0)))
    vertices = []
    for start, sign, near, far in ((0.0, 1, first, last), (length, -1, last, first)):
        if near:
            vertices.append(Vertex(start, -sign * (half + near), -QUARTER))
        vertices.append(Vertex(start + sign * near, -sign * half, 0))
        if far:
            vertices.append(Vertex(start + sign * (length - far), -sign * half, -QUARTER))
        vertices.append(Vertex(start + sign * length, -sign * (half + far), 0))
    return Outline(tuple(vertices))
