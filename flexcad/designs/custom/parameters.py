"""The tables of `kind = "custom"`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flexcad.designs.custom.shapes import Shapes
from flexcad.errors import Problem
from flexcad.model import ORIGIN
from flexcad.parameters.common import Parameters
from flexcad.parameters.materials import MaterialTable
from flexcad.parameters.quantities import (
    Acceleration,
    Coordinate,
    Degrees,
    Direction,
    Force,
    Gap,
    Length,
    Moment,
    Position,
    Rate,
    Table,
)

Name = Annotated[str, Field(min_length=1, max_length=200)]


class BodyTable(Table):
    """A body: a solid that moves as one."""

    name: Name
    """Name of the body."""
    fixed: bool = False
    """Whether the body is bolted down."""
    mount: tuple[Position, ...] = ()
    """A fixed body is clamped on the faces nearest to these places; by default on its far side from its flexures."""
    rigid: bool = False
    """Whether the body is taken as rigid, although the other bodies are elastic."""
    material: MaterialTable | None = None
    """Material of the body; by default the file's."""
    shape: Shapes
    """Shape of the body: one shape, or a list of shapes to add and cut."""
    part: Name | None = None
    """The part that holds the body. By default, bodies of one material joined by blades or notches are one part."""

    @model_validator(mode="after")
    def _is_fixed_if_mounted(self) -> Self:
        if self.mount and not self.fixed:
            raise ValueError("it has a mount, but it is not fixed. Add fixed = true, or remove mount")
        return self


class FlexureTable(Table):
    name: Name
    """Name of the flexure."""
    bodies: tuple[str, str]
    """Names of the two bodies that the flexure joins, at `from` and at `to`."""
    start: Position = Field(alias="from")
    """Start of the flexure's free length, on the first body's surface."""
    end: Position = Field(alias="to")
    """End of the flexure's free length, on the second body's surface."""
    material: MaterialTable | None = None
    """Material of the flexure; by default the file's, or for a blade or a notch the one that its bodies share."""
    joint: str = ""
    """Flexures with the same name here count as one joint in the mobility."""


class Strip(FlexureTable):
    thickness: Length
    """Thickness of the flexure at its thinnest."""
    width: Length
    """Width of the flexure, along `width_along`."""
    width_along: Direction
    """Direction of the flexure's width, which is that of the cutting wire."""


class BladeTable(Strip):
    """A flat leaf."""

    type: Literal["blade"]
    fillet: Gap | None = None
    """Fillet radius at the blade's roots; by default what the wire leaves."""
    hinge: bool = False
    """Counts a short leaf as a hinge in the mobility."""


class NotchTable(Strip):
    """A circular notch, whose circles' diameter is the distance from `from` to `to`."""

    type: Literal["notch"]


class RodTable(FlexureTable):
    """A round or square rod: a part of its own, set into a socket in each body."""

    type: Literal["rod"]
    diameter: Length | None = None
    """Diameter of a round rod."""
    side: Length | None = None
    """Side of a square rod's section."""
    width_along: Direction | None = None
    """The direction of one side of a square rod."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.diameter is None) == (self.side is None):
            raise ValueError("a rod is round or square. Give either diameter or side")
        return self


class SpringTable(Table):
    """A linear spring without mass or solid, preloaded unless its free length is its length as drawn."""

    name: str = ""
    """Name of the spring."""
    points: tuple[str, str]
    """Names of the two points that the spring joins."""
    rate: Rate
    """Spring rate: force per unit of extension."""
    free_length: Gap | None = None
    """Free length of the spring; by default the distance between its points."""


class PointTable(Table):
    """A point of a body, where loads act and results are reported."""

    name: Name
    """Name of the point."""
    body: str
    """Name of the body that carries the point."""
    at: Position
    """Position of the point, as drawn."""
    over: Shapes | None = None
    """A load on the point is spread over its body's material within this shape; by default, the material nearby."""
    faces: tuple[Position, ...] = ()
    """A load on the point is spread over the faces of its body that are nearest to these places."""

    @model_validator(mode="after")
    def _has_one_region(self) -> Self:
        if self.over and self.faces:
            raise ValueError("it has both over and faces. Give one of them")
        return self


