"""What a reader must know before trusting a verdict, picked from the report. Its `assumptions` hold the rest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from flexcad.report.strengths import MARGINS

# How far the engine may be from solid finite elements, as docs/accuracy.md has measured it.
STRESS_ERROR, FREQUENCY_ERROR, STIFFNESS_ERROR = 0.08, 0.04, 0.05


def caveats(report: Mapping[str, Any]) -> list[str]:
    """Sentences. Rigid bodies are not among them, because the verdict itself says that."""
    return [*_unchecked(report), *_close_calls(report), *_idealised(report)]


def _unchecked(report: Mapping[str, Any]) -> Iterator[str]:
    results = report["results"]
    if not report["parameters"].get("require"):
        yield "The file has no [[require]], so only the checks that every design gets were made."
    if not report["cases"]:
        yield "There is no load case, so no travel was checked for stress or for collisions."
    elif results["max_stress"]["value"] or results["body_stress"]["value"]:
        for margin, strength in MARGINS.items():
            if results[margin]["value"] is None:
                yield f"There is no {margin}, because a material has no {strength}."


def _close_calls(report: Mapping[str, Any]) -> Iterator[str]:
    close = [
        f"{check['name']} (±{error:.0%})"
        for check in report["checks"]
        if check["margin"] is not None and abs(check["margin"]) < (error := _error(check, report))
    ]
    if close:
        yield f"Nearer to the limit than the model's possible error: {', '.join(close)}."


def _error(check: Mapping[str, Any], report: Mapping[str, Any]) -> float:
    """Zero for a figure whose error has not been measured."""
    if check["name"] in MARGINS or check["name"].endswith(("max_stress", "body_stress")):
        return STRESS_ERROR
    if check["name"] in report["body_shares"]:
        return FREQUENCY_ERROR if check["unit"] == "Hz" else STIFFNESS_ERROR
    return 0.0


def _idealised(report: Mapping[str, Any]) -> Iterator[str]:
    checks = report["checks"]
    if len(report["parts"]) > 1 and any(check["name"] in report["body_shares"] for check in checks):
        yield "Bolted and clamped joints count as bonded, so real stiffnesses and modes are somewhat lower."
    margins = [check for check in checks if check["name"] in MARGINS and check["value"] is not None]
    if by_body := [check["name"] for check in margins if check.get("note")]:  # only a body's margin has a note
        yield f"A body decides {' and '.join(by_body)}, and its stress leaves out the peak at sharp corners."
    yield from (sentence for sentence in report["assumptions"] if "meshed on a grid" in sentence)
