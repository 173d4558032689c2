"""Holes and their threads, and what a standard fastener is."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from flexcad.model.space import Placement, Vec, VecLike, unit, vec

# ISO 261, by the nominal diameter.
COARSE_PITCHES = {1: 0.25, 1.2: 0.25, 1.4: 0.3, 1.6: 0.35, 2: 0.4, 2.5: 0.45, 3: 0.5, 4: 0.7, 5: 0.8, 6: 1.0, 8: 1.25}
COARSE_PITCHES |= {10: 1.5, 12: 1.75, 16: 2.0, 20: 2.5}
_STOCK_DRILLS = {6.75: 6.8, 10.25: 10.2}


def thread_of(name: str) -> tuple[float, float]:
    """The nominal diameter and the pitch of a thread such as "M3" or "M6x0.75". Raises ValueError."""
    if match := re.fullmatch(r"M(\d+(?:\.\d+)?)(?:x(\d+(?:\.\d+)?))?", name):
        diameter = float(match[1])
        if 0 < (pitch := float(match[2] or COARSE_PITCHES.get(diameter, 0))) <= diameter / 4:
            return diameter, pitch
    raise ValueError(f'{name!r} is not a metric thread. Write it as "M3", or with a fine pitch as "M6x0.75"')


def tap_drill(thread: str) -> float:
    """The diameter that a thread such as "M3" is drilled to, and is modelled at."""
    diameter, pitch = thread_of(thread)
    return _STOCK_DRILLS.get(drill := round(diameter - pitch, 6), drill)


@dataclass(frozen=True)
class Hole:
    """A round hole. `at` is the centre of its mouth, `direction` points into the part, and `diameter` is as drilled.

    It may have a `thread` such as "M3", or a `fit` such as "H7".
    """

    at: Vec
    direction: Vec
    diameter: float
    depth: float
    thread: str = ""
    fit: str = ""

    @staticmethod
    def tapped(thread: str, start: VecLike, end: VecLike) -> Hole:
        """The hole for this thread between two places, at its tap drill."""
        way = np.subtract(end, start)
        return Hole(vec(start), vec(unit(way)), tap_drill(thread), float(np.linalg.norm(way)), thread)

    @property
    def end(self) -> Vec:
        """The centre of its bottom."""
        return vec(np.add(self.at, np.multiply(self.direction, self.depth)))

    def placed(self, placement: Placement) -> Hole:
        """The hole, moved."""
        return replace(self, at=placement.point(self.at), direction=placement.direction(self.direction))


class Fastener(NamedTuple):
    """A screw has its origin under its head, and z out of it. A nut or a pin lies along z from its origin."""

    type: Literal["screw", "nut", "pin"]
    diameter: float  # nominal
    length: float
    thread: str = ""
    head: tuple[float, float] = (0.0, 0.0)  # its diameter and its height
    key: float = 0.0  # across the flats of the socket; 0 for a slot
