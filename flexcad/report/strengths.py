"""The strengths that a verdict rests on: their sources, and the value at which it would turn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from flexcad.model import Check, Material, Mechanism
from flexcad.model.strengths import NOT_ISOTROPIC, Strength, source_of

MARGINS: dict[str, Strength] = {"fatigue_margin": "fatigue_strength", "yield_margin": "yield_strength"}


def strength_entries(needed: Mapping[str, Mapping[Material, float]], checks: Sequence[Check]) -> list[dict[str, Any]]:
    """`needed` holds, for each margin, the strength of each material at which it would be 1."""
    entries = []
    for margin, strength in MARGINS.items():
        limits = [check.min for check in checks if check.name == margin and check.min is not None]
        for material, least in needed.get(margin, {}).items() if limits else ():
            source = source_of(material, strength)
            entries.append(
                {
                    "material": material.name,
                    "strength": strength,
                    "value": getattr(material, strength),
                    "turns_at": least * max(limits),
                    "source": source.name if source else "the parameter file",
                    "condition": source and source.condition,
                    "lowest": source and source.lowest,
                    "lowest_by": source and source.lowest_by or None,
                }
            )
    return entries


def disputes(entries: Sequence[Mapping[str, Any]], decisive: bool) -> Iterator[str]:
    """A sentence for each strength that sources disagree on: either those that decide a check, or the others."""
    for entry in entries:
        if entry["lowest"] and decisive == (entry["lowest"] < entry["turns_at"] <= entry["value"]):
            yield (
                f"Sources disagree on the {entry['strength'].replace('_', ' ')} of {entry['material']}. "
                f"The check takes {entry['value']:g} MPa, and its verdict would turn at {entry['turns_at']:.4g} MPa. "
                f"{entry['lowest_by']}, gives {entry['lowest']:g} MPa."
                + " Ask the supplier for the value of your stock."
                * decisive
            )


def material_assumptions(mechanism: Mechanism) -> Iterator[str]:
    for name in dict.fromkeys(flexure.material.name for flexure in mechanism.flexures):
        if name in NOT_ISOTROPIC:
            yield f"{name} is taken as isotropic, but {NOT_ISOTROPIC[name]}."
