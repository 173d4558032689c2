"""The scanner's own figures, from the general analysis."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from flexcad.designs._motion import Cycloid
from flexcad.designs.silex.drive import Drive
from flexcad.designs.silex.geometry import AXES, AZIMUTHS
from flexcad.designs.silex.parameters import Silex
from flexcad.designs.silex.ringing import SteadyScan, steady_scan, worst
from flexcad.designs.silex.scanning import Rule, dynamic_force, fastest_scan
from flexcad.kit import ORIGIN, Array, Check, Figure, Findings, Mechanism, Reading, Value, Z
from flexcad.kit.engine import Point
from flexcad.kit.parts import TONNES_PER_GRAM, Envelope

if TYPE_CHECKING:
    from flexcad.kit.engine import Analysis, State

FAITHFUL = 0.1  # of its amplitude: a mirror that departs from the law by more is warned of
FIGURES = {
    "scan_frequency": Figure("Hz", "Fastest cycloidal scan at full tilt, under motor.force_limit"),
    "scan_frequency_rms": Figure("Hz", "Fastest scan at full tilt with the motor's RMS force at its continuous rating"),
    "scan_frequency_mean": Figure(
        "Hz", "Fastest scan at full tilt with the motor's mean force at its continuous rating"
    ),
    "tilt_range": Figure("rad", "Tilt that the motors' force, stroke and clearance allow"),
    "reduced_mass": Figure("g", "Reduced mass at one motor, with the other motor held"),
    "reduced_stiffness": Figure("N/mm", "Stiffness at one motor, with the other motor held"),
    "holding_force": Figure("N", "Greatest motor force that holds the mirror at full tilt, under gravity"),
    "motor_force": Figure("N", "RMS or mean motor force while scanning, as motor.force_limit says"),
    "peak_force": Figure("N", "Highest motor force while scanning"),
    "angular_acceleration": Figure("rad/s^2", "Peak angular acceleration of the mirror while scanning"),
    "angular_jerk": Figure("rad/s^3", "Peak angular jerk of the mirror while scanning"),
    "angular_resolution": Figure("rad", "Tilt of the mirror for one step of a sensor"),
    "sensor_range_margin": Figure("mm", "What is left of the sensors' range at full tilt"),
    "parasitic_motion": Figure(
        "mm", "Shift of the point where the beam meets the mirror, at full tilt and the worst azimuth"
    ),
    "scan_piston": Figure(
        "mm", "Motion of the mirror along its normal, as the polar rod yields under the scan's forces"
    ),
    "scan_gain": Figure("", "Mirror's real tilt at the scan frequency over the wanted one, about the worst axis"),
    "scan_amplitude": Figure("rad", "Mirror's real peak tilt while scanning without feedback, with the elastic modes"),
    "scan_error": Figure(
        "rad", "Mirror's greatest departure from the cycloid without feedback, with the elastic modes"
    ),
    "scan_piston_dynamic": Figure("mm", "Mirror's peak motion along its normal while scanning, with the elastic modes"),
    "coil_drift": Figure("mm", "Sideways motion of a motor coil's far end, at full tilt"),
    "support_stiffness_x": Figure("N/mm", "Stiffness along x at the centre of rotation, the least over the tilt"),
    "support_stiffness_y": Figure("N/mm", "Stiffness along y at the centre of rotation, the least over the tilt"),
    "support_stiffness_z": Figure("N/mm", "Stiffness along z at the centre of rotation, the least over the tilt"),
    "support_stiffness_rz": Figure(
        "N*mm/rad", "Rotational stiffness about the mirror's normal, the least over the tilt"
    ),
    "first_unwanted_mode": Figure(
        "Hz", "Lowest natural frequency beyond those of tip and tilt, the least over the tilt"
    ),
    "exported_force": Figure("N", "Peak force on the base from unbalance while scanning, without the elastic modes"),
    "exported_moment": Figure(
        "N*mm", "Peak moment on the base from unbalance while scanning, without the elastic modes"
    ),
    "exported_force_dynamic": Figure("N", "Peak force on the base while scanning, with the elastic modes"),
    "exported_moment_dynamic": Figure(
        "N*mm", "Peak moment on the base about the centre of rotation while scanning, with the elastic modes"
    ),
    "unbalanced_force": Figure(
        "N", "Peak force on the base from one drive while scanning, were it without counterweights"
    ),
    "unbalanced_moment": Figure(
        "N*mm", "Peak moment about its pivot from one drive while scanning, were it without counterweights"
    ),
    "platform_inertia": Figure(
        "g*mm^2", "Moment of inertia of the platform with mirror and clamps, about the centre of rotation"
    ),
    "lever_inertia": Figure(
        "g*mm^2", "Moment of inertia of a lever with coil, counterweights and screws, about its pivot"
    ),
    "lever_inertia_excess": Figure(
        "g*mm^2", "Moment of inertia of a lever beyond what cancels the platform's angular momentum"
    ),
    "lever_static_moment": Figure("g*mm", "Residual static moment of a lever about its pivot, with its counterweights"),
    "counterweight_mass": Figure("g", "Mass of one lever's two counterweights, with their bolt, nut and pin"),
    "counterweight_length": Figure("mm", "Counterweight length that balances the lever"),
    "counterweight_thickness": Figure("mm", "Thickness of each of the two counterweights that balance a lever"),
    "sensor_gap_at_stop": Figure("mm", "Least gap between a wing and its sensor while the platform rests on its stops"),
    "centre_depth": Figure("mm", "Depth of the centre of rotation below the mirror's face"),
    "envelope_diameter": Figure("mm", "Overall diameter of the scanner"),
    "envelope_height": Figure("mm", "Overall height of the scanner"),
    "mirror_protrusion": Figure("mm", "Height of the mirror's face above every other part"),
    "lens_clearance": Figure("mm", "Clearance from the lens's lowest edge to the scanner's top plane"),
    "life_cycles": Figure("", "Number of scan cycles in scan.life"),
}


@dataclass(frozen=True, eq=False)
class Axis:
    """One drive, as its motor feels it with the other held."""

    coil: Point
    shape: Array  # the motion of everything per mm of the coil
    mass: float
    stiffness: Reading
    travel: float  # of the coil per radian of the mirror


def drive_axes(analysis: Analysis) -> list[Axis]:
    mechanism, level = analysis.mechanism, analysis.cases["level"]
    axes = []
    for name in AXES:
        coil = mechanism.point(f"coil_{name}")
        one_held = replace(level.case, moves=tuple(move for move in level.case.moves if move.point != coil))
        loads = tuple(load for load in level.holding_loads() if load.point == coil)
        tangent = analysis.solve(replace(one_held, loads=loads), level).held
        shape = tangent.shape(coil, Z)
        turn = np.linalg.norm((tangent.rows(mechanism.point("centre")) @ shape)[3:5])
        axes.append(Axis(coil, shape, tangent.reduced_mass(coil, Z), tangent.along(coil, Z), float(1 / turn)))
    return axes


def tilted_states(analysis: Analysis) -> list[State]:
    return [analysis.cases[f"tilt_{azimuth:03}"] for azimuth in AZIMUTHS]


def holding_force(analysis: Analysis, axes: list[Axis]) -> float:
    return max(abs(float(state.reaction(axis.coil)[2])) for state in tilted_states(analysis) for axis in axes)


def scan(file: Silex, axes: list[Axis], holding: float, rule: Rule) -> tuple[Axis, float, Cycloid]:
    """The slower drive, its dynamic force and its coil's motion, about the largest tilt that leaves it room."""
    force = dynamic_force(
        rule, file.motor.continuous_force, file.motor.peak_force, holding * (1 - file.scan.amplitude / file.scan.tilt)
    )
    axis = max(axes, key=lambda each: each.mass * each.travel)
    return axis, force, fastest_scan(force, axis.mass, axis.travel * math.radians(file.scan.amplitude))


