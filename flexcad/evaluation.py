"""A design's figures and checks. Masses come from the pieces, and nothing is fused or written, so studies use this."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from flexcad.analysis.analysis import Analysis
from flexcad.cad.mass import Masses
from flexcad.cad.solids import GeometryError
from flexcad.design import Design, naming
from flexcad.errors import InputError, NoEquilibrium, Problem, refusal
from flexcad.model import Check, Findings, Material, Mechanism
from flexcad.parameters.overrides import value_at
from flexcad.report.sections import SECTIONS


def generate(design: Design) -> Mechanism:
    with naming(design.path):
        try:
            return design.kind.generate(design.parameters)
        except GeometryError as error:
            raise refusal("geometry", str(error), "Check the dimensions around it.") from None


class UnknownPath(InputError):
    """A path that leads nowhere in this design's report."""


class Evaluation:
    """Generates and weighs the mechanism at once; solves it when a figure is asked for."""

    def __init__(self, design: Design, mechanism: Mechanism | None = None) -> None:
        """`mechanism` stands in for the design's own, as one that was made with errors does."""
        self.design = design
        self.mechanism = mechanism or generate(design)
        self.masses = Masses.of(self.mechanism)
        self.analysis = Analysis(self.mechanism, self.masses.bodies)
        self._sections: dict[str, Any] = {}
        self._results: dict[str, float | None] = {}

    @cached_property
    def findings(self) -> Findings:
        try:
            with naming(self.design.path):
                return self.design.kind.assess(self.design.parameters, self.analysis)
        except NoEquilibrium as error:
            return Findings(checks=[Check("figures", None, note=str(error))])

    @cached_property
    def results(self) -> dict[str, float | None]:
        """None where a state is unstable, and infinite for a margin that nothing limits."""
        return {name: self._result(name) for name in self.design.figures}

    def _result(self, name: str) -> float | None:
        if name not in self._results:
            try:
                value = self._compute(name)
            except NoEquilibrium:
                value = None
            self._results[name] = None if value is None else float(value)
        return self._results[name]

    def _compute(self, name: str) -> float | None:
        """Solves no more than this result needs."""
        analysis, surface = self.analysis, self.design.parameters.fatigue.surface_factor
        common: dict[str, Callable[[], float | None]] = {
            "mass": lambda: self.masses.total.mass,
            "first_frequency": lambda: analysis.modes[0].frequency,
            "max_stress": lambda: max(analysis.stresses(overloads=False).values()),
            "fatigue_margin": lambda: self._margin(
                lambda m: m.fatigue_strength and m.fatigue_strength * surface, False
            ),
            "yield_margin": lambda: self._margin(lambda m: m.yield_strength, True),
            "buckling_factor": analysis.buckling_factor,
        }
        if name in common:
            return common[name]()
        return self.mechanism.figures[name] if name in self.mechanism.figures else self.findings.figures.get(name)

    def _margin(self, strength: Callable[[Material], float | None], overloads: bool) -> float | None:
        stresses, margins = self.analysis.stresses(overloads=overloads), []
        for flexure in self.mechanism.flexures:
            if (limit := strength(flexure.material)) is None:
                return None
            margins.append(limit / stresses[flexure.name] if stresses[flexure.name] > 1e-9 else math.inf)
        return min(margins)

    def section(self, name: str) -> Any:
        """One top-level entry of the report."""
        if name not in self._sections:
            self._sections[name] = SECTIONS[name](self.analysis, self.masses)
        return self._sections[name]

    def value(self, result: str) -> float | None:
        """A result by its name, or a number of the report by its path."""
        if result in self.design.figures:
            return self._result(result)
        first, _, rest = result.partition(".")
        node = self.section(first)
        for step in rest.split("."):
            if node is None:  # an unstable state
                return None
            try:
                node = value_at(node, step)
            except (KeyError, InputError):
                choices = ", ".join(node) if isinstance(node, dict) else f"0 to {len(node) - 1}"
                with naming(self.design.path):
                    problem = Problem(result, f"the report has no '{step}' there", f"Choose from {choices}.")
                    raise UnknownPath(problem) from None
        return None if node is None else float(node)

    @cached_property
    def checks(self) -> list[Check]:
        with naming(self.design.path):
            return [*self._required(), *self._inherent(), *self.findings.checks]

    def _required(self) -> Iterator[Check]:
        for require in self.design.parameters.require:
            unit, value = self.design.unit_of(require.result), self.value(require.result)
            scale = self.value(require.times) if require.times else 1.0
            if value is None or scale is None:
                note = "no value: a state is unstable, or a material lacks that strength"
                low, high = (None, None) if require.times else require.limits(unit)
                yield Check(require.result, None, unit, low, high, note)
                continue
            low, high = (None if limit is None else limit * scale for limit in require.limits(unit))
            yield Check(require.result, value, unit, low, high, self.findings.notes.get(require.result, ""))

    def _inherent(self) -> Iterator[Check]:
        """A design must stand up and last, whether or not its file says so."""
        states = [self.analysis.rest, *self.analysis.cases.values()]
        troubles = [f"'{state.case.name}' is {state.trouble}" for state in states if not state.stable]
        yield Check("unstable_cases", len(troubles), max=0, note="; ".join(troubles))
        required = {require.result for require in self.design.parameters.require}
        for name in ("fatigue_margin", "yield_margin"):
            if name not in required and self._result(name) not in (None, math.inf):
                yield Check(name, self._result(name), min=1.0)
