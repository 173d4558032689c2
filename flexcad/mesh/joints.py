"""Where the members of a body touch each other and its mount. Nothing slips there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from flexcad.mesh.cells import Cells
from flexcad.mesh.regions import far_side
from flexcad.mesh.task import Member, MeshError, Task
from flexcad.mesh.triangles import Surface, area_vectors, lies_on, reaching, spread_over
from flexcad.model import Array

# Surfaces touch within this share of the thinner one's thickness, up to so many mm. A rod on a flat then touches it
# along a strip a quarter of its diameter wide.
GAP, WIDEST_GAP = 0.035, 0.01
POINTS_PER_CELL = 3.0  # along its edge
FEWEST_POINTS = 6  # fewer only graze


@dataclass(frozen=True, eq=False)
class Meshed:
    """A member with its cells, in the body's frame."""

    member: Member
    cells: Cells

    @cached_property
    def triangles(self) -> Array:
        return self.member.placement.points(self.member.lump.triangles)

    @cached_property
    def box(self) -> Array:
        return np.array([self.triangles.min(axis=(0, 1)), self.triangles.max(axis=(0, 1))])

    @cached_property
    def _centres(self) -> KDTree:
        return KDTree(self.cells.centres)

    @property
    def is_bought(self) -> bool:
        return not self.member.lump.brep

    def cell_sizes(self, points: Array) -> Array:
        return self.cells.sizes[self._centres.query(points)[1]]

    def surface(self, which: Array | slice = slice(None)) -> Surface:
        """Points on some of its triangles, close enough for its cells."""
        surface = spread_over(self.triangles[which], lambda points: self.cell_sizes(points) / POINTS_PER_CELL)
        return surface.thinned(self.cell_sizes(surface.points) / POINTS_PER_CELL)

    def on(self, triangles: Array) -> Surface:
        """Points on those of its faces that are among these triangles."""
        areas = area_vectors(self.triangles)
        normals = areas / np.maximum(np.linalg.norm(areas, axis=1, keepdims=True), 1e-300)
        return self.surface(lies_on(triangles, self.triangles.mean(axis=1), normals, 2 * WIDEST_GAP))


class Joint(NamedTuple):
    """Between two members by their numbers, or between one and the ground."""

    members: tuple[int, ...]
    surface: Surface


def joined(task: Task, meshed: Sequence[Meshed]) -> tuple[list[Meshed], list[Joint]]:
    """The members that hang together, and their joints.

    A bought item that touches them nowhere is left out, so it moves with the body as a whole. Raises MeshError if
    anything else is loose.
    """
    joints = []
    for pair in combinations(range(len(meshed)), 2):
        small, large = sorted((meshed[number] for number in pair), key=lambda each: each.member.lump.area)
        if (surface := _contact(small, large)) is not None:
            joints.append(Joint(pair, surface))
    if task.fixed:
        joints += _clamped(task, meshed, joints)
    held = _held(task, meshed, joints)
    if loose := [each.member.part for each, ok in zip(meshed, held, strict=True) if not ok and not each.is_bought]:
        raise MeshError(f"part '{loose[0]}' meets {'no clamped face' if task.fixed else 'the rest in no area'}")
    numbers = held.cumsum() - 1
    return [each for each, ok in zip(meshed, held, strict=True) if ok], [
        Joint(tuple(numbers[list(members)].tolist()), surface) for members, surface in joints if held[members[0]]
    ]


