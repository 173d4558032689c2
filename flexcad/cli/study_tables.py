"""The studies' results, for the terminal."""

from __future__ import annotations

from typing import Any

from rich.text import Text

from flexcad.cli.tables import console, mark, print_table
from flexcad.report.wording import check_columns


def print_optimum(result: dict[str, Any]) -> None:
    from flexcad.studies.optimization import summary

    print_table(
        ["Variable", ">Was", ">Is", "Unit", ">Bounds", "Held by"],
        (
            [v["key"], "–" if v["start"] is None else f"{v['start']:g}", f"{v['value']:g}", v["unit"]]
            + [f"{v['min']:g} to {v['max']:g}", v["held_by"] or ""]
            for v in result["variables"]
        ),
    )
    roles = dict.fromkeys(result["conflicts"], "conflicts") | {
        entry["name"]: f"binds: easing it by 1% gains {entry['gain']:g}%" if entry["gain"] else "binds"
        for entry in result["binding"]
    }
    print_table(
        ["Check", ">Value", ">Limit", ">Margin", "", ""],
        ([c["name"], *check_columns(c), mark(c["passed"]), roles.get(c["name"], "")] for c in result["checks"]),
    )
    for check in result["checks"]:
        if not check["passed"] and check.get("note"):
            console().print(f"{check['name']}: {check['note']}")
    console().print(f"Tried {result['evaluations']} designs.")
    console().print(Text(summary(result), "bold green" if result["passed"] else "bold red"))
