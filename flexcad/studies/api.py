"""The studies, from Python. Each returns what its command prints with `--json`; see docs/studies.md."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from flexcad.design import Source, load, naming


def optimize(
    source: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    params: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Searches as the file's `[optimize]` table says, and writes the best design to `output`, a new file, if given.

    Ctrl-C ends the search early, and the best design so far is returned.
    """
    design = load(source, overrides, params)
    from flexcad.studies.optimization import run_optimize

    with naming(design.path):
        return run_optimize(design, _path(output), workers, scheduler, progress or _silent)


def _path(output: str | os.PathLike[str] | None) -> Path | None:
    return None if output is None else Path(output)


def _silent(message: str) -> None:
    """The progress of a caller who wants none."""
