"""A cut part's PDF sheet: one A3 page for each set-up."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from flexcad.cad.outline import arc_centre, arc_radius
from flexcad.export.canvas import ALERT, FAINT, HEIGHT, INK, WIDTH, Paper
from flexcad.export.view import View, figure
from flexcad.model import Part
from flexcad.model.sides import Side
from flexcad.parameters.edm import Edm
from flexcad.report.wording import caveat, verdict
from flexcad.shop.footprint import Footprint
from flexcad.shop.plan import CuttingPlan

EDGE, COLUMN = 10.0, 290.0  # the frame's distance from the paper's edge; where the tables start
WINDOW = (EDGE + 22, EDGE + 22, COLUMN - 10, HEIGHT - EDGE - 10)
LEFT, RIGHT = COLUMN + 4, WIDTH - EDGE - 4
TITLE_TOP, ROW = EDGE + 64, 4.6


def write_sheet(path: Path, part: Part, plans: Sequence[CuttingPlan], edm: Edm, report: Mapping[str, Any]) -> None:
    """`report` already names the part's files."""
    paper, entry = Paper(path, part.name), report["parts"][part.name]
    warning = caveat(report["analysis"])
    for number, plan in enumerate(plans):
        paper.box(EDGE, EDGE, WIDTH - EDGE, HEIGHT - EDGE, 0.5)
        paper.lines([[(COLUMN, EDGE), (COLUMN, HEIGHT - EDGE)]], width=0.35)
        view, column = View(paper, plan, WINDOW), _Column(paper)
        view.draw()
        if not report["passed"]:
            # The caveat gets a paragraph of its own, so that a long list of misses cannot crowd it out.
            misses = verdict(report).removesuffix(warning).replace("MISSES", "misses", 1)
            column.paragraph(f"This design {misses}", ALERT)
        if warning:
            column.paragraph(warning, ALERT)
        column.heading("Notes")
        for note in _notes(part, plan, entry, edm, len(plans)):
            column.paragraph(note)
        _flexures(column, view, f" ±{figure(edm.tolerance)}" if part.process == "wire" else "")
        _holes(column, view)
        fields = {
            "Material": part.material.name,
            "Quantity": str(entry["quantity"]),
            "Mass": f"{entry['mass']:.4g} g",
            "Depth": f"{figure(plan.profile.depth)} mm",
            "Stock": " × ".join(map(figure, plan.stock_size)) + " mm",
            "Process": f"Wire EDM, Ø{figure(edm.wire_diameter)} wire"
            if part.process == "wire"
            else part.process.capitalize(),
            "Cut length": f"{plan.cut_length:.1f} mm",
            "Cutting time, estimated": _duration(plan.cutting_time),
            "Set-up": f"{number + 1} of {len(plans)}",
            "Scale on A3": view.ratio,
            "Units": "mm",
            "Profile": entry["dxf"][number]["file"],
        }
        _title_block(paper, part, fields)
        paper.end_page()
    paper.save()


