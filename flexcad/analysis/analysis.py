"""One mechanism with its masses, solved at rest and in each of its cases."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property

from flexcad.analysis.mobility import Mobility, mobility
from flexcad.analysis.state import State
from flexcad.analysis.statics import solve
from flexcad.analysis.structure import Structure
from flexcad.analysis.tangent import Mode
from flexcad.model import Case, MassProperties, Mechanism

MODE_COUNT = 10


class Analysis:
    """Everything is computed when first asked for, and kept."""

    def __init__(self, mechanism: Mechanism, bodies: Mapping[str, MassProperties]) -> None:
        self.mechanism, self.bodies = mechanism, bodies
        self.structure = Structure(bodies, mechanism.fixed, mechanism.flexures, mechanism.springs)

    @cached_property
    def rest(self) -> State:
        return solve(self.structure, self.mechanism.rest)

    def solve(self, case: Case, start: State | None = None) -> State:
        """Any further case, reached from `start` or from rest."""
        return solve(self.structure, case, start or self.rest)

    @cached_property
    def cases(self) -> dict[str, State]:
        return {case.name: self.solve(case) for case in self.mechanism.cases}

    @cached_property
    def modes(self) -> list[Mode]:
        return self.rest.held.modes(MODE_COUNT)

    @cached_property
    def mobility(self) -> Mobility:
        return mobility(self.structure)

    def stresses(self, *, overloads: bool) -> dict[str, float]:
        """Each flexure's highest stress over the cases, with or without the overloads."""
        states = [self.rest, *(state for state in self.cases.values() if overloads or not state.case.overload)]
        return {f.name: max(state.stresses[f.name].stress for state in states) for f in self.mechanism.flexures}

    def buckling_factor(self) -> float:
        """The least over the cases; infinite where nothing can buckle."""
        states = [self.rest, *self.cases.values()]
        return min(state.held.buckling_factor or math.inf for state in states)
