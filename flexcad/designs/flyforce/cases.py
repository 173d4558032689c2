"""The ends of the travel and the overloads. How far the tip goes before the collar meets its stop has to be solved."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flexcad.analysis.directions import climb, push_until
from flexcad.designs.flyforce.layout import COLLAR, Layout
from flexcad.designs.flyforce.parameters import Stop
from flexcad.designs.flyforce.stations import STOP_PLAY
from flexcad.model import Array, Case, Load, Move, Point, VecLike, Z, unit, vec

if TYPE_CHECKING:
    from flexcad.analysis.state import State


def _towards(azimuth: float, elevation: float) -> Array:
    a, e = math.radians(azimuth), math.radians(elevation)
    return np.array([math.cos(a) * math.cos(e), math.sin(a) * math.cos(e), math.sin(e)])


# Of the force on the tip. The probe repeats every 120°, so these twelve stand for 32.
DIRECTIONS = {
    "up": np.array(Z),
    **{f"rising_{azimuth:03}": _towards(azimuth, 50) for azimuth in (0, 40, 80)},
    **{f"side_{azimuth:03}": _towards(azimuth, 0) for azimuth in (0, 30, 60, 90)},
    **{f"falling_{azimuth:03}": _towards(azimuth, -50) for azimuth in (20, 60, 100)},
    "down": -np.array(Z),
}
OVERLOADED = ("up", "side_000", "side_030", "side_060", "side_090", "down", "worst")


@dataclass(frozen=True, eq=False)
class Stops:
    rest: State
    tip: Point
    layout: Layout
    stop: Stop

    def contact(self, state: State) -> tuple[Point, float]:
        """The point of the collar's rim that is nearest to the groove's wall, and how far it has come towards it."""
        turns = np.linspace(0, 2 * math.pi, 720, endpoint=False)
        outwards = np.column_stack([np.cos(turns), np.sin(turns), np.zeros_like(turns)])
        centre = np.array([0, 0, self.layout.collar_at])
        rim = centre + self.layout.nose.flange_radius * outwards
        shifts = state.placement(COLLAR).points(rim) - rim
        come = np.hypot(np.maximum((shifts * outwards).sum(axis=1), 0), shifts[:, 2])
        lies_flat = np.ptp(come) < 1e-4
        return Point("contact", COLLAR, vec(centre if lies_flat else rim[come.argmax()])), float(come.max())

    def reach(self, name: str, direction: VecLike, start: State | None = None, tolerance: float = 1e-4) -> State:
        """The state at the end of the travel, under a force on the tip along `direction`."""
        rest, collar = self.rest, Point(COLLAR, COLLAR, (0, 0, self.layout.collar_at))
        follows = rest.linearised.at(collar)[:3] @ rest.held.shape(self.tip, direction)
        guess = self.stop.travel / float(np.linalg.norm(follows))

        def used(state: State) -> float:
            return self.contact(state)[1] / self.stop.travel

        return push_until(name, start or rest, self.tip, direction, guess, used, tolerance)

    def worst(self, states: list[State]) -> State:
        """At the end of the travel in the direction of the highest stress, sought from the two worst of `states`."""
        latest = states[0]

        def stress(direction: Array) -> float:
            nonlocal latest
            state = self.reach("worst", direction, latest, tolerance=0.02)
            if not state.stable:
                return 0.0
            latest = state
            return state.max_stress * self.stop.travel / self.contact(state)[1]

        starts = sorted(states, key=lambda state: state.max_stress)[-2:]
        peaks = [climb(stress, direction_of(state.case), math.radians(15)) for state in starts]
        return self.reach("worst", max(peaks, key=lambda peak: peak[1])[0])

    def overload(self, state: State) -> Case:
        """The collar sticks where it meets the groove, unless the overload does not take it that far."""
        name, direction = f"overload_{state.case.name}", direction_of(state.case)
        loads = (Load(self.tip, vec(self.stop.overload * direction)),)
        if state.reaction(self.tip)[:3] @ direction >= self.stop.overload:
            return Case(name, loads=loads, overload=True)
        point, come = self.contact(state)
        x, y, z = vec(state.displacement(point) * (self.stop.travel + STOP_PLAY) / come)
        return Case(name, loads=loads, moves=(Move(point, x, y, z),), overload=True)

    def cases(self) -> tuple[Case, ...]:
        states = [self.reach(name, direction) for name, direction in DIRECTIONS.items()]
        if stable := [state for state in states if state.stable]:
            states.append(self.worst(stable))
        overloads = [self.overload(state) for state in states if state.stable and state.case.name in OVERLOADED]
        return (*(state.case for state in states), *overloads)


def direction_of(case: Case) -> Array:
    """Of the force at an end of the travel."""
    axes = case.moves[0].axes
    assert axes is not None
    return unit(axes.direction(Z))
