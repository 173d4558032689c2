"""The tables of `kind = "silex"`. The defaults are the published design."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from flexcad.errors import Problem, too_small
from flexcad.features.clamp import Clamp, ClampSize
from flexcad.features.counterweight import CounterweightLimits
from flexcad.features.cross_pivot import JoinedPivot, PivotBlades
from flexcad.features.voice_coil import VoiceCoil
from flexcad.parameters.common import Parameters
from flexcad.parameters.materials import MaterialTable, named
from flexcad.parameters.quantities import (
    Coordinate,
    Count,
    Degrees,
    Gap,
    Length,
    Mass,
    PositiveDegrees,
    PositiveForce,
    Table,
    Unit,
)

LUG_ROOT = 1.0  # how far the equatorial rods' lugs reach under the deck


class Lever(Table):
    """Each of the two levers."""

    coil_arm: Length = 20
    """From the pivot to the coil."""
    push_arm: Length = 20
    """From the pivot to the push rod."""
    depth: Length = 3
    """Of the beam that bridges the pivot."""
    arm_width: Length | None = None
    """To which the arms are milled down beside a wide pivot; by default the pivot's width."""


class Rod(Table):
    """A rod's free length and diameter."""

    length: Length = 11
    """Between its clamps."""
    diameter: Length = 0.3
    """Of the wire."""


class UprightRod(Rod):
    neck: Length | None = None
    """If given, only this much at each end has `diameter`, and the rod is a stiff shank between."""
    shank_diameter: Length = 1.5
    """Between the necks."""

    @property
    def shank(self) -> tuple[float, float] | None:
        return None if self.neck is None else (self.neck, self.shank_diameter)

    @property
    def volume(self) -> float:
        """Between its clamps."""
        thick = 0.0 if self.neck is None else self.length - 2 * self.neck
        return math.pi / 4 * (thick * self.shank_diameter**2 + (self.length - thick) * self.diameter**2)


class PushRod(UprightRod):
    """The rods between the levers and the platform."""

    radius: Length = 9
    """From the platform's axis."""


class PolarRod(UprightRod):
    """The rod under the mirror."""

    offset: Annotated[Coordinate, Field(ge=-1, le=1)] = 0
    """From the axis, away from the drives. The rod stretches under the push rods' force, and an offset cancels that."""


class EquatorialRod(Rod):
    """The three tangential rods, whose plane holds the centre of rotation."""

    length: Length = 30
    """Between its clamps."""
    depth: Length | None = None
    """Of their plane below the mirror's face; by default at the platform's centre of mass."""


class Platform(Table):
    """What carries the mirror: a deck with a collar, four wings for the sensors, and the clamps."""

    material: MaterialTable = named("ti-6al-4v")
    """Of the platform."""
    radius: Length = 15
    """At which the equatorial rods are clamped."""
    height: Length = 7
    """From the collar's top to the lower clamps' ends."""
    deck_thickness: Length = 1.8
    """Under the mirror."""
    wing_width: Length = 7
    """Of each wing."""
    wing_thickness: Length = 1.95
    """Of each wing."""
    wing_drop: Gap = 0.6
    """Of the wings' underside below the clamps' ends, so that they pass under the equatorial rods."""


class Mirror(Table):
    """The mirror, bonded into the collar."""

    material: MaterialTable = named("glass")
    """Of its substrate."""
    diameter: Length = 12.7
    """Of the mirror."""
    thickness: Length = 6.4
    """Of the mirror."""


class Motor(VoiceCoil):
    """Each of the two voice-coil motors."""

    peak_force: PositiveForce = 5.6
    """What it can give for a tenth of a cycle."""
    force_limit: Literal["rms", "mean"] = "rms"
    """Which average of the force is held to `continuous_force`. A coil heats with the RMS."""


class Sensor(Table):
    """Each of the two distance sensors."""

    model: str = "TQ401"
    """For the bill of materials."""
    radius: Length = 34.3
    """From the platform's axis."""
    gap: Length = 1.2
    """To the wing, at rest."""
    nearest: Length = 0.2
    """The start of its range."""
    farthest: Length = 2
    """The end of its range."""
    steps: Count = 32865
    """In that range."""
    diameter: Length = 6
    """Of its threaded body."""
    mass: Mass = 4
    """Without its cable; an assumption."""


class Base(Table):
    """The plate with its posts, milled in one piece."""

    material: MaterialTable = named("al-7075")
    """Of the base."""
    thickness: Annotated[Length, Field(ge=4)] = 5
    """Of the plate."""
    bolt_circle: Length = 120
    """The diameter on which it is bolted down."""
    bolts: Annotated[Count, Field(le=48)] = 8
    """How many."""
    bolt: Literal["M3", "M4", "M5", "M6", "M8"] = "M5"
    """Their thread."""


