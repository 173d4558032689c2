"""The room that parts take."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from flexcad.cad.flexures import shape_solid
from flexcad.cad.kernel import OCP, cq, unmoved
from flexcad.model import Array, Part

SAG = 0.01  # mm


def extreme_points(parts: Iterable[Part]) -> Array:
    """Points along the parts' edges, in the assembly's frame. They bound solids of planes, cylinders and cones."""
    clouds = []
    for part in parts:
        clouds += [part.placement.points(_edge_points(piece.solid)) for piece in part.pieces]
        clouds += [
            (part.placement @ flexure.frame).points(_edge_points(shape_solid(flexure.shape)))
            for flexure in part.flexures
        ]
    return np.vstack(clouds)


@lru_cache(maxsize=256)
def _edge_points(solid: cq.Shape) -> Array:
    original, placement = unmoved(solid)
    return placement.points(_own_edge_points(original))


@lru_cache(maxsize=256)
def _own_edge_points(solid: cq.Shape) -> Array:
    chunks, edges = [], OCP.TopTools.TopTools_IndexedMapOfShape()
    OCP.TopExp.TopExp.MapShapes_s(solid.wrapped, OCP.TopAbs.TopAbs_EDGE, edges)
    for index in range(1, edges.Extent() + 1):
        curve = OCP.BRepAdaptor.BRepAdaptor_Curve(OCP.TopoDS.TopoDS.Edge(edges.FindKey(index)))
        first, last = curve.FirstParameter(), curve.LastParameter()
        if curve.GetType() == OCP.GeomAbs.GeomAbs_Circle:
            circle = curve.Circle()
            turns = np.linspace(first, last, 3 + int((last - first) * np.sqrt(circle.Radius() / (8 * SAG))))
            axes = np.array([circle.XAxis().Direction().Coord(), circle.YAxis().Direction().Coord()])
            chunks.append(
                circle.Location().Coord() + circle.Radius() * np.column_stack([np.cos(turns), np.sin(turns)]) @ axes
            )
        else:
            samples = (first, last) if curve.GetType() == OCP.GeomAbs.GeomAbs_Line else np.linspace(first, last, 25)
            chunks.append([curve.Value(t).Coord() for t in samples])
    return np.vstack(chunks)


def extent(parts: Iterable[Part]) -> Array:
    """(2, 3): the least and the greatest coordinates of these parts in the assembly."""
    points = extreme_points(parts)
    return np.array([points.min(axis=0), points.max(axis=0)])
