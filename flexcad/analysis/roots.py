"""What beam theory misses where a flexure leaves its body: the root's give and its stress concentration.

The tables come from plane elasticity, by tools/fit_roots.py, for radius/thickness from 0 to 200 (to 10 at a crossing).
Each row holds that ratio, the added length in thicknesses, and the concentration factors in bending and in tension.
"""

from __future__ import annotations

import json
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexcad.analysis.fitted import FITTED
from flexcad.model import Array, FlexureShape, Material


class RootEffect(NamedTuple):
    added_length: float  # of plain blade in plane strain, in mm, beyond what beam theory finds in the fillet
    bending_factor: float
    tension_factor: float


@cache
def _tables() -> dict[str, Array]:
    rows = json.loads(Path(__file__).with_name("root_tables.json").read_text(encoding="utf-8"))
    return {kind: np.array(table).T for kind, table in rows.items()}


def root_effect(shape: FlexureShape, end: int) -> RootEffect:
    """For a blade or a notch."""
    root = shape.roots[end]
    if root == "rigid":
        return RootEffect(0.0, 1.0, 1.0)
    kind = "notch" if shape.type == "notch" else "crossing" if root == "crossing" else "block"
    ratio = (shape.fillet if root == "crossing" else shape.flares[end]) / shape.thickness
    radii, *columns = _tables()[kind]
    added, bending, tension = (float(np.interp(math.log1p(4 * ratio), np.log1p(4 * radii), c)) for c in columns)
    if ratio > radii[-1]:  # a slender wedge's asymptotes
        added *= (ratio / radii[-1]) ** (0.5 if kind == "crossing" else -0.5)
    if 0 < ratio < radii[1] and kind != "notch":  # a corner's stress grows as radius^-0.46 (Williams)
        bending, tension = (float(c[1]) * (radii[1] / ratio) ** 0.456 for c in columns[1:])
    return RootEffect(added * shape.thickness, bending, tension)


def strip_root_compliance(shape: FlexureShape, material: Material, end: int) -> tuple[float, ...]:
    """The body's give under a blade's or a notch's footprint, for each of the six resultants but the soft moment.

    The body is taken to be as wide as the flexure, half a blade's length or a notch's diameter deep, and twice that
    thick. Anything beyond counts as rigid. A half-plane gives with the logarithm of the distance reached.
    """
    root, width, length, fit = shape.roots[end], shape.width, shape.length, FITTED
    if root == "rigid":
        return (0.0,) * 6
    pull, slide = 1 / (material.young * width), 1 / (material.shear * width)
    if root == "crossing":
        spread = 0.4 + math.log1p(shape.fillet / shape.thickness) / 2
        pull, slide = spread * pull, spread * slide
        return pull, 2 * pull, slide, 12 * slide / width**2, 12 * pull / width**2, 0.0
    flare, depth = shape.flares[end], length if shape.type == "notch" else length / 2
    footprint, flared = shape.thickness + 2 * flare, flare / (flare + shape.thickness)
    reach = math.log(max(1.0, depth / footprint)) / math.pi
    spread = 2 * reach + fit.pull_sharp + (fit.pull_flared - fit.pull_sharp) * flared
    across = reach + fit.across_sharp + (fit.across_flared - fit.across_sharp) * flared
    twist = (reach + fit.twist) * width / (width + footprint)
    turn = 12 / width**2
    return (
        spread * pull,
        (2 * reach + fit.slide) * pull,
        across * slide + fit.rock_deep * depth * (length + depth) * turn * pull,
        twist * turn * slide,
        spread * turn * pull,
        0.0,
    )


def rod_root_compliance(area: float, material: Material) -> tuple[float, ...]:
    """A circular punch of this area on an elastic half-space (Boussinesq, Mindlin, Reissner and Sagoci)."""
    radius, nu, shear = math.sqrt(area / math.pi), material.poisson, material.shear
    slide, rock = (2 - nu) / (8 * shear * radius), 3 * (1 - nu) / (8 * shear * radius**3)
    return (1 - nu) / (4 * shear * radius), slide, slide, 3 / (16 * shear * radius**3), rock, rock
