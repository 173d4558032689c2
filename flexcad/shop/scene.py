"""A mechanism's members in one pose, ready for questions about distance."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from flexcad.cad.mesh import Mesh
from flexcad.model import Array, FlexureShape, Placement
from flexcad.shop.bending import UNBENT, Bending
from flexcad.shop.proximity import Hull, Placed

STRAIGHT = 0.002  # mm: a piece that departs no more from a rigid one is measured as rigid


class Scene:
    """One of the poses that `bending` knows, or else the assembly as drawn. Members are known by their index."""

    def __init__(
        self,
        bending: Bending,
        hulls: dict[int, Hull],
        number: int | None = None,
        case: str = "drawn",
        overload: bool = False,
    ) -> None:
        self.members, self.case, self.overload = bending.members, case, overload
        self.pose = None if number is None else bending.poses[number]
        self._bending = bending
        self._hulls = hulls  # by the identity of the mesh, and shared between scenes
        fits = {} if number is None else {i: own[number] for i, own in bending.fits.items()}
        self.fits = [fits.get(i, UNBENT) for i in range(len(self.members))]
        # A piece lies within the corners of its box, which are far fewer to move than its vertices.
        self.points = [
            self._carrier(i).points(member.corners) if member.solid else member.posed(self.pose)
            for i, member in enumerate(self.members)
        ]
        self.boxes = np.array([(points.min(axis=0), points.max(axis=0)) for points in self.points])
        self.boxes += np.multiply.outer([fit.departure for fit in self.fits], [[-1], [1]])
        self.placed, self.exact, self.travel = cache(self._placed), cache(self._exact), cache(self._travel)

    def placement(self, body: str) -> Placement:
        """Of a body's mean axes."""
        return self.pose.bodies[body] if self.pose else Placement()

    def doubt(self, index: int) -> float:
        """How far `placed` may be from `measured`."""
        departure = self.fits[index].departure
        return departure if departure > STRAIGHT else 0.0

    def measured(self, index: int, without_roots: bool) -> Placed:
        """The member, bent if it bends noticeably."""
        return self.exact(index) if self.doubt(index) else self.placed(index, without_roots)

    def _carrier(self, index: int) -> Placement:
        placement, fit = self.placement(self.members[index].body), self.fits[index]
        return placement if fit is UNBENT else placement @ fit.placement

    def _exact(self, index: int) -> Placed:
        """A piece, bent however little it bends."""
        if self.pose is None or self.fits[index] is UNBENT:
            return self.placed(index)
        return Placed(Hull(self._bending.bent(index, self.pose)), Placement())

    def _placed(self, index: int, without_roots: bool = False) -> Placed:
        """A piece is placed as a rigid whole."""
        member = self.members[index]
        if member.solid:
            hull = self._hulls.setdefault(id(member.mesh), Hull(member.mesh))
            return Placed(hull, self._carrier(index) @ member.placement)
        triangles = member.mesh.triangles
        if without_roots and member.flexure:
            shape = next(flexure.shape for flexure in member.part.flexures if flexure.name == member.flexure)
            triangles = triangles[_beyond_roots(shape, member.mesh.vertices[:, 0])[triangles].all(axis=1)]
        return Placed(Hull(Mesh(self.points[index], triangles)), Placement())

    def _travel(self, index: int, seen_from: str) -> float:
        """No point of the member has moved farther against that body's mean axes."""
        member = self.members[index]
        if member.solid and member.body == seen_from:
            return self.fits[index].shift
        moves = self.points[index] - self.placement(seen_from).points(member.corners if member.solid else member.drawn)
        return math.sqrt((moves * moves).sum(axis=1).max()) + self.doubt(index)


def _beyond_roots(shape: FlexureShape, along: Array) -> Array:
    """A root reaches as far as an end that meets its body at a slant dips into it."""
    first, last = (min(1.5 * (shape.thickness + 2 * flare), shape.length / 3) for flare in shape.flares)
    return (along > first) & (along < shape.length - last)
