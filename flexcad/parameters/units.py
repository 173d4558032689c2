"""Quantities with units. Pint loads only when a file spells a unit out."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

from flexcad.parameters.limits import MAGNITUDE
from flexcad.parameters.numerals import split_quantity

# Pint evaluates what it is given, so it is given only names with small powers: mm**9**9**9 would never return.
_NAME, _POWER = r"(?:[^\W\d]++|%|1(?=/))", r"(?:\^-?\d(?:\.\d)?)?"
_UNIT = re.compile(rf"\(*{_NAME}{_POWER}(?:\){_POWER})*(?:[*/]\(*{_NAME}{_POWER}(?:\){_POWER})*)*")
_LONGEST = 60

# What engineers mean by names that Pint lacks or takes for something else: its mil is an angle.
# They are tried, in any letter case, only where Pint's own reading does not fit the key.
_TRADE_NAMES = {
    '"': "inch", "''": "inch", "′′": "inch", "”": "inch", "mil": "thou", "mils": "thou", "ul": "", "-": "",
    "nm": "N*m", "nmm": "N*mm", "g": "standard_gravity",
}  # fmt: skip
_ANY_CASE = {
    name.lower(): name
    for name in (
        "mm",
        "cm",
        "m",
        "um",
        "in",
        "inch",
        "deg",
        "rad",
        "g",
        "kg",
        "N",
        "kN",
        "MPa",
        "GPa",
        "Hz",
        "kHz",
        "psi",
    )
}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _spelled(unit: str) -> str:
    """In Pint's notation: kg/m³ and kg/m3 become kg/m^3, and N·mm, N.mm, N-mm and N mm become N*mm."""
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°")).replace("−", "-").replace("**", "^").strip(" .")
    unit = re.sub(r"^\[(.*)\]$", r"\1", unit).replace("°C", "K").replace("°", "deg").replace("μ", "u")
    unit = re.sub(r"(?<=[^\W\d])(?=-?\d)", "^", re.sub(r" ?([*/^]) ?", r"\1", unit))
    unit = re.sub(r"(?<=[\w)])(?:[-. ]| ?[·⋅×] ?)(?=[^\W\d]|\()", "*", unit)
    unit = re.sub(r"\b([muk]?N)(m|cm|mm)\b", r"\1*\2", unit).replace("*per*", "/")
    return "1" + unit if unit.startswith("/") else unit


def _in_root_units(unit: str) -> tuple[float, Any] | None:
    if unit and (len(unit) > _LONGEST or not _UNIT.fullmatch(unit)):
        return None
    registry = _registry()
    try:
        scale, roots = registry.get_root_units(registry.parse_units(unit))
        return (float(scale), roots) if 0 < scale < math.inf else None
    except Exception:  # Pint raises a dozen unrelated types for text that it cannot parse
        return None


@lru_cache(maxsize=256)
def factor(given: str, wanted: str) -> float:
    """How many of `wanted` make one `given`. Angles count as a dimension, so rad/s is not taken for Hz."""
    if given == wanted:
        return 1.0
    registry, unit = _registry(), _spelled(given[: 2 * _LONGEST])
    wanted_scale, wanted_roots = registry.get_root_units(registry.parse_units(wanted))
    recased = re.sub(r"[^\W\d]+", lambda name: _ANY_CASE.get(name[0].lower(), name[0]), unit)
    # nm is a nanometre wherever it stands, so only the other spellings can be a newton-metre.
    trade = unit if unit == "nm" else _TRADE_NAMES.get(unit.lower(), unit)
    readings = [_in_root_units(spelling) for spelling in (unit, recased, trade)]
    for reading in readings:
        if reading and reading[1] == wanted_roots:
            return float(f"{reading[0] / wanted_scale:.15g}")
    if not any(readings):
        raise ValueError(f"'{given:.{_LONGEST}}' is not a known unit. Write it as in {wanted or '%'}")
    raise ValueError(
        f"'{given}' cannot be converted to {wanted or 'a plain number'}. "
        + ("Give a unit of that dimension, or none" if wanted else "Leave the unit out")
    )


def to_number(value: object, unit: str, bare: str | None = None) -> float:
    """`value` in `unit`. A number without a unit is in `bare`, which is `unit` unless given."""
    given = ""
    if isinstance(value, str) and (quantity := split_quantity(value)):
        value, given = quantity
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        example = f' or a quantity such as "2 {bare or unit}"' if unit else ""
        raise ValueError(f"{value!r:.60} is not a number{example}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    except TypeError:
        raise ValueError(f"{value!r:.60} is not a single number") from None
    if given:
        # Rounded so that "150 um" is the very same number as 0.15.
        number = float(f"{number * factor(given, unit):.15g}")
    elif bare not in (None, unit):
        number *= factor(bare, unit)
    if not math.isfinite(number):
        raise ValueError(f"{number} is not a finite number")
    if abs(number) > MAGNITUDE:
        raise ValueError(f"{number:g} is beyond the limit of {MAGNITUDE:g}")
    return number
