"""The data of the 3D view: meshes, and motions that tools/viewer/model.js applies to them."""

from __future__ import annotations

import base64
import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from flexcad.analysis.analysis import Analysis
from flexcad.export.colours import colour
from flexcad.export.html.frames import Frames, carrier_of
from flexcad.export.html.ways import Way
from flexcad.model import Array, Part, Placement
from flexcad.report.document import plain
from flexcad.report.wording import readable_unit
from flexcad.shop.posing import members_of

FLEXURE_COLOUR = "#ffc400"
MODE_SHIFT, MODE_TURN = 0.08, 0.25  # the most that a mode is shown to move, in radii, and to turn, in rad
VISIBLE = 0.008  # radii, about three pixels; a shorter travel is magnified at first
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


def scene_of(analysis: Analysis, ways: Sequence[Way], report: Mapping[str, Any]) -> dict[str, Any]:
    mechanism, packer = analysis.mechanism, Packer()
    members = members_of(mechanism)
    frames = Frames(members)
    meshes = {id(member.mesh): member.mesh for member in members}
    mesh_numbers = {key: number for number, key in enumerate(meshes)}
    parts, flexures = list(mechanism.copies), [flexure.name for flexure in analysis.structure.flexures]
    bare_springs = [spring for spring in mechanism.springs if spring not in frames.carriers]
    scene = {
        "centre": frames.centre,
        "radius": frames.radius,
        "carriers": len(frames.carriers),
        "normal": mechanism.plane,
        "stations": [beam.sections.stations.position for beam in analysis.structure.beams],
        "colours": [_colour(copies[0]) for copies in mechanism.copies.values()],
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
                "carrier": None if member.flexure else frames.carriers.index(carrier_of(member)),
                "flexure": flexures.index(member.flexure) if member.flexure else None,
            }
            for member in members
        ],
        "springs": [
            [{"carrier": frames.carriers.index(end.body), "at": end.at} for end in spring.ends]
            for spring in bare_springs
        ],
        "failures": [check["at"] for check in report["checks"] if "at" in check and not check["passed"]],
        "flexure_colour": FLEXURE_COLOUR,
        "cases": [_case(way, frames, packer) for way in ways],
        "modes": _modes(analysis, frames, packer) if analysis.rest.stable else [],
    }
    return {**plain(scene), "block": packer.text()}


def _colour(part: Part) -> str:
    if part.flexures and part.process == "stock":  # a rod or a shim, which is nothing but a flexure
        return FLEXURE_COLOUR
    return "#" + bytes(round(255 * share) for share in colour(part)).hex()


def _matrix(placement: Placement) -> Array:
    """Column by column, as WebGL has it."""
    return np.vstack([np.column_stack([placement.rotation, placement.origin]), (0, 0, 0, 1)]).T.ravel().round(9)


def _packed(frames: Array, packer: Packer) -> dict[str, Any]:
    step = float(np.abs(frames).max(initial=0)) / 32767 or 1.0
    return {"step": step, "frames": packer.add(np.round(frames / step), "int16")}


def _case(way: Way, frames: Frames, packer: Packer) -> dict[str, Any]:
    kept = sorted({*range(0, len(way.states), 2), len(way.states) - 1}) if way.states else []
    rows = np.array([frames.of(way.states[i].pose()) for i in kept])
    shift, turn = frames.extent(rows[-1] - rows[0]) if kept else (0.0, 0.0)
    unit, scale = readable_unit(way.drive.unit, max(abs(way.drive.start), abs(way.drive.end)))
    return {
        "fractions": way.fractions[kept],
        "drive": {"label": way.drive.label, "unit": unit, "values": way.drive.at(way.fractions[kept]) / scale},
        "magnification": _magnification(shift, turn),
        "trouble": way.end.trouble,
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
