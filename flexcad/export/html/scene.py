"""The data of the 3D view: meshes, and motions that tools/viewer/model.js applies to them.

A frame is how far a pose departs from the mechanism as drawn, so the viewer may blend frames and magnify them.
For each moving body it holds the shift of the scene's centre and the change of the three axes; then, for each station
of each flexure, the shift of its centre and the change of its y and z axes. Axes are as long as the scene's radius.
"""

from __future__ import annotations

import base64
import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from flexcad.analysis.analysis import Analysis
from flexcad.analysis.pose import Pose
from flexcad.export.colours import Colour, colour
from flexcad.export.html.travel import Travel
from flexcad.model import Array, Placement
from flexcad.report.document import plain
from flexcad.report.wording import readable_unit
from flexcad.shop.posing import members_of

MODE_SHIFT, MODE_TURN = 0.08, 0.25  # the most that a mode is shown to move, in radii, and to turn, in rad
VISIBLE = 0.03  # radii; a shorter travel is magnified at first
TINY = 1e-6  # a mode is sampled at this size, where its pose is linear


class Packer:
    """Gathers arrays into one compressed block."""

    def __init__(self) -> None:
        self._block = bytearray()

    def add(self, values: Array, type: str) -> tuple[str, int, int]:
        """Returns the type, the offset and the count by which the viewer finds them."""
        self._block += bytes(-len(self._block) % 4)
        entry = type, len(self._block), values.size
        self._block += values.astype(np.dtype(type).newbyteorder("<")).tobytes()
        return entry

    def text(self) -> str:
        return base64.b64encode(zlib.compress(self._block, 4)).decode()


class Frames:
    """Turns poses into frames."""

    def __init__(self, bodies: Sequence[str], centre: Array, radius: float, corners: Mapping[str, Array]) -> None:
        self.bodies, self.centre, self.radius, self._corners = bodies, centre, radius, corners

    def of(self, pose: Pose) -> Array:
        rows = []
        for name in self.bodies:
            place = pose.bodies[name]
            rows += [place.points(self.centre) - self.centre, self.radius * (place.rotation - np.eye(3)).T]
        for spine in pose.flexures.values():
            drawn = spine.drawn
            shifts = spine.centres - drawn.origin - np.outer(spine.distances, drawn.rotation[:, 0])
            turns = self.radius * (spine.axes - drawn.rotation)
            rows.append(np.hstack([shifts, turns[:, :, 1], turns[:, :, 2]]))
        return np.concatenate([row.ravel() for row in rows])

    def extent(self, frame: Array) -> tuple[float, float]:
        """The longest shift of anything, in radii, and the largest turn, in rad."""
        bodies = frame[: 12 * len(self.bodies)].reshape(-1, 4, 3)
        stations = frame[bodies.size :].reshape(-1, 3, 3)
        shifts = [
            rows[0] + (self._corners[name] - self.centre) @ rows[1:] / self.radius
            for name, rows in zip(self.bodies, bodies, strict=True)
        ]
        turns = np.vstack([bodies[:, 1:].reshape(-1, 3), stations[:, 1:].reshape(-1, 3)])
        shift, turn = (np.linalg.norm(rows, axis=1).max() for rows in (np.vstack([*shifts, stations[:, 0]]), turns))
        return float(shift) / self.radius, float(turn) / self.radius


