"""Does it move freely? The meshes are posed at rest and in every stable case, and tried against each other.

What may touch by design:
- A flexure meets its own two bodies, and their other flexures, at its roots.
- A spring hangs on the pieces that hold its ends.
- A spring, a bought item, or a place where a case imposes a move may bear on what it touches as drawn.
- In an overload, and for the mechanism's `stops` in any case, two things may rest on each other but not run in.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from flexcad.analysis.analysis import Analysis
from flexcad.model import Array, Check, Vec, vec
from flexcad.shop.bending import Bending
from flexcad.shop.narrowing import narrowings
from flexcad.shop.posing import Member, members_of
from flexcad.shop.proximity import TOUCHING, Hull, Placed, box_gaps, crossing, distance_to, encloses, gap
from flexcad.shop.scene import STRAIGHT, Scene

RESTING = 0.05  # mm that something may reach into its stop
PLAY = 1.0  # mm from a spring's end to the piece that holds it
PAIRS = 5  # how many of the nearest are reported, besides all that collide
SAME = 1e-3  # mm: a case that cannot be nearer than another by this much is not measured
SLIGHT = 0.01  # of a gap: pieces whose bending cannot change it by more are measured as rigid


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
        first, second = (
            f"'{part}'" if part == body else f"'{body}' (part '{part}')"
            for part, body in zip(self.parts, self.bodies, strict=True)
        )
        return f"two places of {first}" if first == second else f"{first} and {second}"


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
        states = [state for state in (analysis.rest, *analysis.cases.values()) if state.stable]
        self.bending = bending = Bending(members, [state.pose() for state in states], STRAIGHT)
        self.drawn = Scene(bending, hulls)
        scenes = [Scene(bending, hulls, k, state.case.name, state.case.overload) for k, state in enumerate(states)]
        self.scenes = scenes or [self.drawn]
        self.flexures = {flexure.name: flexure for flexure in mechanism.flexures}
        self.bodies = [self.flexures[each.flexure].bodies if each.flexure else (each.body,) for each in members]
        self.found: dict[frozenset[tuple[str, str]], Approach] = {}
        self.stays_ahead: dict[tuple[int, str, Vec], bool] = {}  # whether a flexure stays before a root's plane
        self.of_interest = math.inf  # a wider gap would not be reported
        self.contacts: dict[frozenset[tuple[str, str]], tuple[str, str]] = {}

    def run(self) -> Clearances:
        groups = [self._group(member) for member in self.members]
        numbers = np.array([groups.index(group) for group in groups])
        first, second = np.nonzero(np.triu(numbers[:, None] != numbers))
        apart = np.array([box_gaps(scene.boxes[first], scene.boxes[second]) for scene in self.scenes]).T
        for k in np.argsort(apart.min(axis=1).round(6), kind="stable"):
            if apart[k].min() > self.of_interest:
                break
            self._try(int(first[k]), int(second[k]), apart[k])
        for group in dict.fromkeys(groups[i] for i in self.bending.fits):
            self._try_within([i for i, own in enumerate(groups) if own == group])
        ranked = sorted(self.found.values(), key=lambda approach: approach.value)
        nearest = [approach for i, approach in enumerate(ranked) if i < PAIRS or not approach.value]
        return Clearances(tuple(nearest), tuple(sorted(set(self.contacts.values()))))

    def _group(self, member: Member) -> tuple[str, str]:
        """The same for members that only a body's bending moves against each other."""
        if member.solid:
            return "body", self._mover(member.body)
        return ("spring", member.label) if member.spring else ("flexure", member.flexure)

    def _mover(self, body: str) -> str:
        """All fixed bodies count as one."""
        return "" if body in self.mechanism.fixed else body

    def _note(self, pair: frozenset[tuple[str, str]], approach: Approach | None) -> None:
        self.found.pop(pair, None)
        if approach and approach.value <= self.of_interest:
            self.found[pair] = approach
        values = sorted(each.value for each in self.found.values())
        self.of_interest = values[PAIRS - 1] if len(values) >= PAIRS else math.inf

    def _try(self, i: int, j: int, apart: Array) -> None:
        parts, bodies = self._names(i, j)
        pair, roots = frozenset(zip(parts, bodies, strict=True)), self._shared_roots(i, j)
        if pair in self.contacts or any(self._parted_by(root, i, j) for root in roots):
            return
        drawn_gap, _ = gap(self.drawn.placed(i, bool(roots)), self.drawn.placed(j, bool(roots)))
        if (drawn_gap < TOUCHING and self._bears(i, j)) or self._hangs_on(i, j) or self._hangs_on(j, i):
            self.contacts[pair] = parts
            self._note(pair, None)
            return
        is_stop = self._is_stop(i, j)
        larger = self.bodies[max(i, j, key=lambda k: np.ptp(self.drawn.boxes[k], axis=0).sum())][0]
        for scene, box_gap in zip(self.scenes, apart, strict=True):
            at_least = max(box_gap, drawn_gap - scene.travel(i, larger) - scene.travel(j, larger))
            best = self.found[pair].value if pair in self.found else math.inf
            may_rest = is_stop or scene.overload
            widest = self._widest(pair, may_rest)
            if not best or at_least > widest:
                continue
            value, place = _measure(scene, i, j, bool(roots), may_rest, widest)
            if (value or not place) and at_least <= 0 and (inside := self._buried(scene, i, j, bool(roots))):
                value, place = 0.0, inside
            if place and round(value, 4) < best and not any(root.explains(value, place, scene) for root in roots):
                self._note(pair, Approach(round(value, 4), parts, bodies, scene.case, place))

    def _try_within(self, group: list[int]) -> None:
        for scene, narrowing in narrowings(group, self.bending, self.scenes):
            parts, bodies = self._names(*narrowing.members)
            pair, may_rest = (
                frozenset(zip(parts, bodies, strict=True)),
                scene.overload or self._is_stop(*narrowing.members),
            )
            best = self.found[pair].value if pair in self.found else math.inf
            if not best or narrowing.at_least > self._widest(pair, may_rest) or (widest := narrowing.widest()) < 0:
                continue
            value, place = (0.0, _run_in(*narrowing.posed)) if may_rest else gap(*narrowing.posed)
            if place and value <= widest and round(value, 4) < best:
                self._note(pair, Approach(round(value, 4), parts, bodies, scene.case, place))

    def _names(self, i: int, j: int) -> tuple[tuple[str, str], tuple[str, str]]:
        """Of their parts, and of their bodies."""
        first, second = self.members[i], self.members[j]
        return (first.label, second.label), (_name(first), _name(second))

    def _is_stop(self, i: int, j: int) -> bool:
        return any({self.members[i].part.name, self.members[j].part.name} == set(own) for own in self.mechanism.stops)

    def _widest(self, pair: frozenset[tuple[str, str]], may_rest: bool) -> float:
        """The widest gap between them that is still worth measuring."""
        best = self.found[pair].value if pair in self.found else math.inf
        return 0 if may_rest else max(min(best, self.of_interest) - SAME, 0)

    def _shared_roots(self, i: int, j: int) -> list[_Root]:
        """The ends of either member, if it is a flexure, that stand on a body of the other."""
        roots = []
        for own, other in ((i, j), (j, i)):
            if (flexure := self.flexures.get(self.members[own].flexure)) and not self.members[other].spring:
                along = flexure.frame.rotation[:, 0]
                ends = map(_Root, [flexure.name] * 2, flexure.bodies, (flexure.start, flexure.end), (along, -along))
                roots += [end for end in ends if self._mover(end.body) in map(self._mover, self.bodies[other])]
        return roots

    def _parted_by(self, root: _Root, i: int, j: int) -> bool:
        """Whether a piece lies wholly behind the plane of a flexure's root, and the flexure stays before it."""
        flexure, piece = (i, j) if self.members[i].flexure else (j, i)
        if not self.members[piece].solid or root.ahead(self.members[piece].drawn, self.drawn).max() > 1e-6:
            return False
        if self.bending.most_shift(root.body) + self.bending.most_shift(self.members[piece].body) > TOUCHING:
            return False
        if (key := (flexure, root.flexure, root.at)) not in self.stays_ahead:
            slack = self.flexures[self.members[flexure].flexure].shape.thickness / 100
            self.stays_ahead[key] = all(
                root.ahead(scene.points[flexure], scene).min() > -slack for scene in self.scenes
            )
        return self.stays_ahead[key]

    def _hangs_on(self, i: int, j: int) -> bool:
        """Whether the first is a spring, and the second holds one of its ends, with or without play."""
        spring, anchor = self.members[i].spring, self.members[j]
        return any(
            distance_to(self.drawn.placed(j), end.at) < PLAY or encloses(self.drawn.placed(j), end.at)
            for end in (spring.ends if spring and anchor.solid else ())
            if end.body == anchor.body
        )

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

    def _buried(self, scene: Scene, i: int, j: int, without_roots: bool) -> Vec | None:
        """The middle of one member if it lies wholly inside the other, where their surfaces do not cross."""
        for inner, outer in ((i, j), (j, i)):
            if not self.members[outer].flexure:
                ours, theirs = scene.measured(inner, without_roots), scene.measured(outer, without_roots)
                point = ours.placement.point(ours.hull.mesh.vertices[ours.hull.mesh.triangles[0, 0]])
                in_box = (scene.boxes[outer, 0] <= point).all() and (point <= scene.boxes[outer, 1]).all()
                if in_box and encloses(theirs, point) and not crossing(ours, theirs):
                    return vec(ours.vertices.mean(axis=0))
        return None


