"""Solves the weights from the masses of all the other solids and the motion that the engine finds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from flexcad.analysing import analyse
from flexcad.analysis.state import State
from flexcad.designs.flyforce.layout import SHORTEST_WEIGHT, Layout
from flexcad.designs.flyforce.lever import build_weights
from flexcad.designs.flyforce.parameters import FlyForce
from flexcad.designs.flyforce.sensing import errors_in
from flexcad.model import Array, Mechanism

LARGEST_OFFSET = 0.25  # within the clearance round a weight


@dataclass(frozen=True, eq=False)
class Balanced:
    length: float
    offset: float
    shortfall: str  # why the weights do not balance, if their length is at a limit
    rest: State  # with weights of any length, which is good for statics


def balance(file: FlyForce, layout: Layout, bare: Mechanism) -> Balanced:
    """The weights that leave the least false force under an acceleration in the worst direction.

    Their length cancels the momentum along a motion. The arches make some across it, which their offset cancels.
    """

    def at_rest(length: float, offset: float) -> State:
        weights = build_weights(file, layout.station, length, offset)
        return analyse(replace(bare, parts=(*bare.parts, *weights))).rest

    lengths = np.linspace(SHORTEST_WEIGHT, file.weight.max_length, 3).tolist()
    states = [*(at_rest(length, 0.0) for length in lengths), at_rest(lengths[1], LARGEST_OFFSET)]
    *centred, shifted = (errors_in(state, bare).linear.ravel() for state in states)
    # A weight's mass and its static moment are at most quadratic in its length, so this fit is exact.
    powers = np.polynomial.polynomial.polyfit(lengths, np.array(centred), 2)
    per_moment = (shifted - centred[1]) / (lengths[1] * LARGEST_OFFSET)

    def errors(length: float, offset: float) -> Array:
        return (np.polynomial.polynomial.polyval(length, powers) + per_moment * length * offset).reshape(3, 3)

    def worst(length: float, offset: float) -> float:
        return float(np.linalg.norm(errors(length, offset), 2))

    best, offset, bounds = lengths[1], 0.0, (lengths[0], lengths[-1])
    for _ in range(4):
        offset = float(np.clip(-errors(best, 0.0)[0, 1] / (per_moment[1] * best), -LARGEST_OFFSET, LARGEST_OFFSET))
        best = float(minimize_scalar(worst, bounds=bounds, args=(offset,), options={"xatol": 1e-7}).x)
    shortfall = ""
    if best > lengths[-1] - 1e-4:
        shortfall = "the weights are too light at weight.max_length: make them longer, wider or denser"
    elif best < lengths[0] + 1e-4:
        shortfall = "the weights are too heavy at their shortest: make weight.diameter smaller"
    return Balanced(round(best, 4), round(offset, 4), shortfall, states[0])
