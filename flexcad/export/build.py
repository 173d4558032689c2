"""Writes a build's files."""

from __future__ import annotations

import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexcad.export import step
from flexcad.export.bom import write_bom
from flexcad.export.dxf import write_dxf
from flexcad.export.names import file_stems
from flexcad.export.stl import write_stl
from flexcad.report.document import to_json

if TYPE_CHECKING:
    from flexcad.pipeline import Checked


def write_files(folder: Path, checked: Checked) -> dict[str, Any]:
    """Returns the report, now with the names of the files."""
    mechanism, report = checked.evaluation.mechanism, copy.deepcopy(checked.report)
    for subfolder in ("step", "stl", *(["dxf"] if any(checked.profiles.values()) else [])):
        (folder / subfolder).mkdir()
    for name, stem in file_stems(checked.solids).items():
        entry, profiles = report["parts"][name], checked.profiles[name]
        entry |= {"step": f"step/{stem}.step", "stl": f"stl/{stem}.stl", "dxf": []}
        step.write_part(folder / entry["step"], mechanism.copies[name][0], checked.solids[name])
        write_stl(folder / entry["stl"], checked.solids[name])
        for number, profile in enumerate(profiles, 1):
            file = f"dxf/{stem}.dxf" if len(profiles) == 1 else f"dxf/{stem}.setup{number}.dxf"
            write_dxf(folder / file, profile)
            entry["dxf"].append({"file": file, "depth": profile.depth})
    step.write_assembly(folder / "assembly.step", checked.evaluation.design.name, mechanism, checked.solids)
    write_bom(folder / "bom.csv", report["parts"])
    (folder / "report.json").write_text(to_json(report), encoding="utf-8", newline="\n")
    return report
