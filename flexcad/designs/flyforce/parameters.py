"""The tables of `kind = "flyforce"`. The defaults are the published design, with assumptions where it is silent."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from flexcad.designs.flyforce.limits import layout_problems
from flexcad.errors import Problem
from flexcad.parameters.common import Parameters
from flexcad.parameters.materials import MaterialTable, named
from flexcad.parameters.quantities import Acceleration, Degrees, Gap, Length, Mass, PositiveForce, Table, Unit

# An assumption: a tube of high-modulus fibres that lie mostly along it, taken as isotropic.
CARBON = {
    "name": "carbon-fibre",
    "young": 200_000,
    "poisson": 0.3,
    "density": 1600,
    "yield_strength": 600,
    "fatigue_strength": 300,
}


class Cube(Table):
    """The central cube, which carries the stylus at one corner and the mast at the opposite one."""

    material: MaterialTable = named("al-6061-t6")
    """Also of the bellows' hub, the collar and the levers' yokes."""
    size: Length = 20
    """Of an edge."""


class Mast(Table):
    """The tube from the cube up to the bellows."""

    material: MaterialTable = Field(default=CARBON)  # type: ignore[assignment]
    """Of the tube."""
    diameter: Length = 10
    """Outside."""
    wall: Length = 1.5
    """Its thickness."""


class Stylus(Mast):
    """The stylus, a tube with a ball at its end."""

    length: Length = 200
    """From the cube's corner to the ball's centre."""
    tip_mass: Mass = 1.5
    """Of the ball with its holder."""


class Blade(Table):
    """The blade that joins each lever to the cube."""

    length: Length = 10
    """Between the foot and the arch."""
    width: Length = 4
    """Which is also the whole lever's."""
    thickness: Length = 0.1
    """Of the blade."""


class Lever(Table):
    """Each of the six balancing levers."""

    arm: Length = 18.9
    """From the blade to the membrane."""


class Membrane(Table):
    """The three flat blades in which each lever pivots."""

    length: Length = 10
    """Of a blade, between the hub and the rim."""
    width: Length = 2
    """Of a blade."""
    thickness: Length = 0.1
    """Of the sheet."""
    hub: Length = 12
    """Twice the distance from the lever's axis to the faces that the blades leave."""
    offset: Gap = 0
    """Of each blade from the lever's axis. Offset blades turn the hub a little instead of stretching."""


class Rod(Table):
    """The square rod that holds each lever along its axis."""

    length: Length = 8
    """Its free length, whose middle lies in the membrane."""
    side: Length = 0.2
    """Of its section."""


class Weight(Table):
    """The mass at each lever's end. Its length is solved, for balance."""

    material: MaterialTable = named("stainless-steel")
    """Of the weights."""
    diameter: Length = 16
    """Of each."""
    distance: Length = 14
    """From the membrane to its inner face."""
    max_length: Length = 14
    """The longest that the frame leaves room for."""


class Bellows(Table):
    """Each of the three bellows: two opposed blades, and a tube that links them."""

    length: Length = 11.7
    """Of a blade."""
    width: Length = 12.5
    """Of a blade."""
    thickness: Length = 0.2
    """Of a blade."""
    spacing: Length = 35
    """Between the two blades."""
    tilt: Annotated[Degrees, Field(ge=0, le=45)] = 35.264
    """Of the link against the plane across the stylus. At 35.264 the links lie along the cube's axes."""
    link_diameter: Length = 7
    """Of the tube, outside."""
    link_wall: Length = 1.5
    """Its thickness."""


class Sensor(Table):
    """Each of the three capacitive sensors."""

    model: str = "CSH3FL"
    """For the bill of materials."""
    angle: Annotated[Degrees, Field(ge=0, le=45)] = 30
    """From one of the cube's axes towards the next."""
    range: Length = 3
    """What it measures, half on either side of the gap."""
    resolution: Length = 2.25e-6
    """The least change that it shows."""
    gap: Length = 1.8
    """To its target, at rest; an assumption."""
    diameter: Length = 10
    """Of its simplified body; an assumption."""
    mass: Mass = 3
    """Without its cable; an assumption."""


class Stop(Table):
    """The groove that stops the collar on the stylus, in every direction."""

    travel: Length = 1.5
    """Of the collar, along the stylus. The groove's wall stands 0.05 mm further off."""
    side_travel: Length | None = None
    """Across the stylus, where the tip moves further than the collar does; `travel` by default, and at most."""
    overload: PositiveForce = 15
    """The force at the tip that the probe must survive."""

    @property
    def sideways(self) -> float:
        return self.side_travel or self.travel


class Frame(Table):
    """Bowls, rings, pillars, deck, cap and stop."""

    material: MaterialTable = named("al-6061-t6")
    """Of all of them."""


class Motion(Table):
    """How the machine moves the probe, in any direction and about the cube's centre. Gravity is added."""

    acceleration: Annotated[Acceleration, Field(ge=0)] = 6
    """In m/s²."""
    angular_acceleration: Annotated[float, Field(ge=0), Unit("rad/s^2")] = 30
    """In rad/s²."""
    spin: Annotated[float, Field(ge=0), Unit("rad/s")] = 5
    """In rad/s."""


class FlyForce(Parameters):
    material: MaterialTable = named("ti-6al-4v-eli")
    """Of the levers, membranes, rods and bellows."""
    cube: Cube = Cube()
    stylus: Stylus = Stylus()
    mast: Mast = Mast()
    blade: Blade = Blade()
    lever: Lever = Lever()
    membrane: Membrane = Membrane()
    rod: Rod = Rod()
    weight: Weight = Weight()
    bellows: Bellows = Bellows()
    sensor: Sensor = Sensor()
    stop: Stop = Stop()
    frame: Frame = Frame()
    motion: Motion = Motion()

    def problems(self) -> Iterator[Problem]:
        return layout_problems(self)