def real_scan(file: Silex, analysis: Analysis, axes: list[Axis], axis: Axis, law: Cycloid) -> SteadyScan:
    """About the level mirror, when the coil of this `axis` is meant to follow `law`."""
    of_mirror = Cycloid(law.amplitude / axis.travel, law.acceleration / axis.travel)
    drives = [(each.mass * TONNES_PER_GRAM * each.travel, float(each.stiffness) * each.travel) for each in axes]
    return steady_scan(analysis, file.damping.ratio, of_mirror, drives)


def spot_shifts(file: Silex, analysis: Analysis) -> Array:
    """At each degree of azimuth at full tilt, how far the spot moves along a beam that meets the level mirror's centre.

    The beam's own azimuth is taken at its worst.
    """
    mirror, level = analysis.mechanism.point("mirror"), analysis.cases["level"]
    shifts = []
    for state in tilted_states(analysis):
        normal = state.placement(mirror).direction(Z)
        offset = (state.displacement(mirror) - level.displacement(mirror)) @ normal
        shifts.append(offset / math.cos(math.radians(file.scan.incidence) + math.acos(normal[2])))
    # The samples hold the few harmonics that it has, so they give the values between them.
    return np.fft.irfft(np.fft.rfft(shifts), 360) * 360 / len(shifts)


