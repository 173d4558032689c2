"""A mechanism: parts made of pieces and flexures, with springs, points and load cases."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from flexcad.model.case import Case, Point
from flexcad.model.channel import Actuator
from flexcad.model.flexure import Flexure
from flexcad.model.hole import Fastener, Hole
from flexcad.model.mass import MassProperties
from flexcad.model.material import Material
from flexcad.model.space import ORIGIN, Placement, Vec

if TYPE_CHECKING:
    import cadquery as cq

# Those that a user may ask for. A "machined" part has no checks of its own.
Made = Literal["wire", "laser", "waterjet", "etching", "milled", "turned", "printed"]
Process = Made | Literal["machined", "stock", "bought"]
BEAM_PROCESSES = ("laser", "waterjet", "etching")  # they cut once, straight through a sheet
Held = Literal["", "bonded", "welded", "pressed", "clamped", "threaded"]


@dataclass(frozen=True)
class Piece:
    """A solid that moves with one body."""

    body: str
    solid: cq.Shape


@dataclass(frozen=True, eq=False)
class Part:
    """What is made as one: pieces and flexures of one material that touch without overlapping.

    Pieces, flexures and `cut_along` are in the part's own frame, which its files are written in, and `placement`
    puts it into the assembly. Parts that share a name are copies of each other. `process` is wire, laser, waterjet,
    etching, milled, turned, printed, machined, stock or bought, and each direction in `cut_along` gives a DXF.

    Holes are found in the solid, and take their threads and fits from the screws and pins in them. `holes` states any
    others, and `studs` the part's own outer threads. Without screws or pins, `held` says what holds the part to those
    that it touches: "bonded", "welded", "pressed", "clamped" or "threaded".
    """

    name: str
    material: Material
    pieces: tuple[Piece, ...]
    flexures: tuple[Flexure, ...] = ()
    process: Process = "machined"
    cut_along: tuple[Vec, ...] = ()  # the wire's or the beam's direction in each set-up: one DXF each
    description: str = ""
    placement: Placement = field(default_factory=Placement)
    is_mass: bool = False  # a fastener or a catalogue item, whose own stress is not read
    glue_gap: float = 0.0  # mm; it is bonded to what is this near, and not only to what it touches
    holes: tuple[Hole, ...] = ()
    studs: tuple[Hole, ...] = ()  # each from its root, and modelled at its tap drill, as a screw is
    held: Held = ""
    fastener: Fastener | None = None
    sold_as: tuple[str, ...] = ()  # the name and the description of one purchase that it is all or a piece of

    @property
    def is_made(self) -> bool:
        """Whether a shop makes it, so that it is neither bought nor plain stock."""
        return self.process not in ("stock", "bought")

    @property
    def is_spring(self) -> bool:
        """Whether it is wire that spans two bodies with no flexure, as the solid of a spring is."""
        return self.process == "stock" and not self.flexures and len({piece.body for piece in self.pieces}) > 1

    def placed(self, placement: Placement, bodies: Mapping[str, str] | None = None, prefix: str = "") -> Part:
        """A copy moved by `placement`, with bodies renamed and `prefix` put before its flexures' and joints' names."""
        if placement.is_mirror:
            raise ValueError("a part's mirror image is another part. Put it into a Component, and mirror that")
        names = bodies or {}
        flexures = tuple(
            replace(
                flexure,
                name=prefix + flexure.name,
                joint=flexure.joint and prefix + flexure.joint,
                bodies=(
                    names.get(flexure.bodies[0], flexure.bodies[0]),
                    names.get(flexure.bodies[1], flexure.bodies[1]),
                ),
            )
            for flexure in self.flexures
        )
        pieces = tuple(Piece(names.get(piece.body, piece.body), piece.solid) for piece in self.pieces)
        return replace(self, pieces=pieces, flexures=flexures, placement=placement @ self.placement)


@dataclass(frozen=True)
class Winding:
    """The wire of an extension spring, which can only pull and must not be overstressed."""

    material: Material
    coil_stress: float  # von Mises, in MPa for each N
    hook_stress: float  # in MPa for each N
    half_mass: float  # g
    half_centre: float  # mm from a pin to the centre of mass of its half


@dataclass(frozen=True)
class Spring:
    """A linear spring between two points, whose `rate` is in N/mm. Its solid and its mass, if any, are a part's."""

    name: str
    ends: tuple[Point, Point]
    rate: float  # N/mm
    free_length: float
    winding: Winding | None = None
    expansion: float | None = None  # 1/K, if it has no winding; by default it grows with the ground


