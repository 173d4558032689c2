"""Flexure mechanisms from one parameter file. `__all__` and `flexcad.testing` are the public API: docs/python.md."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from flexcad.errors import InputError

if TYPE_CHECKING:
    from flexcad.analysis.response import Response
    from flexcad.api import Result, build, check
    from flexcad.compare.api import diff
    from flexcad.dynamics.api import response
    from flexcad.fem.api import verify
    from flexcad.studies.api import optimize, sweep, tolerance
    from flexcad.weigh.api import inertia

__all__ = [
    "InputError", "Response", "Result", "build", "check", "diff", "inertia", "optimize", "response", "sweep",
    "tolerance", "verify",
]  # fmt: skip

# Imported at first use, so that the command line starts at once.
_HOMES = {
    "Response": "analysis.response",
    "Result": "api",
    "build": "api",
    "check": "api",
    "diff": "compare.api",
    "inertia": "weigh.api",
    "optimize": "studies.api",
    "response": "dynamics.api",
    "sweep": "studies.api",
    "tolerance": "studies.api",
    "verify": "fem.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'flexcad' has no attribute '{name}'")
    return getattr(importlib.import_module(f"flexcad.{_HOMES[name]}"), name)