class _Column:
    """Writes down the right-hand side, as far as the title block."""

    def __init__(self, paper: Paper) -> None:
        self.paper, self.y = paper, HEIGHT - EDGE - 2

    def heading(self, words: str) -> None:
        self.y -= ROW + 2
        self.paper.text((LEFT, self.y), words, 3.8, bold=True)
        self.y -= 1

    def paragraph(self, words: str, colour: str = INK) -> None:
        for line in textwrap.wrap(words, 76, max_lines=4):
            self.y -= ROW - 0.6
            self.paper.text((LEFT, self.y), line, 3, room=RIGHT - LEFT, colour=colour)
        self.y -= 1

    def table(self, title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> int:
        """Returns how many rows found room."""
        fit = int((self.y - TITLE_TOP - 6) / ROW) - 3
        if not rows or fit < 1:
            return 0
        self.heading(title)
        pitch = (RIGHT - LEFT - 10) / (len(headings) - 1)
        for row in (headings, *rows[:fit]):
            self.y -= ROW
            self.paper.text((LEFT, self.y), row[0], 3, bold=row is not headings)
            for i, cell in enumerate(row[1:], 1):
                colour = FAINT if row is headings else INK
                self.paper.text((LEFT + 10 + i * pitch, self.y), cell, 3, align=1, room=pitch - 1, colour=colour)
            self.paper.lines([[(LEFT, self.y - 1.3), (RIGHT, self.y - 1.3)]], FAINT, 0.08)
        if rows[fit:]:
            self.paragraph(f"The DXF has {len(rows) - fit} more.")
        return min(fit, len(rows))


def _notes(part: Part, plan: CuttingPlan, entry: Mapping[str, Any], edm: Edm, setups: int) -> Iterator[str]:
    yield "Layer CUT of the DXF is the finished size, and governs whatever is not dimensioned here. Dashed: the stock."
    if setups > 1:
        x, y, z = (figure(value) for value in plan.profile.frame.rotation[:, 2])
        yield f"This set-up cuts along ({x}, {y}, {z}) of {entry['step']}."
    if plan.profile.area * plan.profile.depth * part.material.grams_per_mm3 > entry["mass"] * (1 + 1e-5):
        other = "The other set-ups, and any steps" if setups > 1 else "Steps"
        yield f"{other}, pockets and cross holes are in {entry['step']}. Machine before cutting the flexures."
    if setups == 1 and not plan.flexures:
        for shape, count in Counter(flexure.shape for flexure in part.flexures).items():
            size = f"{figure(shape.length)} long, {figure(shape.width)} wide and {figure(shape.thickness)} thick"
            yield f"{count} × {shape.type}, {size}."
    if plan.start_holes:
        yield f"Red: {len(plan.start_holes)} × Ø{figure(edm.start_hole_diameter)} start hole, through the scrap."
    if plan.bridges:
        yield (
            f"Orange: {len(plan.bridges)} × temporary bridge, {figure(edm.bridge_width)} wide. Leave standing until"
            " the blades are finished, then cut away flush."
        )
    if plan.slugs:
        yield f"Hold the slugs before they drop: {len(plan.slugs)}, the heaviest of {plan.slugs[0]:.3g} g."


def _flexures(column: _Column, view: View, tolerance: str) -> None:
    groups: dict[tuple[str, ...], list[Footprint]] = {}
    for each in view.plan.flexures:
        shape = each.flexure.shape
        radius = shape.fillet if shape.notch else max(shape.flares)
        cut, depth = _size(shape.sides[each.side]) + tolerance, _size(shape.sides[1 - each.side])
        thickness, width = (depth, cut) if shape.flat else (cut, depth)
        cells = (shape.description, thickness, figure(shape.length), width, figure(radius) if radius else "–")
        groups.setdefault(cells, []).append(each)
    rows = []
    for number, ((kind, *sizes), members) in enumerate(groups.items()):
        letter = ascii_uppercase[number % 26] + str(number // 26 or "")
        rows.append([letter, f"{len(members)} × {kind}", *sizes])
        view.call_out(members[0], f"{letter}: {sizes[2 if members[0].flexure.shape.flat else 0]}")
        for each in members[1:]:
            view.call_out(each, letter)
    column.table("Flexures", ["", "", "Thickness", "Length", "Width", "Radius"], rows)
    if rows and tolerance and not any(each.flexure.shape.flat for each in view.plan.flexures):
        column.y -= 1
        column.paragraph(f"Stiffness goes with thickness cubed: hold{tolerance} over the whole depth.")


def _size(side: Side) -> str:
    """Of a taper, its least and its greatest."""
    return "–".join(dict.fromkeys(figure(2 * half) for half in (min(side.halves), max(side.halves))))


def _holes(column: _Column, view: View) -> None:
    circles = []
    for hole in view.plan.profile.holes:
        centres = [arc_centre(start, end) for start, end in hole.sides if start.bulge]
        if len(centres) == len(hole.sides) and all(math.dist(centre, centres[0]) < 1e-6 for centre in centres):
            circles.append((centres[0], 2 * arc_radius(*hole.sides[0])))
    circles.sort(key=lambda circle: circle[0].round(3).tolist())
    rows = [[str(i), figure(x), figure(y), figure(size)] for i, ((x, y), size) in enumerate(circles, 1)]
    shown = column.table("Round holes", ["", "x", "y", "Ø"], rows)
    for number, (centre, diameter) in enumerate(circles[:shown], 1):
        view.number(centre, diameter, str(number))


def _title_block(paper: Paper, part: Part, fields: Mapping[str, str]) -> None:
    paper.box(COLUMN, EDGE, WIDTH - EDGE, TITLE_TOP)
    paper.text((LEFT, TITLE_TOP - 9), part.name, 7, bold=True, room=RIGHT - LEFT)
    paper.text((LEFT, TITLE_TOP - 15.5), part.description, 3, room=RIGHT - LEFT)
    width, height = (WIDTH - EDGE - COLUMN) / 3, 11
    for index, (name, value) in enumerate(fields.items()):
        left, bottom = COLUMN + index % 3 * width, EDGE + (3 - index // 3) * height
        paper.box(left, bottom, left + width, bottom + height, 0.18)
        paper.text((left + 1.5, bottom + 7.6), name, 2.4, colour=FAINT)
        paper.text((left + 1.5, bottom + 2.3), value, 3.8, room=width - 3)


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return "–"
    return f"{seconds / 3600:.1f} h" if seconds >= 3600 else f"{math.ceil(seconds / 60)} min"
