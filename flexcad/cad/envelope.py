"""The room that parts take."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from flexcad.cad.flexures import shape_solid
from flexcad.cad.kernel import OCP, cq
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
    chunks = []
    for edge in solid.Edges():
        curve = OCP.BRepAdaptor.BRepAdaptor_Curve(edge.wrapped)
        first, last = curve.FirstParameter(), curve.LastParameter()
        if curve.GetType() == OCP.GeomAbs.GeomAbs_Circle:
            circle = curve.Circle()
            turns = np.linspace(first, last, 3 + int((last - first) * np.sqrt(circle.Radius() / (8 * SAG))))
            axes = np.array([circle.XAxis().Direction().Coord(), circle.YAxis().Direction().Coord()])
            chunks.append(
                circle.Location().Coord() + circle.Radius() * np.column_stack([np.cos(turns), np.sin(turns)]) @ axes
            )
        else:
            count = 2 if curve.GetType() == OCP.GeomAbs.GeomAbs_Line else 25
            chunks.append([curve.Value(t).Coord() for t in np.linspace(first, last, count)])
    return np.vstack(chunks)
