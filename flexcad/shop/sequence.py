"""An order of assembly, found by taking the mechanism apart.

Undoing a joint never puts anything in the way of another, so if any order lets every screw be turned, this finds one.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain

import numpy as np

from flexcad.cad.mass import part_mass
from flexcad.model import Array, Mechanism, Part, Vec, vec
from flexcad.parameters.shop import Fastening as Limits
from flexcad.shop.fastening import Fastening, groups_of
from flexcad.shop.obstacles import SKIN, Obstacles, rod
from flexcad.shop.proximity import Placed

HANDLE = 15.0, 80.0  # mm: the diameter and the length of a driver's handle
Batch = tuple[Fastening, ...]  # the like fastenings that join the same parts
Groups = dict[Part, frozenset[Part]]


@dataclass
class Order:
    batches: list[Batch] = field(default_factory=list)  # as they are made
    # For each part, the batches that fasten it, the last first, each with all that the part is then one with.
    steps: dict[Part, list[tuple[Batch, frozenset[Part]]]] = field(default_factory=dict)
    wires: dict[Fastening, list[Batch]] = field(default_factory=dict)  # each clamped part, with its clamps
    blocked: list[tuple[str, Vec | None]] = field(default_factory=list)  # screws that no order lets in


def assembly_order(mechanism: Mechanism, joints: Sequence[Fastening], obstacles: Obstacles, limits: Limits) -> Order:
    order = Order()
    # Pins only locate, and a wire holds only while all its clamps are tight.
    left = _batches(joint for joint in joints if joint.how not in ("pressed", "clamped"))
    order.wires = {
        joint: [batch for batch in left if _clamps(batch, joint)] for joint in joints if joint.how == "clamped"
    }
    bench, undone = _Bench(obstacles, limits, order.wires), list[Batch]()
    while left:
        groups = bench.groups(left)
        free = [batch for batch in left if not any(bench.fouled(batch, groups))]
        # Like joints are undone together. Then comes one whose parts come apart in a straight line, and then any.
        alike = (batch for batch in free if undone and signature(batch) == signature(undone[-1]))
        waiting = {signature(batch) for batch in left if batch not in free}
        free.sort(key=lambda batch: signature(batch) in waiting)
        parting = (batch for batch in free if _is_across(batch) or bench.comes_apart(batch, left))
        chosen = next(chain(alike, parting, (batch for batch in free if batch[0].shaft), free), None)
        if chosen is None:
            chosen = left[0]
            for joint, other, place in bench.fouled(chosen, groups):
                cause = f"part '{mechanism.label(other)}' is in the way of '{mechanism.label(joint.by)}' or its driver"
                order.blocked.append((f"{cause}, in any order of assembly; clear the way, or move the screw", place))
        for part in dict.fromkeys(part for joint in chosen for part in joint.parts):
            order.steps.setdefault(part, []).append((chosen, groups[part]))
        left.remove(chosen)
        undone.append(chosen)
    order.batches = undone[::-1]
    return order


def signature(batch: Batch) -> tuple[str, ...]:
    """It is the same for the same joint on copies of its parts."""
    return (batch[0].how, batch[0].by.name, *sorted({part.name for part in batch[0].parts}))


def screw_probes(part: Part, limits: Limits) -> list[Placed]:
    """What a screw's head sweeps as it goes in, its driver's shaft, and the handle."""
    screw, frame, shaft = part.fastener, part.placement, limits.driver_length
    assert screw
    (head, height), outwards = screw.head, frame.rotation[:, 2]
    driver = screw.key * 2 / np.sqrt(3) or 0.9 * head
    stretches = (SKIN, screw.length + height, head), (height, shaft, driver), (height + shaft, HANDLE[1], HANDLE[0])
    return [rod(frame.point((0, 0, start)), outwards, length, size) for start, length, size in stretches]


def _batches(joints: Iterable[Fastening]) -> list[Batch]:
    found: dict[object, list[Fastening]] = {}
    for joint in joints:
        held = frozenset(part for part in joint.parts if not part.fastener)
        found.setdefault((joint.how, joint.by.name, held), []).append(joint)
    return sorted(map(tuple, found.values()), key=_urgency)


def _is_across(batch: Batch) -> bool:
    """Whether a bought item is bonded to several parts, which have to be in their places first."""
    return not batch[0].shaft and batch[0].by.is_mass and len(batch[0].parts) > 2


def _urgency(batch: Batch) -> tuple[int, float]:
    """Thin wires go in last, and other bonds are best made first, on the bench. Light parts go on after heavy ones."""
    joint = batch[0]
    is_wire = not joint.by.is_made and any(flexure.is_joint for flexure in joint.by.flexures)
    masses = [part_mass(part).mass for part in joint.parts if not part.fastener]
    return 0 if is_wire or _is_across(batch) else 1 if joint.shaft else 2, round(min(masses, default=0.0), 6)


def _clamps(batch: Batch, wire: Fastening) -> bool:
    jaws = [part for part in batch[0].parts if not part.fastener]
    return batch[0].how == "screwed" and len(jaws) > 1 and all(part in wire.parts for part in jaws)


class _Bench:
    def __init__(self, obstacles: Obstacles, limits: Limits, wires: Mapping[Fastening, Sequence[Batch]]) -> None:
        self._obstacles, self._limits, self._wires = obstacles, limits, wires
        self._in_the_way, self._can_part = cache(self._find_in_the_way), cache(self._try_to_part)

    def groups(self, batches: Sequence[Batch]) -> Groups:
        tight = (wire for wire, clamps in self._wires.items() if clamps and all(clamp in batches for clamp in clamps))
        return groups_of(self._obstacles.parts, (joint.parts for joint in chain(tight, *batches)))

    def fouled(self, batch: Batch, groups: Groups) -> Iterator[tuple[Fastening, Part, Vec | None]]:
        """The screws with something in their way that is fastened to them, or that could not be added afterwards."""
        for joint in (joint for joint in batch if joint.how == "screwed"):
            own = groups[joint.by]
            for other, place in self._in_the_way(joint).items():
                is_loose = other.fastener or not other.is_made or self._can_part(groups[other], own, ())
                if other in own or not is_loose:
                    yield joint, other, place
                    break

    def comes_apart(self, batch: Batch, left: Sequence[Batch]) -> bool:
        groups = self.groups([other for other in left if other is not batch])
        sides = dict.fromkeys(groups[part] for joint in batch for part in joint.parts if not part.fastener)
        *smaller, largest = sorted(sides or [frozenset()], key=lambda side: sum(part_mass(part).mass for part in side))
        axes = (batch[0].shaft.direction,) if batch[0].shaft else ()
        return all(self._can_part(side, largest, axes) for side in smaller)

    def _find_in_the_way(self, joint: Fastening) -> dict[Part, Vec | None]:
        probes = screw_probes(joint.by, self._limits)
        return {
            part: self._obstacles.place(probe, part)
            for probe in probes[::-1]
            for part in self._obstacles.crossed(probe)
            if part is not joint.by
        }

    def _try_to_part(self, first: frozenset[Part], second: frozenset[Part], axes: tuple[Vec, ...]) -> bool:
        if first is second:
            return False
        ours, theirs = ([p for p in self._obstacles.parts if p in side and not p.fastener] for side in (first, second))
        mains = [max(side, key=lambda part: round(part_mass(part).mass, 6)) for side in (ours, theirs) if side]
        lines: list[Array] = [*np.array(axes), *(row for part in mains for row in part.placement.rotation.T[::-1])]
        ways = dict.fromkeys(vec((sense * line).round(9) + 0.0) for line in (*lines, *np.eye(3)) for sense in (-1, 1))
        blocked = self._obstacles.is_blocked
        return any(not any(blocked(own, other, way) for own in ours for other in theirs) for way in ways)
