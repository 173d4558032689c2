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

    A load on the point is spread over it, and the point's motion is the rigid one that fits it best. With nothing set,
    it is the material around the point.
    """

    within: cq.Shape | None = None  # the body's material inside this solid
    faces: tuple[Vec, ...] = ()  # the faces nearest to these places
    whole: bool = False  # all of the body, by its mass


WHOLE_BODY = Region(whole=True)


@dataclass(frozen=True)
class Point:
    name: str
    body: str
    at: Vec
    region: Region = Region()


@dataclass(frozen=True)
class Load:
    """A force and a moment that keep their directions as the point moves."""

    point: Point
    force: Vec = ORIGIN
    moment: Vec = ORIGIN


@dataclass(frozen=True)
class Move:
    """An imposed motion. Directions left at None stay free; rx, ry and rz are parts of the rotation vector."""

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
    name: str
    gravity: Vec = ORIGIN  # mm/s²
    loads: tuple[Load, ...] = ()
    moves: tuple[Move, ...] = ()
    overload: bool = False  # happens rarely, so its stress is held against yield and not against fatigue
