"""Poses as the 3D view wants them.

A frame is how far a pose departs from the mechanism as drawn, so the viewer may blend frames and magnify them.
For each carrier it holds the shift of the scene's centre and the change of the three axes; then, for each station
of each flexure, the shift of its centre and the change of its y and z axes. Axes are as long as the scene's radius.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexcad.analysis.pose import Pose
from flexcad.cad.mesh import Mesh
from flexcad.model import Array, Placement, Spring
from flexcad.shop.posing import Member


def carrier_of(member: Member) -> str | Spring:
    """What moves a piece: its body, or the spring that stretches it. Either does so by one affine map."""
    return member.spring or member.body


class Frames:
    def __init__(self, members: Sequence[Member]) -> None:
        vertices = np.vstack([member.drawn for member in members])
        self.centre = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
        self.radius = float(np.linalg.norm(vertices - self.centre, axis=1).max())
        carried: dict[str | Spring, list[Member]] = {}
        for member in members:
            if not member.flexure:
                carried.setdefault(carrier_of(member), []).append(member)
        self.carriers = list(carried)
        tripod = Mesh(self.centre + self.radius * np.eye(4, 3, -1), np.zeros((0, 3), int))
        self._tripods = [replace(own[0], mesh=tripod, placement=Placement()) for own in carried.values()]
        self._arms = [(np.vstack([m.drawn for m in own]) - self.centre) / self.radius for own in carried.values()]

    def of(self, pose: Pose) -> Array:
        rows = []
        for tripod in self._tripods:
            shifts = tripod.posed(pose) - tripod.drawn
            rows += [shifts[0], shifts[1:] - shifts[0]]
        for spine in pose.flexures.values():
            drawn = spine.drawn
            shifts = spine.centres - drawn.origin - np.outer(spine.distances, drawn.rotation[:, 0])
            turns = self.radius * (spine.axes - drawn.rotation)
            rows.append(np.hstack([shifts, turns[:, :, 1], turns[:, :, 2]]))
        return np.concatenate([row.ravel() for row in rows])

    def extent(self, frame: Array) -> tuple[float, float]:
        """The longest shift of anything, in radii, and the largest turn, in rad."""
        carriers = frame[: 12 * len(self.carriers)].reshape(-1, 4, 3)
        stations = frame[carriers.size :].reshape(-1, 3, 3)
        shifts = [rows[0] + arms @ rows[1:] for arms, rows in zip(self._arms, carriers, strict=True) if rows.any()]
        turns = np.vstack([carriers[:, 1:].reshape(-1, 3), stations[:, 1:].reshape(-1, 3)])
        shift, turn = (np.linalg.norm(rows, axis=1).max() for rows in (np.vstack([*shifts, stations[:, 0]]), turns))
        return float(shift) / self.radius, float(turn) / self.radius
