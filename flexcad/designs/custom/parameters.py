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
    """What moves as one."""

    name: Name
    """Its name."""
    fixed: bool = False
    """Whether it is bolted down."""
    mount: tuple[Position, ...] = ()
    """A fixed body is clamped on the faces nearest to these places; by default on its far side from its flexures."""
    rigid: bool = False
    """Whether it is taken as rigid, although the other bodies are elastic."""
    material: MaterialTable | None = None
    """The file's material by default."""
    shape: Shapes
    """One shape, or a list of shapes to add and cut."""
    part: Name | None = None
    """The part that it belongs to. By default, bodies of one material that blades or notches join are one part."""

    @model_validator(mode="after")
    def _is_fixed_if_mounted(self) -> Self:
        if self.mount and not self.fixed:
            raise ValueError("it has a mount, but it is not fixed. Add fixed = true, or remove mount")
        return self


class FlexureTable(Table):
    name: Name
    """Its name."""
    bodies: tuple[str, str]
    """The bodies at `from` and at `to`."""
    start: Position = Field(alias="from")
    """One end of its free length, on the first body's surface."""
    end: Position = Field(alias="to")
    """The other end, on the second body's surface."""
    material: MaterialTable | None = None
    """By default that of its bodies if a blade or a notch joins two of the same, and otherwise the file's."""
    joint: str = ""
    """Flexures with the same name here count as one joint in the mobility."""


class Strip(FlexureTable):
    thickness: Length
    """At the thinnest."""
    width: Length
    """Along `width_along`."""
    width_along: Direction
    """The direction of its width, which is that of the cutting wire."""


class BladeTable(Strip):
    """A flat leaf."""

    type: Literal["blade"]
    fillet: Gap | None = None
    """The radius at its roots; by default what the wire leaves."""
    hinge: bool = False
    """Counts a short leaf as a hinge in the mobility."""


class NotchTable(Strip):
    """A circular notch, whose circles' diameter is the distance from `from` to `to`."""

    type: Literal["notch"]


class RodTable(FlexureTable):
    """A round or square rod: a part of its own, set into a socket in each body."""

    type: Literal["rod"]
    diameter: Length | None = None
    """Of a round rod."""
    side: Length | None = None
    """Of a square rod."""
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
    """Its name."""
    points: tuple[str, str]
    """The names of the two points that it joins."""
    rate: Rate
    """Force per stretch."""
    free_length: Gap | None = None
    """By default the distance between its points."""


class PointTable(Table):
    """A point of a body, where loads act and results are reported."""

    name: Name
    """Its name."""
    body: str
    """The body that carries it."""
    at: Position
    """Where it is as drawn."""
    over: Shapes | None = None
    """Its load is spread over its body's material within this shape. By default, over the material around it."""
    faces: tuple[Position, ...] = ()
    """Its load is spread over the faces of its body that are nearest to these places."""

    @model_validator(mode="after")
    def _has_one_region(self) -> Self:
        if self.over and self.faces:
            raise ValueError("it has both over and faces. Give one of them")
        return self


class LoadTable(Table):
    """A force and a moment of fixed directions."""

    point: str
    """Where it acts."""
    force: tuple[Force, Force, Force] = ORIGIN
    """On the global axes."""
    moment: tuple[Moment, Moment, Moment] = ORIGIN
    """On the global axes."""


class MoveTable(Table):
    """An imposed motion: x, y, z, and the rotation vector rx, ry, rz. Directions left out stay free."""

    point: str
    """The point that is moved."""
    x: Coordinate | None = None
    """Its displacement along x."""
    y: Coordinate | None = None
    """Its displacement along y."""
    z: Coordinate | None = None
    """Its displacement along z."""
    rx: Degrees | None = None
    """The x part of its rotation vector."""
    ry: Degrees | None = None
    """The y part of its rotation vector."""
    rz: Degrees | None = None
    """The z part of its rotation vector."""

    @model_validator(mode="after")
    def _moves_something(self) -> Self:
        if all(target is None for target in (self.x, self.y, self.z, self.rx, self.ry, self.rz)):
            raise ValueError("it imposes nothing. Give x, y, z, rx, ry or rz")
        return self


class CaseTable(Table):
    """A load case."""

    name: Name
    """Its name."""
    gravity: tuple[Acceleration, Acceleration, Acceleration] = ORIGIN
    """None by default."""
    load: tuple[LoadTable, ...] = ()
    move: tuple[MoveTable, ...] = ()
    overload: bool = False
    """Whether it is rare, so that its stress is held against yield and not against fatigue."""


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
