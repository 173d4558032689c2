"""Where the storeys of the probe stand. Nothing here needs CAD."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flexcad.designs.flyforce.stations import (
    OUT,
    ROOT3,
    UP,
    Span,
    Station,
)
from flexcad.model import ORIGIN, Placement, Vec, Y, Z, vec

if TYPE_CHECKING:
    from flexcad.designs.flyforce.parameters import FlyForce, Sensor

FRAME, CUBE, HUB, COLLAR, TIP = "frame", "cube", "hub", "collar", "tip"

THIRDS = tuple(Placement.turned(Z, k * 2 * math.pi / 3) for k in range(3))
UPSIDE_DOWN = Placement.turned(Y, math.pi)  # which leaves the pillars, on +y and its thirds, where they are
AXES = tuple(third @ Placement.at(ORIGIN, (OUT, 0, UP), Y) for third in THIRDS)  # each z is one of the cube's axes

SPIGOT = 4.0  # how far a tube is bonded over its seat
SHORTEST_WEIGHT = 3.0
PILLAR = 7.0  # diameter
COLLAR_FLANGE, STOP_LIP, SENSOR_LENGTH, TIP_LENGTH = 1.2, 2.5, 5.0, 14.0


@dataclass(frozen=True)
class Nose:
    """The collar on the stylus, with its stop and its sensors. Heights count from the middle of the collar's flange."""

    sensor: Sensor
    stylus_radius: float
    play: float

    @property
    def facing(self) -> Vec:
        """From the first target to its sensor."""
        angle = math.radians(self.sensor.angle)
        return vec(-math.cos(angle) * AXES[0].rotation[:, 2] - math.sin(angle) * AXES[1].rotation[:, 2])

    @property
    def _slope(self) -> tuple[float, float]:
        """A target's extent outwards and downwards. The sensor sees no edge over the whole travel."""
        size = self.sensor.diameter + 2 * self.play
        return -size * self.facing[2], size * math.hypot(*self.facing[:2])

    @property
    def target_radius(self) -> float:
        return self.stylus_radius + 0.8 + self._slope[0] + 0.5

    @property
    def collar_bottom(self) -> float:
        return -COLLAR_FLANGE / 2 - self._slope[1]

    @property
    def targets(self) -> list[Placement]:
        """The middle of each, with z towards its sensor."""
        x, y, _ = np.divide(self.facing, math.hypot(*self.facing[:2]))
        radius, height = self.stylus_radius + 0.8 + self._slope[0] / 2, self.collar_bottom + self._slope[1] / 2
        return [third @ Placement.at((x * radius, y * radius, height), self.facing, Z) for third in THIRDS]

    @property
    def flange_radius(self) -> float:
        return self.target_radius + 2 * self.play + 0.9

    @property
    def radius(self) -> float:
        return self.flange_radius + self.play + 2.5

    @property
    def top(self) -> float:
        return COLLAR_FLANGE / 2 + self.play + STOP_LIP

    @property
    def bottom(self) -> float:
        back = self.targets[0].point((-self.sensor.diameter / 2, 0, self.sensor.gap + SENSOR_LENGTH))[2]
        return min(back, self.collar_bottom - self.play - 2.5)


@dataclass(frozen=True, eq=False)
class Layout:
    station: Station
    span: Span
    nose: Nose
    corner: float  # of the cube, on the axis
    storey: float  # half the height that the levers take, with their play
    bellows: Placement  # of the first
    collar_at: float
    tip_at: float
    bowl_radius: float
    pillar_circle: float  # its radius

    @staticmethod
    def of(file: FlyForce) -> Layout:
        station, span = Station.of(file), Span.of(file)
        nose, pivot, weight = Nose(file.sensor, file.stylus.diameter / 2, station.play), station.pivot, file.weight
        far = weight.distance + weight.max_length
        corner, sway = file.cube.size * ROOT3 / 2, station.swing * math.hypot(far, weight.diameter / 2)
        highest = max(
            UP * (station.membrane_at + far) + OUT * weight.diameter / 2 + sway,
            UP * (station.membrane_at + pivot.bridge_top) + OUT * pivot.radius,
            corner + 2 * SPIGOT + 2,
        )
        storey, bowl = highest + 0.5, OUT * station.seat_at + UP * pivot.radius + 0.3
        inside = max(bowl, span.wall_at, nose.radius) + PILLAR / 2 + 0.3
        pillars = max(inside, _past_rings(station), weight.diameter + PILLAR + 2 * sway + 0.6)
        bellows = span.placement(storey + station.play)
        collar, tip = -storey - nose.top, -corner - file.stylus.length
        return Layout(station, span, nose, corner, storey, bellows, collar, tip, bowl, pillars)


@dataclass(frozen=True, eq=False)
class Sizing:
    """What the generator hands to the assessment."""

    layout: Layout
    shortfall: str = ""  # why the weights do not balance, if they do not


def _past_rings(station: Station) -> float:
    """The least radius at which a pillar clears the rings on either side of it."""
    turns, radius, clear = np.linspace(0, 2 * math.pi, 360), station.pivot.radius, PILLAR / 2 + 0.3
    rims = [
        np.column_stack([radius * np.cos(turns), radius * np.sin(turns), np.full_like(turns, height)])
        for height in (station.seat_at, 2 * station.membrane_at - station.seat_at)
    ]
    x, y, _ = AXES[1].points(np.vstack(rims)).T
    near = np.abs(x) < clear
    return float(np.max(y[near] + np.sqrt(clear**2 - x[near] ** 2), initial=0.0))
