"""Flexure mechanisms from one parameter file. The names in `__all__` are the whole public API; see docs/python.md."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from flexcad.errors import InputError

if TYPE_CHECKING:
    from flexcad.api import Result, build, check

__all__ = ["InputError", "Result", "build", "check"]

# Imported at first use, so that the command line starts at once.
_HOMES = {
    "Result": "api",
    "build": "api",
    "check": "api",
    "verify": "fem.api",
    "inertia": "weigh.api",
    "diff": "compare.api",
    "sweep": "studies.api",
    "optimize": "studies.api",
    "tolerance": "studies.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'flexcad' has no attribute '{name}'")
    return getattr(importlib.import_module(f"flexcad.{_HOMES[name]}"), name)
