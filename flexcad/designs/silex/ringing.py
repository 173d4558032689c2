"""What the scanner does once the scan has become steady, with its elastic modes in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flexcad.designs._motion import Cycloid
from flexcad.designs.silex.geometry import AXES
from flexcad.kit import Array

if TYPE_CHECKING:
    from flexcad.kit.engine import Analysis

HARMONICS = np.arange(1, 256, 2)  # a scan has only odd ones. The rest are 0.5 % of the force, at its kinks
RESOLVED = 5  # the model's band, in scan frequencies. The next harmonic has 6 % of the force
SAMPLES = 512  # in a period
OUTPUTS = ("mirror.rx", "mirror.ry", "mirror.z", *(f"base.{what}{axis}" for what in "fm" for axis in "xyz"))
AXES_OF_TILT = np.array([[0.0, -1.0], [1.0, 0.0]])  # a column for each motor: a coil that rises lowers its own side
PER_SI = np.array([1, 1, 1e3, 1, 1, 1, 1e3, 1e3, 1e3])


@dataclass(frozen=True, eq=False)
class SteadyScan:
    """Each array is by time, direction and motor, as that motor alone scans. A mix scans about any other axis."""

    wanted: Array  # the tilt that the law asks for, by time
    tilts: Array
    pistons: Array
    forces: Array
    moments: Array
    first_harmonic: Array  # of the tilt, by direction and motor, over that of the law

    @property
    def errors(self) -> Array:
        return self.tilts - self.wanted[:, None, None] * AXES_OF_TILT


def worst(values: Array) -> float:
    """The greatest size over the period, for the worst axis of the scan."""
    return float(np.linalg.svdvals(values).max())


def steady_scan(analysis: Analysis, damping: float, law: Cycloid, drives: Sequence[tuple[float, float]]) -> SteadyScan:
    """The motors' forces are those that would give `law`, in radians, if the scanner kept the shape of a slow push.

    `drives` has each motor's force for a unit of the mirror's angular acceleration, and for a unit of its tilt.
    """
    inputs, level = [f"coil_{axis}:base.z" for axis in AXES], analysis.cases["level"]
    model = analysis.response(inputs, OUTPUTS, damping, level, about="centre", up_to=RESOLVED * law.frequency)
    accelerations = law.acceleration * 8 / (math.pi * (4 - HARMONICS**2))
    angles = -accelerations / (2 * math.pi * law.frequency * HARMONICS) ** 2
    forces = np.array([inertia * accelerations + stiffness * angles for inertia, stiffness in drives])
    spectra = PER_SI[:, None, None] * model.at(law.frequency * HARMONICS) * forces
    waves = np.exp(2j * math.pi * np.outer(np.arange(SAMPLES + 1) / SAMPLES, HARMONICS))
    every = np.moveaxis((spectra @ waves.T).real, 2, 0)
    tilts, pistons, on_base, moments = np.split(every, [2, 3, 6], axis=1)
    return SteadyScan(waves.real @ angles, tilts, pistons, on_base, moments, spectra[:2, :, 0] / angles[0])
