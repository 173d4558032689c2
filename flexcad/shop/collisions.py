"""Does it move freely? The meshes are posed at rest and in every stable case, and tried against each other.

What may touch by design:
- A flexure meets its own two bodies, and their other flexures, at its roots. Beyond the roots it must not cross them.
- A spring, a bought item, or a place where a case imposes a move may bear on what it touches as drawn.
- An overload may rest on a stop, but not run into it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from flexcad.analysis.analysis import Analysis
from flexcad.model import Array, Check, Vec
from flexcad.shop.posing import SAG, Member, members_of
from flexcad.shop.proximity import Hull, buried, crossing, distance_to, gap
from flexcad.shop.scene import Scene

TOUCHING = 2.5 * SAG  # mm between two meshes whose solids may touch
RESTING = 0.05  # mm that an overload may reach into its stop
PAIRS = 5  # how many of the nearest are reported, besides all that collide
SAME = 1e-3  # mm: a case that cannot be nearer than another by this much is not measured


@dataclass(frozen=True)
class Approach:
    """How near two things come. 0 is a collision."""

    value: float
    parts: tuple[str, str]
    bodies: tuple[str, str]  # a flexure's or a spring's name where it is one
    case: str
    at: Vec

    @property
    def pair(self) -> str:
        return " and ".join(
            f"'{part}'" if part == body else f"'{body}' (part '{part}')"
            for part, body in zip(self.parts, self.bodies, strict=True)
        )


@dataclass(frozen=True)
class Clearances:
    nearest: tuple[Approach, ...]  # nearest first
    contacts: tuple[tuple[str, str], ...]  # the parts that bear on each other by design

    def checks(self, least: float) -> Iterator[Check]:
        hits = [approach for approach in self.nearest if not approach.value]
        note = "; ".join(f"{hit.pair} collide in case '{hit.case}'" for hit in hits[:3]) + ("; …" if hits[3:] else "")
        yield Check("collisions", len(hits), max=0, note=note, at=hits[0].at if hits else None)
        for first in self.nearest[:1]:
            yield Check(
                "clearance", first.value, "mm", least, None, f"between {first.pair} in case '{first.case}'", first.at
            )


def clearances(analysis: Analysis) -> Clearances:
    return _Search(analysis).run()


class _Search:
    """Measures a pair in a case only where neither their boxes nor how little they have moved settle the matter."""

    def __init__(self, analysis: Analysis) -> None:
        self.mechanism = mechanism = analysis.mechanism
        self.members = members = members_of(mechanism)
        hulls: dict[int, Hull] = {}
        self.drawn = Scene(members, hulls)
        states = [state for state in (analysis.rest, *analysis.cases.values()) if state.stable]
        self.scenes = [Scene(members, hulls, s.pose(), s.case.name, s.case.overload) for s in states] or [self.drawn]
        ends = {flexure.name: flexure.bodies for flexure in mechanism.flexures}
        self.bodies = [ends[member.flexure] if member.flexure else (member.body,) for member in members]
        self.found: dict[frozenset[tuple[str, str]], Approach] = {}
        self.contacts: dict[frozenset[tuple[str, str]], tuple[str, str]] = {}

    def run(self) -> Clearances:
        groups = [self._group(member) for member in self.members]
        numbers = np.array([groups.index(group) for group in groups])
        first, second = np.nonzero(np.triu(numbers[:, None] != numbers))
        apart = np.array([_box_gaps(scene.boxes[first], scene.boxes[second]) for scene in self.scenes]).T
        for k in np.argsort(apart.min(axis=1).round(6), kind="stable"):
            if apart[k].min() > self._of_interest():
                break
            self._try(int(first[k]), int(second[k]), apart[k])
        for pair in self.contacts:
            self.found.pop(pair, None)
        ranked = sorted(self.found.values(), key=lambda approach: approach.value)
        nearest = [approach for i, approach in enumerate(ranked) if i < PAIRS or not approach.value]
        return Clearances(tuple(nearest), tuple(sorted(set(self.contacts.values()))))

    def _group(self, member: Member) -> tuple[str, str]:
        """The same for members that never move against each other."""
        if member.rigid:
            return "body", "" if member.body in self.mechanism.fixed else member.body
        return ("spring", member.label) if member.spring else ("flexure", member.flexure)

    def _of_interest(self) -> float:
        values = sorted(approach.value for approach in self.found.values())
        return values[PAIRS - 1] if len(values) >= PAIRS else math.inf

    def _try(self, i: int, j: int, apart: Array) -> None:
        first, second = self.members[i], self.members[j]
        parts, bodies = (first.label, second.label), (_name(first), _name(second))
        pair = frozenset(zip(parts, bodies, strict=True))
        rooted = self._share_a_root(i, j)
        if pair in self.contacts or (rooted and apart.min() > 0):
            return
        at_least = apart
        if not rooted:
            drawn_gap, _ = gap(self.drawn.placed(i), self.drawn.placed(j))
            if drawn_gap < TOUCHING and self._bears(i, j):
                self.contacts[pair] = parts
                self.found.pop(pair, None)
                return
            body = self.bodies[max(i, j, key=lambda k: np.ptp(self.drawn.boxes[k], axis=0).sum())][0]
            moved = [scene.travel(i, body) + scene.travel(j, body) for scene in self.scenes]
            at_least = np.maximum(apart, drawn_gap - np.array(moved))
        for scene, bound in zip(self.scenes, at_least, strict=True):
            best = self.found[pair].value if pair in self.found else math.inf
            if not best:
                return
            if rooted or scene.overload:
                value, place = 0.0, None if bound > 0 else self._hit(scene, i, j, rooted)
            elif bound <= 0 or bound < min(best, self._of_interest()) - SAME:
                value, place = gap(scene.placed(i), scene.placed(j))
                if value and drawn_gap <= moved[self.scenes.index(scene)] and (inside := self._buried(scene, i, j)):
                    value, place = 0.0, inside
            else:
                continue
            if place and (value := round(value, 4)) < best:
                self.found[pair] = Approach(value, parts, bodies, scene.case, place)

    def _share_a_root(self, i: int, j: int) -> bool:
        first, second = self.members[i], self.members[j]
        if first.spring or second.spring or not (first.flexure or second.flexure):
            return False
        fixed = self.mechanism.fixed
        ours, theirs = ({"" if body in fixed else body for body in self.bodies[k]} for k in (i, j))
        return not ours.isdisjoint(theirs)

    def _bears(self, i: int, j: int) -> bool:
        """Whether two members that touch as drawn are meant to."""
        pair = self.members[i], self.members[j]
        if any(member.flexure for member in pair) or pair[0].part is pair[1].part:
            return False
        if any(member.spring or member.part.process == "bought" for member in pair):
            return True
        moved = {move.point for case in (self.mechanism.rest, *self.mechanism.cases) for move in case.moves}
        return any(
            point.body in (pair[0].body, pair[1].body)
            and all(distance_to(self.drawn.placed(k), point.at) < TOUCHING for k in (i, j))
            for point in moved
        )

    def _hit(self, scene: Scene, i: int, j: int, without_roots: bool) -> Vec | None:
        first, second = scene.placed(i, without_roots), scene.placed(j, without_roots)
        if not (place := crossing(first, second)):
            return None if without_roots else self._buried(scene, i, j)
        if scene.overload and any(not crossing(first.shifted(RESTING * way), second) for way in _WAYS):
            return None
        return place

    def _buried(self, scene: Scene, i: int, j: int) -> Vec | None:
        for inner, outer in ((i, j), (j, i)):
            if not self.members[outer].flexure and (place := buried(scene.placed(inner), scene.placed(outer))):
                return place
        return None


# Directions in which to lift something off a stop: none is more than 28° from the stop's normal.
_WAYS = [np.array(way) / math.hypot(*way) for way in product((0, 1, -1), repeat=3) if any(way)]


def _name(member: Member) -> str:
    return member.spring.name if member.spring else member.flexure or member.body


def _box_gaps(first: Array, second: Array) -> Array:
    return np.linalg.norm(np.maximum(np.maximum(first[:, 0] - second[:, 1], second[:, 0] - first[:, 1]), 0), axis=1)
