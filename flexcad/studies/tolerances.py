"""The tolerances of a design, and the errors of a sample that has each of them at some share of its limit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from flexcad.design import Design
from flexcad.errors import refusal
from flexcad.model import Array, Mechanism
from flexcad.parameters.lookup import Parameter
from flexcad.parameters.studies import Toleranced
from flexcad.parameters.units import to_number
from flexcad.studies.as_made import Source, thickness_groups


@dataclass(frozen=True)
class Tolerance:
    name: str
    plus_minus: float
    unit: str = ""
    relative: bool = False
    sources: tuple[Source, ...] = ()
    parameters: tuple[Parameter, ...] = ()


def parameter_tolerances(design: Design) -> list[Tolerance]:
    entries = design.parameters.tolerance.parameter
    keys = [key for entry in entries for key in entry.key]
    if twice := next((key for key in keys if keys.count(key) > 1), None):
        raise refusal("tolerance.parameter", f"'{twice}' is named twice", "Give each key one tolerance.")
    found = [_of_parameter(design, entry, f"tolerance.parameter.{index}") for index, entry in enumerate(entries)]
    return [tolerance for tolerance in found if tolerance.plus_minus]


def quantities(design: Design, keys: Sequence[str], where: str) -> tuple[Parameter, ...]:
    parameters = tuple(design.parameter(key) for key in keys)
    for each in parameters:
        if each.unit is None or each.whole or each.value is None or each.unit != parameters[0].unit:
            fix = "Name keys of one unit, each with a value in the file or by default."
            raise refusal(where, f"'{each.key}' holds no quantity that can err with the others", fix)
    return parameters


def _of_parameter(design: Design, entry: Toleranced, where: str) -> Tolerance:
    parameters = quantities(design, entry.key, f"{where}.key")
    first, given = parameters[0], entry.plus_minus
    relative = isinstance(given, str) and given.rstrip().endswith("%")
    try:
        size = to_number(given, "" if relative else first.unit or "")
    except ValueError as error:
        raise refusal(f"{where}.plus_minus", f"{error}.") from None
    if size < 0:
        raise refusal(f"{where}.plus_minus", f"{given} is out of range", "It must be at least 0.")
    return Tolerance(", ".join(entry.key), size, "" if relative else first.unit or "", relative, parameters=parameters)


def shop_tolerances(design: Design, mechanism: Mechanism) -> Iterator[Tolerance]:
    table = design.parameters.tolerance
    thickness = design.parameters.edm.tolerance if table.thickness is None else table.thickness
    thinnest = min(mechanism.flexures, key=lambda flexure: flexure.shape.thickness)
    if thickness >= thinnest.shape.thickness:
        cause = f"{thickness:g} mm would cut through flexure '{thinnest.name}'"
        raise refusal("tolerance.thickness", cause, 'A bare number is in mm; write "3 um" for micrometres.')
    for name, flexures in thickness_groups(mechanism, table.thickness_per == "part").items() if thickness else ():
        yield Tolerance(
            f"thickness of {name}", thickness, "mm", sources=tuple(Source("thickness", f) for f in flexures)
        )
    sources = [
        *(Source("modulus", flexure.material.name) for flexure in mechanism.flexures),
        *(Source("density", part.material.name) for part in mechanism.parts if part.process != "bought"),
        *(Source("spring_rate", spring.name) for spring in mechanism.springs),
    ]
    for source in dict.fromkeys(sources):
        if share := getattr(table, source.quantity):
            name = f"{source.quantity.replace('_', ' ')} of {source.of}"
            yield Tolerance(name, share, relative=True, sources=(source,))


def random_shares(design: Design, random: np.random.Generator, samples: int, count: int) -> Array:
    """A row for each sample, where 1 is a tolerance's upper limit."""
    is_even = design.parameters.tolerance.distribution == "uniform"
    return random.uniform(-1, 1, (samples, count)) if is_even else random.normal(0, 1 / 3, (samples, count))


def errors_at(tolerances: Sequence[Tolerance], shares: Array) -> tuple[dict[str, float], dict[Source, float]]:
    """The keys that err, with their values; and the shop's errors."""
    erring = [(each, share * each.plus_minus) for each, share in zip(tolerances, shares.tolist(), strict=True) if share]
    overrides = {
        p.key: p.value + error * (abs(p.value) if each.relative else 1)
        for each, error in erring
        for p in each.parameters
    }
    return overrides, {source: error for each, error in erring for source in each.sources}