class LoadTable(Table):
    """A force and a moment of fixed directions."""

    point: str
    """Name of the point where the load acts."""
    force: tuple[Force, Force, Force] = ORIGIN
    """Components of the force, on the global axes."""
    moment: tuple[Moment, Moment, Moment] = ORIGIN
    """Components of the moment, on the global axes."""


class MoveTable(Table):
    """An imposed motion: x, y, z, and the rotation vector rx, ry, rz. Directions left out stay free."""

    point: str
    """Name of the point that is moved."""
    x: Coordinate | None = None
    """Imposed displacement of the point along x."""
    y: Coordinate | None = None
    """Imposed displacement of the point along y."""
    z: Coordinate | None = None
    """Imposed displacement of the point along z."""
    rx: Degrees | None = None
    """The x component of the point's imposed rotation vector."""
    ry: Degrees | None = None
    """The y component of the point's imposed rotation vector."""
    rz: Degrees | None = None
    """The z component of the point's imposed rotation vector."""

    @model_validator(mode="after")
    def _moves_something(self) -> Self:
        if all(target is None for target in (self.x, self.y, self.z, self.rx, self.ry, self.rz)):
            raise ValueError("it imposes nothing. Give x, y, z, rx, ry or rz")
        return self


class CaseTable(Table):
    """A load case."""

    name: Name
    """Name of the load case."""
    gravity: tuple[Acceleration, Acceleration, Acceleration] = ORIGIN
    """Acceleration of gravity in this case, on the global axes; none by default."""
    load: tuple[LoadTable, ...] = ()
    move: tuple[MoveTable, ...] = ()
    overload: bool = False
    """Whether the case is rare, so that its stress is held against yield and not against fatigue."""


class Custom(Parameters):
    body: tuple[BodyTable, ...] = Field(min_length=2)
    flexure: tuple[Annotated[BladeTable | NotchTable | RodTable, Field(discriminator="type")], ...] = Field(
        description="An elastic member between two bodies.", min_length=1
    )
    spring: tuple[SpringTable, ...] = ()
    point: tuple[PointTable, ...] = ()
    case: tuple[CaseTable, ...] = ()

    def problems(self) -> Iterator[Problem]:
        for table in ("body", "flexure", "point", "case"):
            for name, count in Counter(entry.name for entry in getattr(self, table)).items():
                if count > 1:
                    yield Problem(f"{table}.{name}", f"{count} entries have this name", "Give each its own.")
        bodies, points = [body.name for body in self.body], [point.name for point in self.point]
        references = [(f"flexure.{f.name}.bodies", name, "body", bodies) for f in self.flexure for name in f.bodies]
        references += [(f"point.{point.name}.body", point.body, "body", bodies) for point in self.point]
        references += [
            (f"spring.{i}.points", name, "point", points) for i, s in enumerate(self.spring) for name in s.points
        ]
        for case in self.case:
            references += [(f"case.{case.name}.load", load.point, "point", points) for load in case.load]
            references += [(f"case.{case.name}.move", move.point, "point", points) for move in case.move]
        unknown = [reference for reference in references if reference[1] not in reference[3]]
        for key, name, table, known in unknown:
            close = get_close_matches(name, known, 1)
            yield Problem(
                key, f"there is no {table} '{name}'", f"Did you mean '{close[0]}'?" if close else f"Add a [[{table}]]."
            )
        if not unknown:
            yield from self._loose_ends()

    def _loose_ends(self) -> Iterator[Problem]:
        held = {body.name for body in self.body if body.fixed}
        if not held or len(held) == len(self.body):
            yield Problem(
                "body",
                "every body is fixed" if held else "no body is fixed",
                "Give the frame, and only it, fixed = true.",
            )
            return
        for flexure in self.flexure:
            if flexure.bodies[0] == flexure.bodies[1]:
                yield Problem(f"flexure.{flexure.name}.bodies", "it joins a body to itself", "Name two bodies.")
        while more := {name for f in self.flexure if not held.isdisjoint(f.bodies) for name in f.bodies} - held:
            held |= more
        for body in self.body:
            if body.name not in held:
                yield Problem(
                    f"body.{body.name}", "no chain of flexures ties it to a fixed body", "Add a flexure, or fix it."
                )
        places = {point.name: point.at for point in self.point}
        for index, spring in enumerate(self.spring):
            if places[spring.points[0]] == places[spring.points[1]]:
                yield Problem(f"spring.{index}.points", "its two points coincide", "Move them apart.")
