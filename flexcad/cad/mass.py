"""Mass properties, from the solids."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from flexcad.cad.flexures import shape_solid
from flexcad.cad.kernel import OCP, cq, unmoved
from flexcad.model import Flexure, MassProperties, Material, Mechanism, Part


@lru_cache(maxsize=256)
def volume_properties(shape: cq.Shape) -> MassProperties:
    """At unit density, so that `mass` is the volume in mm³. Solids of a compound that overlap would count twice."""
    items = []
    for solid in shape.Solids():
        found = OCP.GProp.GProp_GProps()
        OCP.BRepGProp.BRepGProp.VolumeProperties_s(solid.wrapped, found)
        matrix = found.MatrixOfInertia()  # about the centre of mass
        inertia = np.array([[matrix.Value(i, j) for j in (1, 2, 3)] for i in (1, 2, 3)])
        items.append(MassProperties(found.Mass(), np.array(found.CentreOfMass().Coord()), inertia))
    return MassProperties.total(items)


def solid_mass(shape: cq.Shape, material: Material) -> MassProperties:
    return _placed_volume(shape).scaled(material.grams_per_mm3)


@lru_cache(maxsize=256)
def _placed_volume(shape: cq.Shape) -> MassProperties:
    original, placement = unmoved(shape)
    return volume_properties(original).placed(placement)


def flexure_mass(flexure: Flexure) -> MassProperties:
    return solid_mass(shape_solid(flexure.shape), flexure.material).placed(flexure.frame)


def part_mass(part: Part) -> MassProperties:
    """In the part's own frame."""
    pieces = [solid_mass(piece.solid, part.material) for piece in part.pieces]
    return MassProperties.total([*pieces, *map(flexure_mass, part.flexures)])


def body_mass(parts: Iterable[Part], body: str) -> MassProperties:
    """All that these parts add to one body, in the assembly's frame. Flexures belong to no body."""
    return MassProperties.total(
        solid_mass(piece.solid, part.material).placed(part.placement)
        for part in parts
        for piece in part.pieces
        if piece.body == body
    )


@dataclass(frozen=True)
class Masses:
    bodies: dict[str, MassProperties]
    total: MassProperties

    @staticmethod
    def of(mechanism: Mechanism) -> Masses:
        bodies = {body: body_mass(mechanism.parts, body) for body in mechanism.bodies}
        return Masses(bodies, MassProperties.total([*bodies.values(), *map(flexure_mass, mechanism.flexures)]))
