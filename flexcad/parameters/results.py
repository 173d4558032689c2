"""The results that a requirement or a study may name, and their units."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError

from flexcad.errors import Problem
from flexcad.model import Figure
from flexcad.parameters.common import Require

# The figures of a case that is followed, with their units: if its drive pushes, and if it turns.
FOLLOWED = (
    (("stable_positions", "mm"), ("stable_angles", "rad")),
    (("switching_forces", "N"), ("switching_moments", "N*mm")),
    (("critical_force", "N"), ("critical_moment", "N*mm")),
    (("greatest_force", "N"), ("greatest_moment", "N*mm")),
    (("least_stiffness", "N/mm"), ("least_angular_stiffness", "N*mm/rad")),
    (("plateau_force", "N"), ("plateau_moment", "N*mm")),
    (("plateau_travel", "mm"), ("plateau_angle", "rad")),
)
# The numbers of the report that a requirement or a study may name besides the results, with their units.
_PATH_UNITS = {
    r"(cases\.[^.]+\.)?frequencies\.\d+": "Hz",
    r"(total|bodies\.[^.]+|parts\.[^.]+)\.mass": "g",
    r"(total|bodies\.[^.]+)\.centre_of_mass\.[0-2]": "mm",
    r"(total|bodies\.[^.]+)\.inertia\.[0-2]\.[0-2]": "g*mm^2",
    r"(bodies|cases|flexures)\.[^.]+\.max_stress": "MPa",
    r"(cases|flexures)\.[^.]+\.buckling_factor": "",
    r"balance\.(force|moment|inertia)|mobility\.(freedoms|overconstraints)": "",
    r"cases\.[^.]+\.points\.[^.]+\.displacement\.[0-2]": "mm",
    r"cases\.[^.]+\.points\.[^.]+\.rotation\.[0-2]": "rad",
    r"cases\.[^.]+\.points\.[^.]+\.reaction\.[0-2]": "N",
    r"cases\.[^.]+\.points\.[^.]+\.reaction\.[3-5]": "N*mm",
    r"points\.[^.]+\.compliance\.[0-2]\.[0-2]": "mm/N",
    r"points\.[^.]+\.compliance\.([0-2]\.[3-5]|[3-5]\.[0-2])": "rad/N",
    r"points\.[^.]+\.compliance\.[3-5]\.[3-5]": "rad/(N*mm)",
    **{rf"cases\.[^.]+\.{name}\.\d+": unit for names in FOLLOWED[:2] for name, unit in names},
    **{rf"cases\.[^.]+\.{name}": unit for names in FOLLOWED[2:] for name, unit in names},
}
VARYING_LISTS = {
    name for names in FOLLOWED[:2] for name, _ in names
}  # a design that lacks an entry misses, and is no mistake


def requirement_problems(
    entries: object, figures: Mapping[str, Figure], context: Mapping[str, Any]
) -> Iterator[Problem]:
    for entry in entries if isinstance(entries, list | tuple) else ():
        try:
            require = Require.model_validate(entry, context=context)
            unit = unit_of(require.result, figures)
            require.limits(unit)
            if require.times and unit_of(require.times, figures) != unit:
                raise ValueError(f"'{require.times}' has another unit. Name a result in {unit or 'no unit'}")
        except ValidationError:
            continue  # reported with the rest of the file
        except ValueError as error:
            yield Problem(f"require.{require.result}", str(error))


def unit_of(result: str, figures: Mapping[str, Figure]) -> str:
    if result in figures:
        return figures[result].unit
    for pattern, unit in _PATH_UNITS.items():
        if re.fullmatch(pattern, result):
            return unit
    close = get_close_matches(result, figures, 1)
    hint = (
        f"Did you mean '{close[0]}'?"
        if close
        else f"Choose from {', '.join(figures)}, or a path such as frequencies.0."
    )
    raise ValueError(f"'{result}' is not a result of this kind. {hint}")
