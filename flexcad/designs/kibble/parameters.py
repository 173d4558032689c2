"""The tables of `kind = "kibble"`. The defaults are the published design, with its balancing left to be solved."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

from pydantic import Field

from flexcad.designs.kibble.layout import Layout
from flexcad.designs.kibble.room import room_problems
from flexcad.errors import Problem
from flexcad.features.voice_coil import VoiceCoil
from flexcad.parameters.common import Parameters
from flexcad.parameters.materials import MaterialTable, named
from flexcad.parameters.quantities import Coordinate, Gap, Length, Mass, PositiveForce, Stress, Table, Unit

Turns = Annotated[float, Field(ge=2, le=100), Unit("")]


class Hinge(Table):
    """The twelve leaf hinges of the arms and the links."""

    length: Length = 5
    """From root to root."""
    width: Length = 20
    """Along the wire: the thickness of the whole stage."""
    thickness: Length = 0.1
    """Of a leaf."""
    fillet: Gap | None = None
    """The radius at the roots; by default what the wire leaves."""


class Arm(Table):
    """The four arms of the compound parallel stage."""

    length: Length = 100
    """From hinge centre to hinge centre."""
    depth: Length = 9.5
    """In the plane of the stage."""
    spacing: Length = 60
    """Between the two that stand on the frame. The output's two lie outside them."""


class Blocks(Table):
    """The two upright bars of the stage."""

    output_width: Length = 20
    """Of the one that carries the payload."""
    intermediate_width: Length = 11
    """Of the one that moves half as far."""


class Link(Table):
    """The two links that hang from the lever."""

    tip_length: Length = 20
    """To the output, from hinge centre to hinge centre."""
    middle_length: Length = 40
    """To the intermediate block, from hinge centre to hinge centre."""
    depth: Length = 5
    """In the plane of the stage."""


class Lever(Table):
    """The slaving lever."""

    length: Length = 250
    """From the pivot to the tip. The intermediate block hangs from its middle."""
    spring_arm: Length = 50
    """From the pivot to the gravity springs' pin."""
    depth: Length = 10
    """From the pivot to that pin."""
    tip_depth: Length | None = None
    """What it tapers to; by default it does not taper."""


class Pivot(Table):
    """The lever's joined cross-spring pivot, as wide as the hinges."""

    length: Length = 40
    """Of a whole blade, from root to root."""
    thickness: Length = 0.25
    """Of a blade."""
    fillet: Gap = 0.8
    """The radius at the roots and at the crossing."""


class Coil(Table):
    """A pair of helical springs of the stage's material, one on each side."""

    coil_diameter: Length = 36
    """The mean."""
    wire_diameter: Length = 4.2
    """Of the wire."""
    free_length: Length = 100
    """From pin centre to pin centre."""
    shear_modulus: Stress = 41_000
    """Of the wire."""
    turns: Turns | None = None
    """Active turns; by default they are solved."""


class CompensationCoil(Coil):
    """The pair of springs that pull the intermediate block along its arms, and so cancel the flexures' stiffness."""

    coil_diameter: Length = 25
    """The mean."""
    wire_diameter: Length = 1.2
    """Of the wire."""
    stretch: Length = 100
    """At mid-travel."""


class Anchor(Table):
    """Where the gravity springs hang from."""

    height: Length = 100
    """Above the lever's pivot."""
    setback: Coordinate | None = None
    """Behind the pivot; by default it is solved."""
    adjustment: Length = 5
    """How far it slides each way."""
    rate_error: Annotated[float, Field(gt=0, le=0.5), Unit("")] = 0.1
    """The share by which the springs' rate may be off, either way."""


class Motor(VoiceCoil):
    """The voice-coil motor. Its stroke, length, clearance and masses are estimates: put the data sheet's here."""

    model: str = "LVCM-032-076-02"
    """For the bill of materials."""
    diameter: Length = 31.8
    """Of the body."""
    body_length: Length = 76.2
    """Of the body."""
    length: Length = 110
    """From the body's back to the coil's face, at mid-stroke."""
    stroke: Length = 50.8
    """From end to end."""
    clearance: Length = 0.38
    """Radial, between coil and body."""
    body_mass: Mass = 280
    """Of the magnet and its pot."""
    coil_mass: Mass = 65
    """Of what moves."""
    continuous_force: PositiveForce = 2
    """What it has for the residual force and the reversal."""


class Payload(Table):
    """What hangs under the output."""

    mass: Mass = 3000
    """With its clevis."""
    diameter: Length = 80
    """Of the cylinder that stands for it."""
    height: Length = 70
    """Of that cylinder."""
    eccentricity: Coordinate = 0
    """Of that cylinder along y, out of the stage's plane."""


class Motion(Table):
    """To and fro at a steady speed."""

    travel: Length = 30
    """From end to end, at that speed."""
    speed: Annotated[float, Field(gt=0), Unit("mm/s")] = 2
    """Over the travel."""
    stop: Length = 25
    """From mid-travel to each stop."""
    jerk: Annotated[float, Field(gt=0), Unit("m/s^3")] | None = None
    """The limit for the trapezoidal reversal; by default the peak of the sine's."""


class Frame(Table):
    """The plate that everything is bolted to, and its base."""

    material: MaterialTable = named("almgsi1")
    """Of the plate, the base and the brackets."""
    thickness: Length = 12
    """Of the plate."""
    screw_material: MaterialTable = named("brass")
    """Of the screws and the dowel pins."""


class Kibble(Parameters):
    hinge: Hinge = Hinge()
    arm: Arm = Arm()
    blocks: Blocks = Blocks()
    link: Link = Link()
    lever: Lever = Lever()
    pivot: Pivot = Pivot()
    gravity_spring: Coil = Coil()
    anchor: Anchor = Anchor()
    compensation_spring: CompensationCoil = CompensationCoil()
    motor: Motor = Motor()
    payload: Payload = Payload()
    motion: Motion = Motion()
    frame: Frame = Frame()

    @cached_property
    def layout(self) -> Layout:
        return Layout(self)

    def problems(self) -> Iterator[Problem]:
        return room_problems(self)
