"""Quantities with units. Pint loads only when a file spells a unit out."""

from __future__ import annotations

import math
import re
from functools import cache, lru_cache
from typing import Any

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@lru_cache(maxsize=256)
def factor(given: str, wanted: str) -> float:
    """How many of `wanted` make one `given`. Angles count as a dimension, so rad/s is not taken for Hz."""
    if given == wanted:
        return 1.0
    registry = _registry()
    try:
        scale, roots = registry.get_root_units(registry.parse_units(given))
    except Exception:  # Pint raises a dozen unrelated types for text that it cannot parse
        raise ValueError(f"'{given}' is not a known unit") from None
    wanted_scale, wanted_roots = registry.get_root_units(registry.parse_units(wanted))
    if roots != wanted_roots:
        raise ValueError(f"'{given}' cannot be converted to {wanted or 'a plain number'}")
    return float(f"{scale / wanted_scale:.15g}")


def to_number(value: object, unit: str, bare: str | None = None) -> float:
    """`value` in `unit`. A number without a unit is in `bare`, which is `unit` unless given."""
    given = ""
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value)):
        value, given = float(match[1]), match[2]
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(f"{value!r} is not a number" + (f' or a quantity such as "2 {bare or unit}"' if unit else ""))
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{number} is not a finite number")
    if given:
        # Rounded so that "150 um" is the very same number as 0.15.
        return float(f"{number * factor(given, unit):.15g}")
    return number if bare in (None, unit) else number * factor(bare, unit)
