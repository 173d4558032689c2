"""One point of a study, in a form that can be sent to another process or machine."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from flexcad.design import Design, _validated
from flexcad.errors import InputError
from flexcad.model import Check

if TYPE_CHECKING:
    from flexcad.evaluation import Evaluation

# "quick" is what needs no fused solid: the requirements, stability and the blades' EDM limits.
Checks = Literal["none", "quick", "full"]


@dataclass(frozen=True)
class Outcome:
    values: Mapping[str, float | None] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    reason: str = ""  # why it could not be built

    @property
    def missed(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def passed(self) -> bool:
        return not self.reason and not self.missed


@dataclass(frozen=True)
class Job:
    data: Mapping[str, Any]
    path: Path | None
    overrides: Mapping[str, Any]
    results: tuple[str, ...]
    checks: Checks

    @staticmethod
    def of(design: Design, overrides: Mapping[str, Any], results: tuple[str, ...], checks: Checks = "quick") -> Job:
        return Job(design.data, design.path and design.path.absolute(), overrides, results, checks)


def run(job: Job) -> Outcome:
    """Raises only for a result that the report does not have, which no other point would have either."""
    try:
        evaluation, checks = _evaluate(job)
        return Outcome({name: evaluation.value(name) for name in job.results}, checks)
    except InputError as error:
        if error.problems[0].cause.startswith("the report has no"):
            raise
        return Outcome(reason=reason_of(error))
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # far from the file's own dimensions, the CAD kernel fails in many ways
        return Outcome(reason=f"{type(error).__name__}: {' '.join(str(error).split())}")


def reason_of(error: InputError) -> str:
    return " ".join(str(problem) for problem in error.problems)


def _evaluate(job: Job) -> tuple[Evaluation, tuple[Check, ...]]:
    from flexcad.evaluation import Evaluation
    from flexcad.shop.blades import blade_checks

    design = _validated(job.data, job.overrides, job.path)
    if job.checks == "full":
        from flexcad import pipeline

        checked = pipeline.check(design)
        return checked.evaluation, tuple(map(_check_of, checked.report["checks"]))
    evaluation = Evaluation(design)
    if job.checks == "none":
        return evaluation, ()
    return evaluation, (*evaluation.checks, *blade_checks(evaluation.mechanism, design.parameters.edm))


def _check_of(entry: Mapping[str, Any]) -> Check:
    value = float("inf") if entry["value"] is None and entry["passed"] else entry["value"]  # JSON has no infinity
    return Check(entry["name"], value, entry["unit"], entry["min"], entry["max"], entry.get("note", ""))