@dataclass(frozen=True)
class Motor:
    """A linear motor, whose force and stroke the cases must not exceed."""

    name: str
    ends: tuple[Point, Point]  # its body and its coil
    force: float  # N, continuous
    stroke: float  # mm from end to end


@dataclass(frozen=True)
class Joint:
    """An ideal slider or pin, without solid, friction or play. Its ends are one place on two bodies."""

    name: str
    type: Literal["slider", "pin"]
    ends: tuple[Point, Point]
    axis: Vec

    @property
    def frame(self) -> Placement:
        return Placement.at(self.ends[0].at, self.axis)


@dataclass(frozen=True)
class Payload:
    """A mass without a solid, whose centre is at a point and which moves with that point."""

    point: Point
    mass: float  # g
    inertia: tuple[Vec, Vec, Vec] = (ORIGIN, ORIGIN, ORIGIN)  # g·mm², about its centre

    @property
    def properties(self) -> MassProperties:
        return MassProperties(self.mass, np.array(self.point.at), np.array(self.inertia))


@dataclass(frozen=True, eq=False)
class Addition:
    """Material that flexcad has added to a body: what `after` has and `before` has not, within some solids."""

    body: str
    what: Literal["seat", "pedestal"]
    of: str  # the component or the flexure that stands on it
    material: Material
    before: cq.Shape
    after: cq.Shape
    within: tuple[cq.Shape, ...] = ()  # anywhere, if there are none


@dataclass(frozen=True, eq=False)
class Mechanism:
    """Parts, with the names of the `fixed` bodies, and the points, springs and load cases.

    `rest` is the case that all others start from. `mounts` has, for each fixed body, places on its clamped faces.
    The parts named in a pair of `stops` may rest on each other. `plane` is a planar mechanism's normal, and
    `main_part` is what `verify` meshes. `figures` and their `notes` are results that sizing gave, and `sizing` is
    anything else that `generate` hands to `assess`.
    """

    parts: tuple[Part, ...]
    fixed: tuple[str, ...]  # the bodies that are bolted down
    points: tuple[Point, ...] = ()
    cases: tuple[Case, ...] = ()  # the ends of the travel, and overloads
    springs: tuple[Spring, ...] = ()
    rest: Case = Case("rest")  # the state that compliance and frequencies are reported for, and that cases start from
    mounts: Mapping[str, tuple[Vec, ...]] = field(default_factory=dict)  # by fixed body: places on its clamped faces
    rigid: tuple[str, ...] = ()  # the bodies that stay rigid where the others are elastic
    stops: tuple[tuple[str, str], ...] = ()  # pairs of parts, by name, that may rest on each other in any case
    plane: Vec | None = None  # a planar mechanism's normal, which adds the mobility in that plane
    main_part: str = ""  # the part that `verify` meshes by default, where the whole is too much
    figures: Mapping[str, float] = field(default_factory=dict)  # results that sizing the geometry produced
    notes: Mapping[str, str] = field(default_factory=dict)  # by figure: why sizing could do no better
    sizing: Any = None  # whatever else a kind's generator hands to its own assessment
    joints: tuple[Joint, ...] = ()
    payloads: tuple[Payload, ...] = ()
    motors: tuple[Motor, ...] = ()
    solved: Mapping[str, tuple[float, str]] = field(default_factory=dict)  # the dimensions that balance it, with units
    refined: tuple[str, ...] = ()  # the bodies whose meshes are refined until they settle
    actuators: tuple[Actuator, ...] = ()
    additions: tuple[Addition, ...] = ()

    @cached_property
    def flexures(self) -> tuple[Flexure, ...]:
        """Every flexure, in the assembly's frame."""
        return tuple(flexure.placed(part.placement) for part in self.parts for flexure in part.flexures)

    @cached_property
    def bodies(self) -> tuple[str, ...]:
        """The names of the bodies."""
        return tuple(dict.fromkeys(piece.body for part in self.parts for piece in part.pieces))

    @cached_property
    def copies(self) -> dict[str, list[Part]]:
        """The parts by name."""
        groups: dict[str, list[Part]] = {}
        for part in self.parts:
            groups.setdefault(part.name, []).append(part)
        return groups

    def label(self, part: Part) -> str:
        """A name for one copy of a part: `screw`, or `screw.3` where there are several."""
        copies = self.copies[part.name]
        return part.name if len(copies) == 1 else f"{part.name}.{copies.index(part) + 1}"

    def point(self, name: str) -> Point:
        """The point of this name."""
        return {point.name: point for point in self.points}[name]