def _contact(first: Meshed, second: Meshed) -> Surface | None:
    """The first's points that lie on the second."""
    gap = min(GAP * min(first.member.lump.thickness, second.member.lump.thickness), WIDEST_GAP)
    gap += max(first.member.glue_gap, second.member.glue_gap)
    low, high = np.maximum(first.box[0], second.box[0]) - gap, np.minimum(first.box[1], second.box[1]) + gap
    if (low > high).any():
        return None
    own, other = (each.triangles[reaching(each.triangles, low, high)] for each in (first, second))
    own = own[_facing(own, other, gap)]
    if not len(own):
        return None
    # Cells of a bought item may be larger than the item, but the joint needs a few points across it.
    widest = min(np.sort(high - low)[1] / 3, *(np.linalg.norm(each.box[1] - each.box[0]) for each in (first, second)))

    def spacing(points: Array) -> Array:
        sizes = np.minimum(first.cell_sizes(points), second.cell_sizes(points)) / POINTS_PER_CELL
        return np.minimum(sizes, max(widest, first.member.lump.thickness / 2))

    surface = spread_over(own, spacing, np.array([low, high]))
    surface = surface.chosen(lies_on(other, surface.points, -surface.normals, gap))
    return surface.thinned(spacing(surface.points)) if len(surface.areas) >= FEWEST_POINTS else None


def _facing(own: Array, other: Array, gap: float) -> Array:
    """Which of the first triangles could lie on one of the others: a quick test that spares sampling the rest."""
    ours, theirs = (area_vectors(each) for each in (own, other))
    ours, theirs = (each / np.maximum(np.linalg.norm(each, axis=1, keepdims=True), 1e-300) for each in (ours, theirs))
    i, j = np.nonzero(ours @ theirs.T < -0.8)
    meet = (own.min(axis=1)[i] <= other.max(axis=1)[j] + gap) & (own.max(axis=1)[i] >= other.min(axis=1)[j] - gap)
    i, j = i[meet.all(axis=1)], j[meet.all(axis=1)]
    heights = np.einsum("pci,pi->pc", own[i] - other[j, :1], theirs[j])
    return np.unique(i[(heights.min(axis=1) <= gap) & (heights.max(axis=1) >= -gap)])


def _clamped(task: Task, meshed: Sequence[Meshed], joints: Sequence[Joint]) -> list[Joint]:
    solids = [number for number, each in enumerate(meshed) if not each.is_bought] or list(range(len(meshed)))
    if task.mount is not None:
        surfaces = [meshed[number].on(task.mount) for number in solids]
    else:
        surfaces = [_bare(number, meshed, joints) for number in solids]
        whole = Surface(*map(np.concatenate, zip(*surfaces, strict=True)))
        held = far_side((root.line for root in task.roots), whole.points, whole.normals)
        shares = np.split(held, np.cumsum([len(surface.areas) for surface in surfaces])[:-1])
        surfaces = [surface.chosen(own) for surface, own in zip(surfaces, shares, strict=True)]
    return [Joint((number,), surface) for number, surface in zip(solids, surfaces, strict=True) if len(surface.areas)]


def _bare(number: int, meshed: Sequence[Meshed], joints: Sequence[Joint]) -> Surface:
    """A member's surface where no other covers it. The points are close, because a clamp may end within a face."""
    own = meshed[number]
    spacing = float(np.sqrt(own.member.lump.area / 4000))
    surface = spread_over(own.triangles, lambda points: np.minimum(own.cell_sizes(points) / POINTS_PER_CELL, spacing))
    surface = surface.thinned(np.minimum(own.cell_sizes(surface.points) / POINTS_PER_CELL, spacing))
    for other in {sum(members) - number for members, _ in joints if number in members}:
        surface = surface.chosen(~lies_on(meshed[other].triangles, surface.points, -surface.normals, WIDEST_GAP))
    return surface


def _held(task: Task, meshed: Sequence[Meshed], joints: Sequence[Joint]) -> Array:
    """Which members are joined to the ground, or in a moving body to its largest member."""
    ground, links = len(meshed), np.zeros((len(meshed) + 1,) * 2, bool)
    for members, _ in joints:
        links[members[0], members[1] if len(members) > 1 else ground] = True
    groups = connected_components(links, directed=False)[1]
    largest = max(range(ground), key=lambda k: (not meshed[k].is_bought, meshed[k].member.lump.volume.mass))
    return groups[:-1] == groups[ground if task.fixed else largest]
