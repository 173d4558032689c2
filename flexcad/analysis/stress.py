"""Von Mises stress on a flexure's surface.

Fillets and notches get their concentration factors. A sharp root, where elasticity gives no finite stress, gets the
nominal one: that of the section's resultants.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from flexcad.analysis.beam import Beam
from flexcad.analysis.roots import root_effect
from flexcad.analysis.sections import AXIAL, SOFT, STIFF, TORSION, second_derivative, torsion_constant
from flexcad.model import Array, Flexure, Vec

_ACROSS = np.linspace(-0.5, 0.5, 5)
_SIDES = np.array([-1.0, 1.0])[:, None, None]


@dataclass(frozen=True)
class Peak:
    stress: float  # MPa
    at: Vec  # in the assembly as drawn


def peak_stress(flexure: Flexure, beam: Beam, strain: Array) -> Peak:
    resultants = (beam.resultants @ strain).T
    stress, local = (_rod_peak if flexure.shape.is_rod else _strip_peak)(flexure, beam, resultants)
    return Peak(stress, flexure.frame.point(local))


def _rod_peak(flexure: Flexure, beam: Beam, resultants: Array) -> tuple[float, Vec]:
    pull, torque, stiff, soft = resultants[AXIAL, 0], resultants[TORSION], resultants[STIFF], resultants[SOFT]
    size, position = flexure.shape.thickness, beam.sections.stations.position
    direct, side = abs(pull) / beam.sections.area[0], math.copysign(size / 2, pull)
    if flexure.shape.type == "round rod":
        modulus, bending = math.pi * size**3 / 32, np.hypot(stiff, soft)
        stress = np.hypot(direct + bending / modulus, torque * (math.sqrt(3) / 2 / modulus))
        k = int(stress.argmax())
        scale = side / (bending[k] or 1.0)
        return float(stress[k]), (position[k], -soft[k] * scale, stiff[k] * scale)
    # A square's corners carry no shear, and the middles of its sides carry only one of the moments.
    first, second = np.abs(stiff) * 6 / size**3, np.abs(soft) * 6 / size**3
    middle = np.hypot(direct + np.maximum(first, second), math.sqrt(3) * torque / (0.208 * size**3))
    stress = np.maximum(direct + first + second, middle)
    k = int(stress.argmax())
    return float(stress[k]), (position[k], -side * np.sign(soft[k]), side * np.sign(stiff[k]))


def _strip_peak(flexure: Flexure, beam: Beam, resultants: Array) -> tuple[float, Vec]:
    """Looks at both faces, on five lines across the width. Arrays run over face, line and station."""
    shape, material, sections = flexure.shape, flexure.material, beam.sections
    assert sections.fields is not None
    position, _, thickness, _, straight = sections.stations
    width, nu, young = shape.width, material.poisson, material.young
    plate, (polar, stiff, soft) = young / (1 - nu**2), sections.moments.T
    across, height = (width * _ACROSS)[:, None], _SIDES * thickness / 2
    inside = np.abs(_ACROSS)[:, None] < 0.5  # the edges are free of stress across the width

    lateral, warping, _, curl = (sections.fields @ resultants[[AXIAL, TORSION, STIFF, SOFT], :, None])[:, :, 0]
    twist = resultants[TORSION] / (material.shear * polar) + (1 - torsion_constant(thickness, width) / polar) * warping
    slope = np.diff(warping) / np.diff(position)
    warping_rate = np.concatenate([slope[:1], (slope[1:] + slope[:-1]) / 2, slope[-1:]])
    # A root's own give is in the first and last differences; the bimoment is steady enough to take the next ones.
    warping_rate[:2], warping_rate[-2:] = slope[1], slope[-2]
    uneven = (second_derivative(position) @ curl) * (across**2 / 2 - width**2 / 24)
    warped = across * warping_rate * np.clip(1 - (thickness / width) ** 2, 0, None)
    bending = -height * (resultants[SOFT] / soft + plate * uneven - young * warped)
    bending_across = -height * (nu * resultants[SOFT] / soft + young * curl + nu * plate * uneven) * inside
    direct = resultants[AXIAL] / sections.area + resultants[STIFF] * across / stiff
    direct = direct + young * twist**2 * (across**2 - width**2 / 12) / 2
    direct_across = (nu * resultants[AXIAL] / sections.area + young * lateral) * inside

    factors = np.ones((2, len(position)))
    for end in (0, 1):
        factors[:, straight[end]] = root_effect(shape, end)[1:]
    along = factors[0] * bending + factors[1] * direct
    sideways = factors[0] * bending_across + factors[1] * direct_across
    short = np.minimum(thickness, width)
    torsion = material.shear * (twist + warping) / 2 * short * (1 - 0.325 * (short / np.maximum(thickness, width)) ** 2)
    torsion = torsion * np.where(inside, 1.0, 1 - short / width)
    shear = np.abs(torsion) + np.abs(resultants[2]) / sections.area * 1.5 * (1 - 4 * _ACROSS[:, None] ** 2)
    square = along**2 - along * sideways + sideways**2 + 3 * shear**2
    face, line, k = np.unravel_index(square.argmax(), square.shape)
    return math.sqrt(square[face, line, k]), (float(position[k]), height[face, 0, k], across[line, 0])
