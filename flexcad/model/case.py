"""Points of interest, and the load cases that act on them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flexcad.model.space import ORIGIN, Placement, Vec

if TYPE_CHECKING:
    import cadquery as cq

STANDARD_GRAVITY = 9806.65  # mm/s²


@dataclass(frozen=True)
class Region:
    """The material of an elastic body that a point stands for, in the assembly's frame.

    A load on the point is spread over it, and the point's motion is the rigid one that fits it best. It is the
    material `within` a solid, the `faces` nearest to some places, or the `whole` body; by default that around the
    point.
    """

    within: cq.Shape | None = None  # the body's material inside this solid
    faces: tuple[Vec, ...] = ()  # the faces nearest to these places
    whole: bool = False  # all of the body, by its mass


WHOLE_BODY = Region(whole=True)


@dataclass(frozen=True)
class Point:
    """A place on a body, as drawn, where loads act and results are read."""

    name: str
    body: str
    at: Vec
    region: Region = Region()


@dataclass(frozen=True)
class Load:
    """A force in N and a moment in N·mm, which keep their directions as the point moves."""

    point: Point
    force: Vec = ORIGIN
    moment: Vec = ORIGIN


@dataclass(frozen=True)
class Move:
    """An imposed motion, in mm and radians. Directions left at None stay free.

    rx, ry and rz are parts of the rotation vector. `axes` is the frame whose axes they and x, y and z mean.
    """

    point: Point
    x: float | None = None
    y: float | None = None
    z: float | None = None
    rx: float | None = None
    ry: float | None = None
    rz: float | None = None
    axes: Placement | None = None  # the frame whose axes x, y and z mean; global by default

    @property
    def targets(self) -> tuple[float | None, ...]:
        return self.x, self.y, self.z, self.rx, self.ry, self.rz


@dataclass(frozen=True)
class Case:
    """A load case. `gravity` is in mm/s². An `overload` is rare, so its stress is held against yield, not fatigue.

    One that `follows` goes on where the mechanism buckles or snaps. `temperature` is a uniform change from the
    temperature as made, in K.
    """

    name: str
    gravity: Vec = ORIGIN  # mm/s²
    loads: tuple[Load, ...] = ()
    moves: tuple[Move, ...] = ()
    overload: bool = False  # happens rarely, so its stress is held against yield and not against fatigue
    follows: bool = False  # goes on along the buckled branch, and through snaps
    temperature: float = 0.0  # K
