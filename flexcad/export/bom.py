"""The bill of materials."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flexcad.export.names import one_line

COLUMNS = ["part", "quantity", "material", "process", "mass_g", "total_mass_g", "description", "step", "dxf", "sheet"]


def write_bom(path: Path, parts: Mapping[str, Mapping[str, Any]]) -> None:
    """From the report's `parts`."""
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(COLUMNS)
        for name, part in parts.items():
            what = [_text(name), part["quantity"], _text(part["material"]), part["process"]]
            masses = [f"{part['mass']:.6g}", f"{part['mass'] * part['quantity']:.6g}"]
            files = [part["step"], " ".join(cut["file"] for cut in part["dxf"]), part["sheet"] or ""]
            rows.writerow([*what, *masses, _text(part["description"]), *files])


def _text(words: str) -> str:
    """An apostrophe keeps a spreadsheet from running a formula, also where it splits cells at semicolons."""
    return re.sub(r'(^|;)(?=[\s"]*[-=+@])', r"\1'", one_line(words, 1000))
