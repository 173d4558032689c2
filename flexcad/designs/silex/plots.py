"""The scanner's own plots."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from flexcad.designs.silex.figures import drive_axes, holding_force, real_scan, scan, spot_shifts, tilted_states
from flexcad.designs.silex.geometry import AXES, AZIMUTHS
from flexcad.designs.silex.parameters import Silex
from flexcad.designs.silex.ringing import AXES_OF_TILT
from flexcad.kit import Curve

if TYPE_CHECKING:
    from flexcad.kit.engine import Analysis


def plot(file: Silex, analysis: Analysis) -> list[Curve]:
    axes, tilted, azimuths = drive_axes(analysis), tilted_states(analysis), np.radians(AZIMUTHS)
    holding = holding_force(analysis, axes)
    axis, force, law = scan(file, axes, holding, file.motor.force_limit)
    forces = {each.coil.name: [state.reaction(each.coil)[2] for state in tilted] for each in axes}
    stresses = {
        group: [max(peak.stress for name, peak in state.stresses.items() if group in name) for state in tilted]
        for group in ("pivot", "push_rod", "polar_rod", "equatorial_rod")
    }
    round_about = ("Azimuth of full tilt", "rad", azimuths)
    curves = [
        Curve(
            "Parasitic motion of the spot, as checked",
            *round_about[:2],
            np.radians(np.arange(360)),
            "Shift along the beam",
            "mm",
            {"spot": spot_shifts(file, analysis)},
        ),
        Curve("Holding force", *round_about, "Force", "N", forces),
        Curve("Stress at full tilt", *round_about, "Von Mises stress", "MPa", stresses),
    ]
    if math.isclose(force, 0):
        return curves
    (time, _, acceleration), real = law.sample(), real_scan(file, analysis, axes, axis, law)
    period = ("Time", "s", np.linspace(0, time[-1], len(real.wanted)))
    tilts = {f"by motor {name}": real.tilts[:, :, i] @ AXES_OF_TILT[:, i] for i, name in enumerate(AXES)}
    exported = {f"by motor {name}": np.linalg.norm(real.forces[:, :, i], axis=1) for i, name in enumerate(AXES)}
    return [
        *curves,
        Curve("Scan with the elastic modes", *period, "Mirror angle", "rad", {"cycloid": real.wanted, **tilts}),
        Curve("Force on the base with the elastic modes", *period, "Force", "N", exported),
        Curve(
            "Motor force while scanning",
            "Time",
            "s",
            time,
            "Force",
            "N",
            {"motor": holding + force * acceleration / law.acceleration},
        ),
    ]
