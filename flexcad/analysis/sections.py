"""Linear compliance along a flexure: the twist of each station under given stress resultants.

Resultants and twists run in the order: axial, shear through the thickness, shear across the width, torsion,
bending in the blade's plane, bending out of it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from flexcad.analysis.roots import rod_root_compliance, strip_root_compliance
from flexcad.analysis.stations import STRAIGHT_STATIONS, Stations, lobatto, strip_stations
from flexcad.model import Array, FlexureShape, Material

AXIAL, TORSION, STIFF, SOFT = 0, 3, 4, 5


class Sections(NamedTuple):
    stations: Stations
    area: Array
    moments: Array  # (n, 3): polar, about the thickness axis, about the width axis
    compliance: Array  # (n, 6): what each station gives under its own resultants
    coupling: Array | None  # (4, n, n): what it gives under the others', for axial, torsion, stiff and soft
    fields: Array | None  # (4, n, n): lateral strain, warping, lateral curvature, anticlastic curvature per resultant


def torsion_constant(thickness: Array, width: float) -> Array:
    """Saint-Venant's constant of a rectangle, to 0.2 %."""
    short, long = np.minimum(thickness, width), np.maximum(thickness, width)
    ratio = short / long
    return long * short**3 * (1 / 3 - 0.21 * ratio * (1 - ratio**4 / 12))


def rod_sections(shape: FlexureShape, material: Material) -> Sections:
    size, nu = shape.thickness, material.poisson
    if shape.type == "round rod":
        area, bending = math.pi * size**2 / 4, math.pi * size**4 / 64
        torsion, shear_factor = 2 * bending, 6 * (1 + nu) / (7 + 6 * nu)
    else:
        area, bending = size**2, size**4 / 12
        torsion, shear_factor = 0.1406 * size**4, 10 * (1 + nu) / (12 + 11 * nu)
    young, shear = material.young, material.shear
    slide = shear_factor * shear * area
    points, weights = lobatto(STRAIGHT_STATIONS)
    weight = weights * shape.length
    compliance = weight[:, None] / (young * area, slide, slide, shear * torsion, young * bending, young * bending)
    give = rod_root_compliance(area, material)
    for end in (0, -1):
        if shape.roots[end] != "rigid":
            compliance[end] += give
    ones = np.ones(STRAIGHT_STATIONS)
    stations = Stations(points * shape.length, weight, ones * size, ones * 0, (0, STRAIGHT_STATIONS - 1))
    return Sections(stations, ones * area, ones[:, None] * (2 * bending, bending, bending), compliance, None, None)


def strip_sections(shape: FlexureShape, material: Material) -> Sections:
    """A blade or a notch, as a plate whose cross-section may contract, curl and warp, except at the roots.

    Each of those is one field along the length, solved by finite differences on the stations. They make the passage
    from beam to plate as the width grows, and stiffen a short flexure in torsion (Benscoter's theory).
    """
    stations = strip_stations(shape)
    weight, thickness = stations.weight, stations.thickness
    width, nu, shear = shape.width, material.poisson, material.shear
    plate = material.young / (1 - nu**2)
    area = thickness * width
    soft, stiff = area * thickness**2 / 12, area * (width**2 / 12)
    polar = soft + stiff
    torsion = torsion_constant(thickness, width)
    warps = 1 - torsion / polar
    hinge = stations.added * (12 / (plate * width))

    # Clamped ends keep a short, wide blade's section plane, which raises the shear factor from 5/6 towards 1.
    reach = shape.length / (2 * width * math.sqrt(plate / (840 * shear)))
    in_plane_shear = 1 + 0.2 * (1 - math.tanh(reach) / reach)
    rigidity = [
        plate * area,
        shear / 1.2 * area,
        shear / in_plane_shear * area,
        shear * polar,
        plate * stiff,
        plate * soft,
    ]
    compliance = (weight / np.array(rigidity)).T
    compliance[:, SOFT] += hinge
    compliance[0] += strip_root_compliance(shape, material, 0)
    compliance[-1] += strip_root_compliance(shape, material, 1)

    gaps = np.diff(stations.position)
    local = np.array([material.young * area, shear * torsion * warps, material.young * stiff, material.young * soft])
    warping = plate * soft * (width**2 / 12) * ((width**2 - thickness**2) / (width**2 + thickness**2)) ** 2
    gradient = np.array(
        [shear * stiff, warping + 1e-9 * plate * soft, shear * stiff * (width**2 / 60), shear * soft * (width**2 / 3)]
    )
    links = (1 / gradient[:, 1:] + 1 / gradient[:, :-1]) * (gaps / 2)
    warping_give = hinge * (12 / width**2)
    links[1] += (warping_give[1:] + warping_give[:-1]) / 2
    difference = np.diff(np.eye(len(weight)), axis=0)
    operator = difference.T @ (difference / links[:, :, None])
    curvature = second_derivative(stations.position)
    operator[3] += curvature.T @ (curvature * (_cells(gaps) * plate * soft * (width**4 / 720))[:, None])
    diagonal = local * weight
    held = 1e8 * operator.max(axis=(1, 2))
    for end in (0, -1):
        diagonal[:, end] = held
        if warping_give[end] > 0:
            diagonal[1, end] = min(held[1], 2 / warping_give[end])
    index = np.arange(len(weight))
    operator[:, index, index] += diagonal
    drive = np.array([-nu * weight, warps * weight, -nu * weight, -nu * weight])
    fields = np.linalg.inv(operator) * drive[:, None, :]
    return Sections(stations, area, np.array([polar, stiff, soft]).T, compliance, drive[:, :, None] * fields, fields)


def second_derivative(position: Array) -> Array:
    """On uneven stations, of a field whose slope is zero at both ends."""
    gaps = np.diff(position)
    difference = np.diff(np.eye(len(position)), axis=0)
    return -(difference.T @ (difference / gaps[:, None])) / _cells(gaps)[:, None]


def _cells(gaps: Array) -> Array:
    return np.convolve(gaps, (0.5, 0.5))
