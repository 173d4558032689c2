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

    A half-plane gives with the logarithm of the distance reached, which is taken as half the flexure's length.
    The constant stands for a body about as deep as it is wide; anything beyond that counts as rigid.
    """
    root, width = shape.roots[end], shape.width
    if root == "rigid":
        return (0.0,) * 6
    if root == "crossing":
        spread = near = 0.4 + math.log1p(shape.fillet / shape.thickness) / 2
    else:
        footprint = shape.thickness + 2 * shape.flares[end]
        spread = math.log(max(1.0, shape.length / 2 / footprint)) * 2 / math.pi
        spread, near = spread + 1.0, spread / 2 + 0.7
    pull, slide = spread / (material.young * width), near / (material.shear * width)
    return pull, 2 * pull, slide, 12 * slide / width**2, 12 * pull / width**2, 0.0


def rod_root_compliance(area: float, material: Material) -> tuple[float, ...]:
    """A circular punch of this area on an elastic half-space (Boussinesq, Mindlin, Reissner and Sagoci)."""
    radius, nu, shear = math.sqrt(area / math.pi), material.poisson, material.shear
    slide, rock = (2 - nu) / (8 * shear * radius), 3 * (1 - nu) / (8 * shear * radius**3)
    return (1 - nu) / (4 * shear * radius), slide, slide, 3 / (16 * shear * radius**3), rock, rock