class Scan(Table):
    """How the scanner is used."""

    tilt: Annotated[PositiveDegrees, Field(le=15)] = 1.5
    """The largest tilt about any axis, scan included."""
    amplitude: PositiveDegrees = 0.015
    """Of the scan."""
    incidence: Annotated[Degrees, Field(ge=0, le=80)] = 45
    """Of the beam on the mirror."""
    mounting: Degrees = 45
    """Between the mirror's normal and gravity."""
    life: Annotated[float, Field(gt=0), Unit("hour")] = 16000
    """Time in use, in hours."""
    lens_diameter: Length = 33
    """Of the lens that stands in the beam."""
    lens_distance: Length = 20
    """From the mirror's centre."""


class Silex(Parameters):
    pivot: PivotBlades = PivotBlades()
    lever: Lever = Lever()
    push_rod: PushRod = PushRod()
    polar_rod: PolarRod = PolarRod()
    equatorial_rod: EquatorialRod = EquatorialRod()
    clamp: ClampSize = ClampSize()
    platform: Platform = Platform()
    mirror: Mirror = Mirror()
    counterweight: CounterweightLimits = CounterweightLimits()
    motor: Motor = Motor()
    sensor: Sensor = Sensor()
    base: Base = Base()
    scan: Scan = Scan()

    @property
    def joined_pivot(self) -> JoinedPivot:
        return JoinedPivot.of(self.pivot, self.edm.inner_radius)

    @property
    def clamps(self) -> tuple[Clamp, Clamp, Clamp]:
        """Of the push, polar and equatorial rods."""
        push, polar, equatorial = (
            Clamp(self.clamp, rod.diameter) for rod in (self.push_rod, self.polar_rod, self.equatorial_rod)
        )
        return push, polar, equatorial

    @property
    def arm_width(self) -> float:
        wanted = self.lever.arm_width or self.pivot.width
        return wanted if wanted < self.pivot.width - 0.1 else self.pivot.width

    @property
    def deck_radius(self) -> float:
        return self.platform.radius - self.clamps[2].width / 2 - 0.4

    def problems(self) -> Iterator[Problem]:
        pivot, (push, polar, _), platform = self.joined_pivot, self.clamps, self.platform
        under_mirror = platform.deck_thickness + push.length
        least = {
            "pivot.width": (pivot.width, push.width - 0.7, "the push rod's clamp"),
            "lever.arm_width": (self.lever.arm_width or 99, push.width - 0.7, "the push rod's clamp"),
            "lever.push_arm": (
                self.lever.push_arm,
                pivot.reach + push.depth + 5.5,
                "the pivot, the counterweights and the clamp",
            ),
            "lever.coil_arm": (
                self.lever.coil_arm,
                pivot.reach + self.motor.diameter / 2 + 0.5,
                "the pivot and the motor",
            ),
            "push_rod.radius": (
                self.push_rod.radius,
                max(polar.width / 2, polar.depth) + push.depth + 0.3,
                "the clamps",
            ),
            "platform.radius": (
                platform.radius,
                platform.radius
                - self.deck_radius
                + max(self.mirror.diameter / 2 + 4, self.push_rod.radius + push.height + LUG_ROOT + 0.1),
                "the mirror and the push rods",
            ),
            "platform.height": (platform.height, under_mirror + 0.5, "the deck, the clamps and a collar"),
            "platform.wing_drop": (platform.wing_drop, platform.wing_thickness - push.length, "wings this thick"),
            "sensor.radius": (self.sensor.radius, platform.radius + self.sensor.diameter, "the platform"),
            "sensor.farthest": (
                self.sensor.farthest,
                self.sensor.nearest + 1e-6,
                "a range that starts at sensor.nearest",
            ),
            "scan.tilt": (self.scan.tilt, self.scan.amplitude, "the scan's amplitude"),
        }
        for name, rod in (("push_rod", self.push_rod), ("polar_rod", self.polar_rod)):
            if rod.neck is not None:
                least[f"{name}.length"] = (rod.length, 2 * rod.neck + 1, "two necks and a shank")
                least[f"{name}.shank_diameter"] = (rod.shank_diameter, 3 * rod.diameter, "a shank that counts as rigid")
        yield from pivot.problems("pivot")
        yield from too_small(least)
        if platform.height > (most := under_mirror + self.mirror.thickness):
            yield Problem(
                "platform.height", "the collar would stand above the mirror's face", f"Make it at most {most:g}."
            )
