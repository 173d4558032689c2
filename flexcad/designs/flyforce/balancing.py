"""Solves the weights' length from the masses of all the other solids and the motion that the engine finds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from flexcad.analysis.state import State
from flexcad.analysis.statics import solve
from flexcad.analysis.structure import Structure
from flexcad.cad.mass import body_mass
from flexcad.designs.flyforce.layout import SHORTEST_WEIGHT, Layout
from flexcad.designs.flyforce.lever import build_weights
from flexcad.designs.flyforce.parameters import FlyForce
from flexcad.designs.flyforce.sensing import errors_in
from flexcad.model import Mechanism


@dataclass(frozen=True, eq=False)
class Balanced:
    length: float
    shortfall: str  # why the weights do not balance, if their length is at a limit
    rest: State  # with weights of any length, which is good for statics


def balance(file: FlyForce, layout: Layout, bare: Mechanism) -> Balanced:
    """The length that leaves the least false force under an acceleration in the worst direction."""
    bodies = {body: body_mass(bare.parts, body) for body in bare.bodies if body not in bare.fixed}
    lengths, errors = np.linspace(SHORTEST_WEIGHT, file.weight.max_length, 3), []
    for length in lengths.tolist():
        weights = build_weights(file, layout.station, length)
        loaded = {body: mass + body_mass(weights, body) for body, mass in bodies.items()}
        rest = solve(Structure(loaded, bare.fixed, bare.flexures), bare.rest)
        errors.append(errors_in(rest, bare).linear.ravel())
    # A weight's mass and its static moment are both at most quadratic in its length, so this fit is exact.
    powers = np.polynomial.polynomial.polyfit(lengths, np.array(errors), 2)

    def worst(length: float) -> float:
        return float(np.linalg.norm(np.polynomial.polynomial.polyval(length, powers).reshape(3, 3), 2))

    best = float(minimize_scalar(worst, bounds=lengths[[0, -1]], method="bounded", options={"xatol": 1e-7}).x)
    shortfall = ""
    if best > lengths[-1] - 1e-4:
        shortfall = "the weights are too light at weight.max_length: make them longer, wider or denser"
    elif best < lengths[0] + 1e-4:
        shortfall = "the weights are too heavy at their shortest: make weight.diameter smaller"
    return Balanced(round(best, 4), shortfall, rest)
