"""The checks that a design's components bring with them: its balance, its motors and its springs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from flexcad.analysis.analysis import Analysis
from flexcad.analysis.state import State
from flexcad.model import Array, Check, Mechanism, Spring, unit
from flexcad.model.mechanism import Motor
from flexcad.parameters.common import Balance, Parameters

_OUT_OF_REACH = {
    "force": "no free dimension moves the centre of mass that way, or its range is too small",
    "moment": "it takes a mass that turns the other way, and a free dimension that sizes it",
    "inertia": "it takes masses whose inertia about the other axes is equal, and a free dimension that makes it so",
}


def balance_checks(file: Parameters, mechanism: Mechanism, left: Mapping[str, float] | None) -> Iterator[Check]:
    goal = file.balance or Balance()
    for name in goal.of:
        why = mechanism.notes.get("balance") or (
            _OUT_OF_REACH[name] if mechanism.solved else "nothing is free to solve"
        )
        note = why if left else "the mechanism is unstable at rest, or has no freedom"
        yield Check(f"balance.{name}", left[name] if left else None, max=goal.within, note=note)


def component_checks(analysis: Analysis, surface_factor: float) -> Iterator[Check]:
    """Along the cases. Where one is unstable there are none, because that fails a check of its own."""
    springs = [spring for spring in analysis.mechanism.springs if spring.winding]
    if not (springs or analysis.mechanism.motors) or analysis.unstable:
        return
    states = [
        analysis.rest,
        *(state for stroke in analysis.strokes.values() for state in (*stroke.path, *stroke.peaks)),
    ]
    usual = [state for state in states if not state.case.overload]
    for spring in springs:
        yield from _spring_checks(spring, states, usual, surface_factor)
    for motor in analysis.mechanism.motors:
        yield from _motor_checks(motor, states, usual)


def _spring_checks(spring: Spring, states: list[State], usual: list[State], surface_factor: float) -> Iterator[Check]:
    assert spring.winding
    material, least = spring.winding.material, min(state.spring_force(spring) for state in states)
    yield Check(f"{spring.name}_tension", least, "N", min=0, note="an extension spring cannot push")
    fatigue = material.fatigue_strength and material.fatigue_strength * surface_factor
    for label, limit, own in (("stress", fatigue, usual), ("peak_stress", material.yield_strength, states)):
        if limit:
            stress = spring.winding.stress_per_newton * max(state.spring_force(spring) for state in own)
            yield Check(f"{spring.name}_{label}", stress, "MPa", max=limit, note="von Mises, with Wahl's factor")


def _motor_checks(motor: Motor, states: list[State], usual: list[State]) -> Iterator[Check]:
    body, coil = motor.ends
    axis = unit(np.subtract(coil.at, body.at))
    travel = max(abs((state.displacement(coil) - state.displacement(body)) @ axis) for state in states)
    yield Check(f"{motor.name}_travel", float(travel), "mm", max=motor.stroke / 2, note="from mid-stroke")

    def force(state: State) -> Array:
        loads = (np.multiply(load.force, state.fraction) for load in state.case.loads if load.point == coil)
        return sum(loads, state.reaction(coil)[:3])

    def is_driven(state: State) -> bool:
        return coil in [move.point for move in state.case.moves] + [load.point for load in state.case.loads]

    if driven := list(filter(is_driven, usual)):
        most = max(abs(force(state) @ axis) for state in driven)
        yield Check(f"{motor.name}_force", float(most), "N", max=motor.force, note="the motor's continuous force")


def mounting_assumptions(mechanism: Mechanism) -> Iterator[str]:
    for flexure in (flexure for flexure in mechanism.flexures if any(flexure.deflected)):
        shift, turn = np.reshape(flexure.deflected, (2, 3)) @ flexure.frame.rotation.T
        moves, turns = (", ".join(f"{x:.4g}" for x in each.round(9) + 0.0) for each in (shift, np.degrees(turn)))
        yield (
            f"Flexure '{flexure.name}' is drawn as it is made. When it is mounted, its end on '{flexure.bodies[1]}'"
            f" must be displaced by ({moves}) mm and turned by ({turns})°."
        )
    if names := ", ".join(joint.name for joint in mechanism.joints):
        yield f"These joints are ideal, without a solid, friction or play: {names}."
    if names := ", ".join(dict.fromkeys(payload.point.name for payload in mechanism.payloads)):
        yield f"The payloads at these points have no solid, so nothing collides with them: {names}."
