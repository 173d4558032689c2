"""The bill of materials."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def write_bom(path: Path, parts: Mapping[str, Mapping[str, Any]]) -> None:
    """From the report's `parts`."""
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(
            ["part", "quantity", "material", "process", "mass_g", "total_mass_g", "description", "step", "dxf"]
        )
        for name, part in parts.items():
            masses = [f"{part['mass']:.6g}", f"{part['mass'] * part['quantity']:.6g}"]
            files = [part["step"], " ".join(cut["file"] for cut in part["dxf"])]
            rows.writerow(
                [name, part["quantity"], part["material"], part["process"], *masses, part["description"], *files]
            )
