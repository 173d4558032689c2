"""A mechanism's members in one pose, ready for questions about distance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from flexcad.analysis.pose import Pose
from flexcad.cad.mesh import Mesh
from flexcad.model import Array, FlexureShape, Placement
from flexcad.shop.posing import Member
from flexcad.shop.proximity import Hull, Placed


class Scene:
    """Without a pose, it is the assembly as drawn. Members are known by their index."""

    def __init__(
        self,
        members: Sequence[Member],
        hulls: dict[int, Hull],
        pose: Pose | None = None,
        case: str = "drawn",
        overload: bool = False,
    ) -> None:
        self.members, self.pose, self.case, self.overload = members, pose, case, overload
        self._hulls = hulls  # by the identity of the mesh, and shared between scenes
        # A rigid member lies within the corners of its box, which are far fewer to move than its vertices.
        self.points = [
            self.placement(member.body).points(member.corners) if member.rigid else member.posed(pose)
            for member in members
        ]
        self.boxes = np.array([(points.min(axis=0), points.max(axis=0)) for points in self.points])
        self.placed, self.travel = cache(self._placed), cache(self._travel)

    def placement(self, body: str) -> Placement:
        return self.pose.bodies[body] if self.pose else Placement()

    def _placed(self, index: int, without_roots: bool = False) -> Placed:
        member = self.members[index]
        if member.rigid:
            hull = self._hulls.setdefault(id(member.mesh), Hull(member.mesh))
            return Placed(hull, self.placement(member.body) @ member.placement)
        triangles = member.mesh.triangles
        if without_roots and member.flexure:
            shape = next(flexure.shape for flexure in member.part.flexures if flexure.name == member.flexure)
            triangles = triangles[_beyond_roots(shape, member.mesh.vertices[:, 0])[triangles].all(axis=1)]
        return Placed(Hull(Mesh(self.points[index], triangles)), Placement())

    def _travel(self, index: int, seen_from: str) -> float:
        """No point of the member has moved farther against that body."""
        member = self.members[index]
        if member.rigid and member.body == seen_from:
            return 0.0
        moves = self.points[index] - self.placement(seen_from).points(member.corners if member.rigid else member.drawn)
        return math.sqrt((moves * moves).sum(axis=1).max())


def _beyond_roots(shape: FlexureShape, along: Array) -> Array:
    """A root reaches as far as an end that meets its body at a slant dips into it."""
    first, last = (min(1.5 * (shape.thickness + 2 * flare), shape.length / 3) for flare in shape.flares)
    return (along > first) & (along < shape.length - last)
