"""How a mechanism goes together: its fastenings, its holes, their order, and the checks of those."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from flexcad.cad.kernel import cq
from flexcad.cad.profile import Profile
from flexcad.model import Check, Mechanism
from flexcad.parameters.shop import Fastening as Limits
from flexcad.shop.fastening import fastenings
from flexcad.shop.holding import counted, holding_checks, mounted_parts
from flexcad.shop.holes import drill_check, made_holes
from flexcad.shop.obstacles import SKIN, Obstacles, tube
from flexcad.shop.sequence import assembly_order
from flexcad.shop.ties import Tie


class Assembly:
    def __init__(self, mechanism: Mechanism, solids: Mapping[str, cq.Shape], limits: Limits) -> None:
        self.mechanism, self._limits, self.obstacles = mechanism, limits, Obstacles(mechanism, solids)
        self.joints = fastenings(mechanism, solids, self.obstacles)
        self.holes = made_holes(mechanism, solids, self.joints, self.obstacles, limits)
        self.mounted = mounted_parts(mechanism, self.obstacles)
        self.order = assembly_order(mechanism, self.joints, self.obstacles, limits)
        self.in_the_way_of_saw = cache(self._in_the_way_of_saw)

    def checks(self) -> Iterator[Check]:
        mechanism = self.mechanism
        yield from drill_check(mechanism, self.holes)
        if any(joint.how == "screwed" for joint in self.joints):
            yield counted("unreachable_screws", self.order.blocked)
        yield from holding_checks(mechanism, self.joints, self.holes, self.obstacles.parts, self.mounted, self._limits)

    def _in_the_way_of_saw(self, name: str, profile: Profile, tab: Tie) -> str:
        """The part that lies in a tab, or that covers it from both sides, once the tab's own part is fastened."""
        corners = tab.outline.points(0.1)
        corners += SKIN * np.sign(corners.mean(axis=0) - corners)
        for part in self.mechanism.copies[name]:
            frame, present = part.placement @ profile.frame, self.order.present.get(part, frozenset()) - {part}
            met = []
            for level, sense in ((SKIN, 1), (profile.depth - SKIN, -1)) if present else ():
                ring = frame.points(np.column_stack([corners, np.full(len(corners), level)]))
                probe = tube(ring, sense * self.obstacles.size * frame.rotation[:, 2])
                met.append(next(self.obstacles.crossed(probe, present), None))
            if met and all(met):
                return next(self.mechanism.label(other) for other in met if other)
        return ""
