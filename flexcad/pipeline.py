"""From a design to a checked mechanism, and from that to a build's folder."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flexcad.analysis.compile import is_compiled
from flexcad.cad.contact import check_assembly
from flexcad.cad.fuse import fuse_parts
from flexcad.cad.kernel import cq
from flexcad.cad.profile import Profile, wire_profile
from flexcad.cad.solids import GeometryError
from flexcad.design import Design, naming
from flexcad.errors import refusal
from flexcad.evaluation import Evaluation
from flexcad.export.build import write_files
from flexcad.export.folder import staged
from flexcad.model import Part
from flexcad.report.document import report_of

Progress = Callable[[str], None]


def silent(message: str) -> None:
    """The progress of a caller who wants none."""


@dataclass(frozen=True, eq=False)
class Checked:
    evaluation: Evaluation
    solids: dict[str, cq.Shape]  # by part, each in its own frame
    profiles: dict[str, list[Profile]]  # by part, one for each set-up
    report: dict[str, Any]


def check(design: Design, progress: Progress = silent) -> Checked:
    with naming(design.path):
        progress("Generating and weighing the solids")
        evaluation = Evaluation(design)
        mechanism = evaluation.mechanism
        progress(f"Fusing {len(mechanism.copies)} parts and trying their fit")
        solids = fuse_parts(mechanism)
        check_assembly(mechanism, solids)
        profiles = {name: _profiles(copies[0], solids[name]) for name, copies in mechanism.copies.items()}
        if not is_compiled():
            progress("Compiling the engine, which only the first run does")
        progress(f"Solving {len(mechanism.flexures)} flexures in {len(mechanism.cases) + 1} states")
        return Checked(evaluation, solids, profiles, report_of(evaluation, evaluation.checks))


def write(checked: Checked, folder: Path, progress: Progress = silent) -> dict[str, Any]:
    """Returns the report as written."""
    progress(f"Writing {folder}")
    with naming(checked.evaluation.design.path), staged(folder, progress) as staging:
        return write_files(staging, checked)


def _profiles(part: Part, solid: cq.Shape) -> list[Profile]:
    try:
        return [wire_profile(solid, axis) for axis in part.cut_along]
    except GeometryError as error:
        raise refusal(
            f"part '{part.name}'", str(error), "Move what stands out of that outline into a part of its own."
        ) from None
