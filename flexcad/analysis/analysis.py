"""One mechanism with its bodies, solved at rest and in each of its cases."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from flexcad.analysis.mobility import Mobility, mobility
from flexcad.analysis.state import State
from flexcad.analysis.statics import solve
from flexcad.analysis.structure import Structure
from flexcad.analysis.tangent import Mode
from flexcad.model import Case, Mechanism
from flexcad.model.body import Body

MODE_COUNT = 10


class Analysis:
    """Everything is computed when first asked for, and kept."""

    def __init__(self, mechanism: Mechanism, bodies: Sequence[Body]) -> None:
        """`analysing.analyse` makes these."""
        self.mechanism, self.structure = mechanism, Structure(bodies, mechanism.flexures, mechanism.springs)
        self.bodies = self.structure.bodies

    @property
    def is_elastic(self) -> bool:
        return bool(self.structure.coordinates.elastic)

    def changed(self, mechanism: Mechanism) -> Analysis:
        """On the same bodies, for a mechanism that differs only in its cases or in its flexures' sections."""
        return Analysis(mechanism, list(self.bodies.values()))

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

    def states(self, *, overloads: bool = True) -> list[State]:
        """Rest and the cases."""
        return [self.rest, *(state for state in self.cases.values() if overloads or not state.case.overload)]

    def stresses(self, *, overloads: bool) -> dict[str, float]:
        """Each flexure's highest stress over the cases, with or without the overloads."""
        states = self.states(overloads=overloads)
        return {f.name: max(state.stresses[f.name].stress for state in states) for f in self.mechanism.flexures}

    def body_stresses(self, *, overloads: bool) -> dict[tuple[str, str], float]:
        """The same for each material of each elastic body."""
        states = self.states(overloads=overloads)
        return {key: max(state.body_stresses[key].stress for state in states) for key in self.rest.body_stresses}

    def buckling_factor(self) -> float:
        """The least over the cases; infinite where nothing can buckle."""
        return min(state.held.buckling_factor or math.inf for state in self.states())
