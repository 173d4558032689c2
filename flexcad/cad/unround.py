"""Takes the wire's small radii out of a solid's corners. They add no stiffness, but would multiply its mesh by ten."""

from __future__ import annotations

import math

import numpy as np

from flexcad.cad.kernel import OCP, cq
from flexcad.cad.solids import GeometryError, cut
from flexcad.model import vec

WIDEST_TURN = math.radians(150)  # the end of a slot has no corner to go back to


def unrounded(solid: cq.Shape, largest_radius: float) -> cq.Shape:
    """The solid with those inner corners sharp, as far as the kernel can make them so."""
    for sharpen in (_cut_out, _healed):
        if fillets := [face for face in solid.Faces() if _is_fillet(face, largest_radius)]:
            try:
                found = sharpen(solid, fillets).Solids()
            except (GeometryError, ValueError, OCP.Standard.Standard_Failure):
                continue
            if len(found) == 1 and _is_sound(found[0], solid):
                solid = found[0]
    return solid


def _is_fillet(face: cq.Face, largest_radius: float) -> bool:
    if face.geomType() != "CYLINDER":
        return False
    surface = OCP.BRepAdaptor.BRepAdaptor_Surface(face.wrapped)
    turn = surface.LastUParameter() - surface.FirstUParameter()
    return bool(surface.Cylinder().Radius() < largest_radius and turn < WIDEST_TURN)


def _is_sound(sharp: cq.Shape, solid: cq.Shape) -> bool:
    simpler = len(sharp.Faces()) < len(solid.Faces())
    return simpler and sharp.isValid() and math.isclose(sharp.Volume(), solid.Volume(), rel_tol=0.005)


def _cut_out(solid: cq.Shape, fillets: list[cq.Face]) -> cq.Shape:
    """Between two flat walls, one wedge takes a fillet away. That is twenty times quicker than healing."""
    wedges = []
    for face in fillets:
        lines = [edge for edge in face.Edges() if edge.geomType() == "LINE"]
        walls = [wall for line in lines for wall in line.ancestors(solid, "Face").Faces() if not wall.isSame(face)]
        if len(lines) != 2 or any(wall.geomType() != "PLANE" for wall in walls):
            continue
        surface = OCP.BRepAdaptor.BRepAdaptor_Surface(face.wrapped)
        first, last, low = surface.FirstUParameter(), surface.LastUParameter(), surface.FirstVParameter()
        a, middle, b = (np.array(surface.Value(u, low).Coord()) for u in (first, (first + last) / 2, last))
        bulge = middle - (a + b) / 2
        if bulge @ face.normalAt(cq.Vector(*middle)).toTuple() < 0:  # an inner corner
            corner = middle + bulge / math.cos((last - first) / 2)
            outline = cq.Face.makeFromWires(cq.Wire.makePolygon([vec(a), vec(corner), vec(b)], close=True))
            along = surface.Value(first, surface.LastVParameter()).Coord() - a
            wedges.append(cq.Solid.extrudeLinear(outline, cq.Vector(*along)))
    return cut(solid, *wedges).clean() if wedges else solid


def _healed(solid: cq.Shape, fillets: list[cq.Face]) -> cq.Shape:
    healing = OCP.BRepAlgoAPI.BRepAlgoAPI_Defeaturing()
    healing.SetShape(solid.wrapped)
    healing.SetToFillHistory(False)
    for face in fillets:
        healing.AddFaceToRemove(face.wrapped)
    healing.Build()
    return cq.Shape.cast(healing.Shape()) if healing.IsDone() else solid