class _Root(NamedTuple):
    flexure: str
    body: str
    at: Vec
    along: Array  # into the flexure

    def ahead(self, points: Array, scene: Scene) -> Array:
        """How far points of the scene are before the root's plane."""
        if scene.pose and self.body in scene.pose.deformations:  # the flexure's end has followed the bent material
            at, behind = scene.pose.flexures[self.flexure].bend(self.at - np.outer((0, 1), self.along))
            return (points - at) @ (at - behind)
        placement = scene.placement(self.body)
        return (points - placement.point(self.at)) @ (placement.rotation @ self.along)

    def explains(self, distance: float, place: Vec, scene: Scene) -> bool:
        """Whether a gap is only that from the root to the start of the mesh, rather than one beside the flexure."""
        return distance > 0 and bool(distance > self.ahead(np.array(place), scene) / 4)


def _measure(
    scene: Scene, i: int, j: int, without_roots: bool, may_rest: bool, widest: float
) -> tuple[float, Vec | None]:
    """The gap and its place. Pieces are bent only if that could bring it below `widest` and change it noticeably."""
    if doubt := scene.doubt(i) + scene.doubt(j):
        value, place = gap(scene.placed(i, without_roots), scene.placed(j, without_roots))
        if value - doubt > widest:
            return value, None
        if doubt < SLIGHT * value:
            return value, place
    ours, theirs = scene.measured(i, without_roots), scene.measured(j, without_roots)
    return (0.0, _run_in(ours, theirs)) if may_rest else gap(ours, theirs)


def _run_in(first: Placed, second: Placed) -> Vec | None:
    """Where two things cross, unless a slight lift parts them. One of the 26 ways is within 28° of a stop's normal."""
    ways = (np.array(way) / math.hypot(*way) for way in product((0, 1, -1), repeat=3) if any(way))
    place = crossing(first, second)
    return place if place and all(crossing(first.shifted(RESTING * way), second) for way in ways) else None


def _name(member: Member) -> str:
    return member.spring.name if member.spring else member.flexure or member.body
