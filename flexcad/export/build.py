"""Writes a build's files."""

from __future__ import annotations

import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexcad.export import step
from flexcad.export.bom import write_bom
from flexcad.export.dxf import write_dxf
from flexcad.export.html import write_html
from flexcad.export.names import file_stems, one_line
from flexcad.export.sheet import write_sheet
from flexcad.export.stl import write_stl
from flexcad.report.document import to_json

if TYPE_CHECKING:
    from flexcad.pipeline import Checked


def write_files(folder: Path, checked: Checked) -> dict[str, Any]:
    """Returns the report, now with the names of the files."""
    mechanism, report = checked.evaluation.mechanism, copy.deepcopy(checked.report)
    edm = checked.evaluation.design.parameters.edm
    for subfolder in ("step", "stl", *(["dxf", "pdf"] if any(checked.plans.values()) else [])):
        (folder / subfolder).mkdir()
    for name, stem in file_stems(checked.solids).items():
        part, entry, plans = mechanism.copies[name][0], report["parts"][name], checked.plans[name]
        entry |= {"step": f"step/{stem}.step", "stl": f"stl/{stem}.stl", "dxf": [], "sheet": None}
        step.write_part(folder / entry["step"], part, checked.solids[name])
        write_stl(folder / entry["stl"], checked.solids[name])
        for number, plan in enumerate(plans, 1):
            file = f"dxf/{stem}.dxf" if len(plans) == 1 else f"dxf/{stem}.setup{number}.dxf"
            write_dxf(folder / file, plan, f"{one_line(name, 80)}, {one_line(part.material.name, 80)}", edm.dxf_version)
            entry["dxf"].append({"file": file, "depth": plan.profile.depth})
        if plans:
            entry["sheet"] = f"pdf/{stem}.pdf"
            write_sheet(folder / entry["sheet"], part, plans, edm, report)
    step.write_assembly(folder / "assembly.step", checked.evaluation.design.name, mechanism, checked.solids)
    write_bom(folder / "bom.csv", report["parts"])
    write_html(folder / "report.html", checked, report)
    (folder / "report.json").write_text(to_json(report), encoding="utf-8", newline="\n")
    return report
