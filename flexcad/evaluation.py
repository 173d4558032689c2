"""A design's figures and checks. Masses come from the pieces, and nothing is fused or written, so studies use this."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

from flexcad.analysing import analyse, silent
from flexcad.analysis.analysis import Analysis
from flexcad.cad.mass import Masses
from flexcad.design import Design, naming
from flexcad.errors import InputError, NoEquilibrium, Problem
from flexcad.model import Check, Findings, Material, Value
from flexcad.parameters.dynamics import THERMAL_FIGURES
from flexcad.parameters.overrides import value_at
from flexcad.parameters.results import VARYING_LISTS
from flexcad.report.components import balance_checks, component_checks
from flexcad.report.responses import NamedResponse, requested
from flexcad.report.sections import SECTIONS
from flexcad.report.strengths import MARGINS
from flexcad.report.warming import Warming

CONVERGED = 0.05  # the most that a refined body's figures may have changed in its last refinement


class UnknownPath(InputError):
    """A path that leads nowhere in this design's report."""


class Evaluation:
    """Generates and weighs the mechanism at once; reduces its bodies and solves it when a figure is asked for."""

    def __init__(
        self, design: Design, analysis: Analysis | None = None, progress: Callable[[str], None] = silent
    ) -> None:
        """`analysis` stands in for the design's own, as that of a mechanism made with errors does."""
        self._given, self._progress = analysis, progress
        self.mechanism = analysis.mechanism if analysis else design.mechanism()
        self.design = design.as_solved(self.mechanism)
        with naming(design.path):
            for table in design.parameters.response:  # a wrong name is found before any body is meshed
                requested(self.mechanism, table)
        self.masses = Masses.of(self.mechanism)
        self._sections: dict[str, Any] = {}
        self._results: dict[str, float | None] = {}

    @cached_property
    def analysis(self) -> Analysis:
        if self._given:
            return self._given
        design = self.design
        with naming(design.path):
            analysis = analyse(self.mechanism, elastic=design.is_elastic, progress=self._progress)
            if design.kind.adjust and analysis.is_elastic:
                return analysis.changed(design.kind.adjust(design.parameters, analysis))
        return analysis

    @cached_property
    def findings(self) -> Findings:
        try:
            with naming(self.design.path):
                return self.design.kind.assess(self.design.parameters, self.analysis)
        except NoEquilibrium as error:
            return Findings(checks=[Check("figures", None, note=str(error))])

    @cached_property
    def responses(self) -> dict[str, NamedResponse]:
        file = self.design.parameters
        return {table.name: NamedResponse(table, file, self.analysis) for table in file.response}

    @cached_property
    def _warming(self) -> Warming | None:
        table = self.design.parameters.temperature
        return Warming(self.analysis, table.change) if table else None

    def _response_of(self, result: str) -> NamedResponse | None:
        tables = (table for table in self.design.parameters.response if result in table.figures({}))
        return next((self.responses[table.name] for table in tables), None)

    @cached_property
    def results(self) -> dict[str, float | None]:
        """None where a state is unstable, and infinite for a margin that nothing limits."""
        return {name: self._result(name) for name in self.design.figures}

    def _result(self, name: str) -> float | None:
        if name not in self._results:
            try:
                with naming(self.design.path):
                    value = self._compute(name)
            except NoEquilibrium:
                value = None
            self._results[name] = None if value is None else float(value)
        return self._results[name]

    def _compute(self, name: str) -> Value:
        """Solves no more than this result needs."""
        common: dict[str, Callable[[], float | None]] = {
            "mass": lambda: self.masses.total.mass,
            "first_frequency": lambda: self.analysis.modes[0].frequency,
            "max_stress": lambda: max(self.analysis.stresses(overloads=False).values(), default=None),
            "body_stress": lambda: max(self.analysis.body_stresses(overloads=False).values(), default=None),
            "fatigue_margin": lambda: self._margin(name)[0],
            "yield_margin": lambda: self._margin(name)[0],
            "buckling_factor": lambda: self.analysis.buckling_factor(),
        }
        if name in common:
            return common[name]()
        if name in THERMAL_FIGURES and self._warming:
            thermal: Value = getattr(self._warming, name)
            return thermal
        if response := self._response_of(name):
            return response.result(name)
        return self.mechanism.figures[name] if name in self.mechanism.figures else self.findings.figures.get(name)

    def _margin(self, name: str) -> tuple[float | None, str]:
        """Also where it is least, if that is in a body.

        It is None if a flexure's material lacks the strength. A body without one, as of glass, is not judged.
        """
        strength, demands = MARGINS[name], list(self._demands(name))
        margins = [
            (limit / needed if needed > 1e-9 else math.inf, where)
            for material, needed, where in demands
            if (limit := getattr(material, strength))
        ]
        least = min(margins, default=(math.inf, ""))
        # A body that fails is a fact, whatever is unknown of the flexures.
        is_unknown = any(not getattr(material, strength) and not where for material, _, where in demands)
        return (None, "") if is_unknown and least[0] >= 1 else least

    def _demands(self, margin: str) -> Iterator[tuple[Material, float, str]]:
        """The strength at which each flexure and body would have a margin of 1. A body's comes with its place."""
        overloads = margin == "yield_margin"
        share = 1.0 if overloads else self.design.parameters.fatigue.surface_factor
        stresses = self.analysis.stresses(overloads=overloads)
        for flexure in self.mechanism.flexures:
            yield flexure.material, stresses[flexure.name] / share, ""
        for (body, made_of), stress in self.analysis.body_stresses(overloads=overloads).items():
            for material in dict.fromkeys(part.material for part, _ in self.analysis.bodies[body].pieces):
                if material.name == made_of:
                    yield material, stress / share, f"body '{body}' has {stress:.4g} MPa in its {made_of}"

    @cached_property
    def needed_strengths(self) -> dict[str, dict[Material, float]]:
        """For each margin, and each material that has that strength, the value at which the margin would be 1."""
        needed: dict[str, dict[Material, float]] = {name: {} for name in MARGINS}
        for name, own in needed.items() if not self.analysis.unstable else ():
            for material, value, _ in self._demands(name):
                if getattr(material, MARGINS[name]) and value > max(own.get(material, 0.0), 1e-9):
                    own[material] = value
        return needed

    def _note(self, name: str) -> str:
        is_margin = name in MARGINS and self._result(name) is not None
        return self._margin(name)[1] if is_margin else self.findings.notes.get(name, "")

    def section(self, name: str) -> Any:
        """One top-level entry of the report."""
        if name not in self._sections:
            self._sections[name] = SECTIONS[name](self.analysis, self.masses)
        return self._sections[name]

    def value(self, result: str) -> float | None:
        """A result by its name, or a number of the report by its path."""
        if result in self.design.figures:
            return self._result(result)
        node = self.section(result.partition(".")[0])
        for parent, step in pairwise(result.split(".")):
            if node is None or (parent in VARYING_LISTS and int(step) >= len(node)):  # None for an unstable state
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
                if not VARYING_LISTS.isdisjoint(require.result.split(".")) and not self.analysis.unstable:
                    note = "no value: it has too few stable positions within the case's travel"
                if value is None and (response := self._response_of(require.result)):
                    note = response.note(require.result)
                low, high = (None, None) if require.times else require.limits(unit)
                yield Check(require.result, None, unit, low, high, note)
                continue
            low, high = (None if limit is None else limit * scale for limit in require.limits(unit))
            yield Check(require.result, value, unit, low, high, self._note(require.result))

    def _inherent(self) -> Iterator[Check]:
        """A design must stand up and last, whether or not its file says so."""
        if self.design.is_elastic:
            failed = [body for body in self.analysis.bodies.values() if body.failure]
            causes = "; ".join(f"body '{body.name}' is taken as rigid, because {body.failure}" for body in failed)
            fix = ". Look for slivers and faces that just graze, or simplify it" if failed else ""
            yield Check("unmeshed_bodies", len(failed), max=0, note=causes + fix)
            refined = [
                (body.convergence, body.name) for body in self.analysis.bodies.values() if body.convergence is not None
            ]
            for change, name in sorted(refined)[-1:]:
                note = f"by how much the figures of body '{name}' changed as its mesh was last refined"
                yield Check("mesh_convergence", min(change, 1.0), max=CONVERGED, note=note)
        troubles = [f"'{state.case.name}' is {state.trouble}" for state in self.analysis.unstable]
        yield Check("unstable_cases", len(troubles), max=0, note="; ".join(troubles))
        required = {require.result for require in self.design.parameters.require}
        for name in MARGINS:
            if name not in required and self._result(name) not in (None, math.inf):
                yield Check(name, self._result(name), min=1.0, note=self._note(name))
        file = self.design.parameters
        if file.temperature and "buckling_temperature" not in required:
            yield Check("buckling_temperature", self._result("buckling_temperature"), "K", file.temperature.change)
        if file.balance or self.mechanism.solved:
            yield from balance_checks(file, self.mechanism, self.section("balance"))
        yield from component_checks(self.analysis, file.fatigue.surface_factor)
