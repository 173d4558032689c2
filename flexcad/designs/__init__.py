"""The kinds of mechanism. Each module or folder here defines `KIND`, and has a file in parts/ or assemblies/."""

from __future__ import annotations

import importlib
import pkgutil
from difflib import get_close_matches
from pathlib import Path

from flexcad.errors import refusal
from flexcad.kind import Kind

_PACKAGE = Path(__file__).parent.parent


def kind_names() -> list[str]:
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__) if module.name[0] != "_")


def find_kind(name: object) -> Kind:
    if name not in kind_names():
        cause = "it is missing" if name is None else f"{name!r} is not a known kind"
        close = get_close_matches(str(name).lower(), kind_names(), 1)
        raise refusal(
            "kind", cause, f"Did you mean '{close[0]}'?" if close else f"Choose from {', '.join(kind_names())}."
        )
    kind: Kind = importlib.import_module(f"{__name__}.{str(name).replace('-', '_')}").KIND
    return kind


def examples() -> dict[str, Path]:
    """The shipped parameter files by name. A wheel carries them inside the package; a checkout has them beside it."""
    root = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent
    return {path.stem: path for folder in ("parts", "assemblies") for path in sorted((root / folder).glob("*.toml"))}
