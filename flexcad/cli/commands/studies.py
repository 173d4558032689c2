"""`flexcad sweep`, `flexcad optimize` and `flexcad tolerance`."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from flexcad.cli.options import File, Json, Params, Settings, progress, read_design

Workers = Annotated[
    int | None, typer.Option("--workers", min=1, help="Processes to use; one for each core by default.")
]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]

INTERRUPTED = 130


def optimize(
    file: File,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The new file; <stem>-optimized.toml beside FILE by default.")
    ] = None,
    settings: Settings = None,
    params: Params = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Search as the file's [optimize] table says, and write the best design. Exits 1 if that misses a check."""
    design = read_design(file, settings, params)
    from flexcad.cli.study_tables import print_optimum
    from flexcad.design import naming
    from flexcad.studies.files import unused
    from flexcad.studies.optimization import run_optimize

    with naming(file):
        target = output or unused(file.with_name(f"{file.stem}-optimized.toml"))
        result = run_optimize(design, target, workers, scheduler, progress)
    _show(result, as_json, print_optimum)
    progress(f"Wrote {result['file']}")
    raise typer.Exit(INTERRUPTED if result["stopped"] == "interrupted" else 0 if result["passed"] else 1)


def _show(result: dict[str, Any], as_json: bool, print_tables: Callable[[dict[str, Any]], None]) -> None:
    from flexcad.report.document import to_json

    if as_json:
        print(to_json(result), end="")
    else:
        print_tables(result)


def register(app: typer.Typer) -> None:
    app.command()(optimize)