def assess(file: Silex, analysis: Analysis) -> Findings:
    drive: Drive = analysis.mechanism.sizing
    axes, tilted, tilt = drive_axes(analysis), tilted_states(analysis), math.radians(file.scan.tilt)
    holding = holding_force(analysis, axes)
    axis, force, law = scan(file, axes, holding, file.motor.force_limit)
    steady = holding * (1 - file.scan.amplitude / file.scan.tilt)
    wave = steady + force * np.sin(np.linspace(0, 2 * np.pi, 3600, endpoint=False))
    centre, states = analysis.mechanism.point("centre"), [analysis.cases["level"], *tilted]
    drift = _coil_drift(file, drive, axes, tilted)
    limits = (
        file.motor.continuous_force / holding,
        file.motor.stroke / 2 / (axis.travel * tilt),
        file.motor.clearance / drift,
    )
    swing, sensor = file.sensor.radius * math.tan(tilt), file.sensor
    figures: dict[str, Value] = {
        "scan_frequency": law.frequency,
        "scan_frequency_rms": scan(file, axes, holding, "rms")[2].frequency,
        "scan_frequency_mean": scan(file, axes, holding, "mean")[2].frequency,
        "tilt_range": tilt * min(limits),
        "reduced_mass": max(each.mass for each in axes),
        "reduced_stiffness": max(each.stiffness for each in axes),
        "holding_force": holding,
        "motor_force": round(
            float(np.sqrt(np.mean(wave**2)) if file.motor.force_limit == "rms" else np.mean(np.abs(wave))), 5
        ),
        "peak_force": steady + force,
        "angular_acceleration": law.acceleration / axis.travel,
        "angular_jerk": law.jerk / axis.travel,
        "angular_resolution": (sensor.farthest - sensor.nearest) / sensor.steps / sensor.radius,
        "sensor_range_margin": min(sensor.gap - swing - sensor.nearest, sensor.farthest - sensor.gap - swing),
        "parasitic_motion": float(np.abs(spot_shifts(file, analysis)).max()),
        "scan_piston": _scan_piston(analysis),
        "coil_drift": drift,
        **{
            f"support_stiffness_{name}": min(state.held.along(centre, np.eye(6)[i]) for state in states)
            for i, name in ((0, "x"), (1, "y"), (2, "z"), (5, "rz"))
        },
        "first_unwanted_mode": min(state.released.frequency(state.released.modes(3)[2]) for state in states),
        "life_cycles": file.scan.life * 3600 * law.frequency,
        **_exported(analysis, drive, axes, law.acceleration / axis.travel),
        **_envelope(file, analysis),
    }
    warnings = []
    if force:
        real = _with_modes(real_scan(file, analysis, axes, axis, law))
        figures, warnings = {**figures, **real}, _ringing(real, math.radians(file.scan.amplitude))
    return Findings(
        figures,
        checks=[
            Check("wing_clearance", _wing_clearance(file, analysis.mechanism), "mm", min=0.1),
            Check(
                "stops_guard_sensors",
                analysis.mechanism.figures["sensor_gap_at_stop"],
                "mm",
                min=0.02,
                note="a wing must meet its stop before its sensor; lessen stop.play, or widen sensor.gap",
            ),
        ],
        notes=analysis.mechanism.notes,
        warnings=warnings,
        assumptions=[
            "The scan frequency, and the checked force and moment on the base, take the scan to keep the shape of a "
            "slow push at the motor.",
            "The figures with the elastic modes are those of the level mirror under the same forces, without feedback. "
            f"Every mode has a damping ratio of {file.damping.ratio:g}, and the motors' bodies push on the ground.",
            "The motors' force constant does not change over the stroke, and the coils' leads are left out.",
            "The scanning cases load the rods with the inertia of the platform, both motors at their limit.",
        ],
    )