def scene_of(analysis: Analysis, travels: Sequence[Travel], report: Mapping[str, Any]) -> dict[str, Any]:
    mechanism, packer = analysis.mechanism, Packer()
    members, moving = members_of(mechanism), list(analysis.structure.moving)
    vertices = np.vstack([member.drawn for member in members])
    centre = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    radius = float(np.linalg.norm(vertices - centre, axis=1).max())
    corners = {name: np.vstack([member.drawn for member in members if member.body == name]) for name in moving}
    frames = Frames(moving, centre, radius, corners)
    meshes = {id(member.mesh): member.mesh for member in members}
    mesh_numbers = {key: number for number, key in enumerate(meshes)}
    parts, flexures = list(mechanism.copies), [flexure.name for flexure in analysis.structure.flexures]

    def body(name: str) -> int | None:
        return moving.index(name) if name in moving else None

    scene = {
        "centre": centre,
        "radius": radius,
        "bodies": len(moving),
        "normal": mechanism.plane,
        "stations": [beam.sections.stations.position for beam in analysis.structure.beams],
        "colours": [_hex(colour(copies[0])) for copies in mechanism.copies.values()],
        "meshes": [
            {"vertices": packer.add(mesh.vertices, "float32"), "triangles": packer.add(mesh.triangles, "uint32")}
            for mesh in meshes.values()
        ],
        "members": [
            {
                "name": member.flexure or member.label,
                "part": parts.index(member.part.name),
                "mesh": mesh_numbers[id(member.mesh)],
                "matrix": _matrix(member.placement),
                "body": body(member.body),
                "flexure": flexures.index(member.flexure) if member.flexure else None,
            }
            for member in members
        ],
        "springs": [[{"body": body(end.body), "at": end.at} for end in spring.ends] for spring in mechanism.springs],
        "failures": [check["at"] for check in report["checks"] if "at" in check and not check["passed"]],
        "cases": [_case(travel, frames, packer) for travel in travels],
        "modes": _modes(analysis, frames, packer) if analysis.rest.stable else [],
    }
    return {**plain(scene), "block": packer.text()}


def _hex(rgb: Colour) -> str:
    return "#" + bytes(round(255 * share) for share in rgb).hex()


def _matrix(placement: Placement) -> Array:
    """Column by column, as WebGL has it."""
    return np.vstack([np.column_stack([placement.rotation, placement.origin]), (0, 0, 0, 1)]).T.ravel().round(9)


def _packed(frames: Array, packer: Packer) -> dict[str, Any]:
    step = float(np.abs(frames).max(initial=0)) / 32767 or 1.0
    return {"step": step, "frames": packer.add(np.round(frames / step), "int16")}


def _case(travel: Travel, frames: Frames, packer: Packer) -> dict[str, Any]:
    kept = sorted({*range(0, len(travel.states), 2), len(travel.states) - 1}) if travel.states else []
    rows = np.array([frames.of(travel.states[i].pose()) for i in kept])
    shift, turn = frames.extent(rows[-1] - rows[0]) if kept else (0.0, 0.0)
    unit, scale = readable_unit(travel.drive.unit, max(abs(travel.drive.start), abs(travel.drive.end)))
    return {
        "fractions": travel.fractions[kept],
        "drive": {"label": travel.drive.label, "unit": unit, "values": travel.drive.at(travel.fractions[kept]) / scale},
        "magnification": _magnification(shift, turn),
        "trouble": travel.end.trouble,
        **_packed(rows, packer),
    }


def _magnification(shift: float, turn: float) -> float:
    """1, 2, 5, 10 … times: enough to see the motion, unless a flexure would then curl up."""
    if shift < 1e-12 or shift >= VISIBLE:
        return 1
    most = max(1.0, min(MODE_SHIFT / shift, MODE_TURN / (turn or 1e-12)))
    decade = 10 ** math.floor(math.log10(most))
    return max(n * decade for n in (1, 2, 5) if n * decade <= most)


def _modes(analysis: Analysis, frames: Frames, packer: Packer) -> list[dict[str, Any]]:
    linearised = analysis.rest.linearised
    still, entries = frames.of(linearised.pose()), []
    for mode in analysis.modes:
        size = np.abs(mode.shape)
        # A mode has no sign of its own, and the solver's choice must not change the file.
        shape = mode.shape / (size.max() * np.sign(mode.shape[np.argmax(size > size.max() / 2)]))
        swing = frames.of(linearised.pose(shape * TINY)) - still
        shift, turn = frames.extent(swing)
        entries.append(_packed(np.array([still, swing / max(shift / MODE_SHIFT, turn / MODE_TURN)]), packer))
    return entries
