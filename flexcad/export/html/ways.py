"""The way to each case, solved in steps for the plots and the animation."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from flexcad.analysis.analysis import Analysis
from flexcad.analysis.followed import FollowedStroke
from flexcad.analysis.links import Imposed
from flexcad.analysis.state import State
from flexcad.analysis.travel import AXES
from flexcad.model import Array, Case, Load, Move, vec

FIRST_STEP = 1e-3  # of the way: short enough to show the direction in which each point sets out
FEWEST_STEPS, FOREMOST_STEPS, MOST_STEPS = 2, 8, 16
FOLLOWED_STEPS = 24
EFFORT = 1000  # steps times cases times flexures, which bounds the time spent here
UNMOVED = 1e-9  # mm or rad


@dataclass(frozen=True)
class Drive:
    """What grows along the way, as the plots' abscissa."""

    label: str
    unit: str
    start: float
    end: float
    imposed: tuple[Move, int] | None = None  # the move and its direction, from 0 for x to 5 for rz

    def at(self, fractions: Array) -> Array:
        return self.start + fractions * (self.end - self.start)


@dataclass(frozen=True, eq=False)
class Way:
    end: State  # the case itself, which may be unstable
    drive: Drive
    moves: tuple[Move, ...]  # those of the case that are not mere settings
    fractions: Array
    states: list[State]  # one for each fraction; they stop short of the end if that is unstable
    first_step: State | None


def ways_of(analysis: Analysis) -> list[Way]:
    affordable = EFFORT // (len(analysis.cases) * len(analysis.mechanism.flexures) or 1)
    steps = min(max(affordable - affordable % 2, FEWEST_STEPS), MOST_STEPS)
    solve = cache(analysis.solve)  # cases often set out from one state
    first = foremost_case(analysis)
    return [
        _followed_way(stroke)
        if isinstance(stroke, FollowedStroke)
        else _way(analysis, stroke.end, max(steps, FOREMOST_STEPS) if index == first else steps, solve)
        for index, stroke in enumerate(analysis.strokes.values())
    ]


def _followed_way(stroke: FollowedStroke) -> Way:
    """Solving it afresh might take another branch, so these are the stroke's own states."""
    way = stroke.way
    fractions = np.linspace(0, way.end.reached, FOLLOWED_STEPS + 1 if way.end.reached else 1)
    states = [way.at(own) or min(way.states, key=lambda state: abs(state.fraction - own)) for own in fractions.tolist()]
    drive = _load_drive(way.end.case) or Drive("Share of the case", "%", 0, 100)
    if way.drive and not way.drive.load and way.end.reached:
        first, last = (way.drive.position(state) for state in (states[0], states[-1]))
        label, unit = (
            (f"Angle of {way.drive.point.name}", "rad")
            if way.drive.turns
            else (f"Travel of {way.drive.point.name}", "mm")
        )
        drive = Drive(label, unit, first, first + (last - first) / way.end.reached)
    return Way(stroke.end, drive, (), fractions, states, None)


def foremost_case(analysis: Analysis) -> int | None:
    """The one that is shown first: an unstable case, or else the working case of the highest stress."""
    ranks = [(0, not s.case.overload, round(s.max_stress, 6)) if s.stable else (1,) for s in analysis.cases.values()]
    return ranks.index(max(ranks)) if ranks else None


def _way(analysis: Analysis, end: State, steps: int, solve: Callable[[Case, State | None], State]) -> Way:
    """A case's moves grow under its full loads, or else its loads under its full gravity.

    Where that way is not stable throughout, everything grows together, as it did when the case was solved.
    """
    rest, case = analysis.rest, end.case
    origin = rest.configuration if rest.stable else analysis.structure.unloaded()
    begun = {move: Imposed(analysis.structure, move).values(origin) for move in case.moves}
    # What is held at rest too is a setting, such as a preload screw, unless nothing else moves.
    held_at_rest = {move.point for move in rest.case.moves}
    travelling = {move: start for move, start in begun.items() if move.point not in held_at_rest}
    if not _move_drive(travelling) and _move_drive(begun):
        travelling = begun
    moved = _move_drive(travelling)
    drive = moved or _load_drive(case) or Drive("Share of the case", "%", 0, 100)
    earlier = [*rest.case.loads, *rest.holding_loads()] if rest.stable else []

    def on_the_way(fraction: float, together: bool, start: State | None) -> State:
        loaded = fraction if together or not moved else 1.0
        weighed = fraction if together or not (moved or case.loads) else 1.0
        gravity = vec((1 - weighed) * np.array(rest.case.gravity) + weighed * np.array(case.gravity))
        loads = (*_scaled(earlier, 1 - loaded), *_scaled(list(case.loads), loaded))
        moves = tuple(_part_of(m, begun[m], fraction) if together or m in travelling else m for m in case.moves)
        return solve(Case("", gravity, loads, moves), start)

    fractions = np.linspace(0, 1 if end.stable else end.reached, steps + 1)
    for together in (False, True) if end.stable else (True,):
        states: dict[float, State] = {}
        latest = None
        for fraction in fractions.tolist():
            state = end if fraction == 1 else on_the_way(fraction, together, latest)
            if state.stable:
                latest = states[fraction] = state
        if len(states) == len(fractions):
            break
    first = on_the_way(FIRST_STEP, together, states[0]) if 0 in states else None
    first = first if first and first.stable else None
    return Way(end, drive, tuple(travelling), np.array(list(states)), list(states.values()), first)


def _part_of(move: Move, start: Array, fraction: float) -> Move:
    held = [name for name in AXES if getattr(move, name) is not None]
    return replace(
        move, **{name: a + fraction * (getattr(move, name) - a) for name, a in zip(held, start, strict=True)}
    )


def _scaled(loads: list[Load], share: float) -> list[Load]:
    return [
        Load(load.point, vec(np.multiply(load.force, share)), vec(np.multiply(load.moment, share)))
        for load in loads
        if share
    ]


def _move_drive(begun: Mapping[Move, Array]) -> Drive | None:
    """The longest imposed translation, or else the largest imposed rotation."""
    drives = []
    for move, start in begun.items():
        held = [name for name in AXES if getattr(move, name) is not None]
        for name, value in zip(held, start, strict=True):
            turns = name.startswith("r")
            label = (
                f"{move.point.name} {'turned about' if turns else 'moved along'} {'' if move.axes is None else 'its '}"
            )
            unit, end = "rad" if turns else "mm", getattr(move, name)
            drives.append(Drive(label + name[-1], unit, float(value), end, (move, AXES.index(name))))
    return _largest(drives, "mm")


def _load_drive(case: Case) -> Drive | None:
    drives = [Drive(f"Force at {load.point.name}", "N", 0, math.hypot(*load.force)) for load in case.loads]
    drives += [Drive(f"Moment at {load.point.name}", "N*mm", 0, math.hypot(*load.moment)) for load in case.loads]
    return _largest(drives, "N")


def _largest(drives: list[Drive], preferred_unit: str) -> Drive | None:
    return max(
        (drive for drive in drives if abs(drive.end - drive.start) > UNMOVED),
        key=lambda drive: (drive.unit == preferred_unit, round(abs(drive.end - drive.start), 9)),
        default=None,
    )