def _with_modes(real: SteadyScan) -> dict[str, float]:
    return {
        "scan_gain": max(np.linalg.svdvals(real.first_harmonic).tolist(), key=lambda gain: abs(gain - 1)),
        "scan_amplitude": worst(real.tilts),
        "scan_error": worst(real.errors),
        "scan_piston_dynamic": worst(real.pistons),
        "exported_force_dynamic": worst(real.forces),
        "exported_moment_dynamic": worst(real.moments),
    }


def _ringing(real: dict[str, float], amplitude: float) -> list[str]:
    if (share := real["scan_error"] / amplitude) <= FAITHFUL:
        return []
    return [
        f"The scan excites elastic modes. Without feedback the mirror is off by {share:.0%} of its amplitude, and the "
        f"base takes {real['exported_force_dynamic']:.2g} N. The checks on exported force and moment leave that out."
    ]


def _wing_clearance(file: Silex, mechanism: Mechanism) -> float:
    """The wings' clearance under the equatorial rods at full tilt, as a number that a study can steer by."""
    platform, rod = file.platform, file.equatorial_rod
    top = (
        platform.wing_thickness
        - platform.wing_drop
        - file.clamps[0].length
        - platform.deck_thickness
        - file.mirror.thickness
    )
    rods = (part.placement for part in mechanism.parts if part.name == "equatorial-rod")
    points = np.vstack([np.linspace(place.origin, place.point((0, 0, rod.length)), 2000) for place in rods])
    along, across = (np.abs(points[:, 0] + sign * points[:, 1]) / math.sqrt(2) for sign in (1, -1))
    along, across = np.maximum(along, across), np.minimum(along, across)  # on the nearest diagonal
    over = np.hypot(np.maximum(along - file.sensor.radius, 0), across) <= (platform.wing_width + rod.thickest) / 2
    rise = np.hypot(along, across)[over].max(initial=0) * math.tan(math.radians(file.scan.tilt))
    return mechanism.point("centre").at[2] - rod.thickest / 2 - top - float(rise)


def _scan_piston(analysis: Analysis) -> float:
    mirror, cases = analysis.mechanism.point("mirror"), analysis.cases
    pairs = [(state, cases[name.replace("scan", "tilt")]) for name, state in cases.items() if name.startswith("scan")]
    return max(abs(float((moving.displacement(mirror) - still.displacement(mirror))[2])) for moving, still in pairs)


def _coil_drift(file: Silex, drive: Drive, axes: list[Axis], tilted: list[State]) -> float:
    drop = drive.layout.coil_face - file.motor.coil_length
    ends = [replace(axis.coil, at=(*axis.coil.at[:2], axis.coil.at[2] + drop)) for axis in axes]
    return max(math.hypot(*state.displacement(end)[:2]) for state in tilted for end in ends)


def _exported(analysis: Analysis, drive: Drive, axes: list[Axis], acceleration: float) -> dict[str, float]:
    """The force and moment on the base, from all momenta, at this angular acceleration about the worst axis."""
    level, centre = analysis.cases["level"].held, analysis.mechanism.point("centre")
    found = [level.unbalance(axis.shape * axis.travel, centre.at) for axis in axes]
    scale, bare = acceleration * TONNES_PER_GRAM, drive.bare_rotor
    lever = scale * axes[0].travel / drive.layout.lever.coil_arm
    return {
        "exported_force": scale * float(np.linalg.norm([each.momentum for each in found], 2)),
        "exported_moment": scale * float(np.linalg.norm([each.angular_momentum for each in found], 2)),
        "unbalanced_force": lever * bare.mass * math.hypot(*bare.centre[:2]),
        "unbalanced_moment": lever * bare.inertia_about_axis(ORIGIN, Z),
    }


def _envelope(file: Silex, analysis: Analysis) -> dict[str, float]:
    others = Envelope(part for part in analysis.mechanism.parts if part.name != "mirror")
    top, beam = max(0.0, others.high[2]), math.radians(file.scan.incidence)
    return {
        "envelope_diameter": others.diameter,
        "envelope_height": top - others.low[2],
        "mirror_protrusion": -others.high[2],
        "lens_clearance": file.scan.lens_distance * math.cos(beam) - file.scan.lens_diameter / 2 * math.sin(beam) - top,
    }
