"""`--params`: a spreadsheet's rows of name, value and unit, as overrides."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from flexcad.errors import Problem, refusal
from flexcad.parameters.cells import Exact, Grid, read_grids
from flexcad.parameters.keys import Key, tables_in
from flexcad.parameters.numerals import decimal_mark, split_quantity
from flexcad.parameters.problems import MOST_PROBLEMS
from flexcad.parameters.reading import parse_value

# Headings in English, French and German, the likelier first.
_HEADINGS = {
    "name": ("name", "parameter", "parametername", "parameters", "key", "variable", "nom", "paramètre"),
    "value": ("value", "values", "nominalvalue", "equation", "expression", "valeur", "wert"),
    "unit": ("unit", "units", "unittype", "unité", "einheit"),
}
_NO_UNIT = ("", "-", "–", "1", "ul", "unitless", "none", "n/a")


@dataclass
class Sheet:
    values: dict[str, Any] = field(default_factory=dict)  # by dotted key
    places: dict[str, str] = field(default_factory=dict)  # the file and row of each
    problems: list[Problem] = field(default_factory=list)

    def without(self, keys: Iterable[str]) -> dict[str, Any]:
        return {key: value for key, value in self.values.items() if key not in keys}

    def traced(self, problems: Iterable[Problem], overrides: Mapping[str, Any]) -> Iterator[Problem]:
        """Adds the row to each problem with a value that came from here."""
        for problem in problems:
            from_here = problem.key in self.places and problem.key not in overrides
            yield replace(problem, key=f"{problem.key} ({self.places[problem.key]})") if from_here else problem


@dataclass(frozen=True)
class _Layout:
    name: int
    value: int
    unit: int | None
    header: int = 0  # its row, if there is one
    usual_unit: str = ""  # from a heading such as "Value (mm)"

    def cells(self, row: Sequence[str]) -> tuple[str, str, str]:
        name, value, unit = (
            row[i] if i is not None and i < len(row) else "" for i in (self.name, self.value, self.unit)
        )
        return name, value, unit


class _Names:
    """CAD programs allow no dots in a name, so pivot_thickness and Pivot Thickness stand for pivot.thickness too."""

    def __init__(self, keys: Iterable[Key]) -> None:
        self.keys = {key.name: key for key in keys}
        self._alike: dict[str, list[Key]] = {}
        for key in self.keys.values():
            self._alike.setdefault(_letters(key.name), []).append(key)

    def matching(self, name: str) -> list[Key]:
        return [self.keys[name]] if name in self.keys else self._alike.get(_letters(name), [])

    def is_parameter(self, name: str) -> bool:
        """A table's own name, such as Pivot, is a heading."""
        return any(not _is_table(key) for key in self.matching(name))

    def nearest(self, name: str, cutoff: float = 0.6) -> str | None:
        close = get_close_matches(_letters(name)[:80], self._alike, 1, cutoff)
        return self._alike[close[0]][0].name if close else None


def read_sheet(path: Path, keys: Iterable[Key]) -> Sheet:
    names = _Names(keys)
    grids = read_grids(path)
    if grids and grids[0].delimiter:
        grids = [max(grids, key=lambda grid: (_named_rows(grid, names), sum(len(r) > 1 for r in grid.rows.values())))]
    grid = next((grid for grid in grids if _named_rows(grid, names)), grids[0] if grids else Grid({}))
    layout, sheet = _layout(grid, names), Sheet()
    rows = {number: row for number, row in grid.rows.items() if number > layout.header}
    marks = _decimal_marks(grid, [layout.cells(row)[1] for row in rows.values()])
    for number, row in rows.items():
        name, text, unit = layout.cells(row)
        begun = bool(layout.header or sheet.values or sheet.problems)
        if _is_remark(row, layout, names, begun) or len(sheet.problems) >= MOST_PROBLEMS:
            continue
        place = f"{path.name}, row {number}"
        try:
            key = _key(name, names)
            if grid.delimiter == "," and _is_split(row, layout, grid):
                raise ValueError("a comma in its number has split it in two. Put it in quotes, or use a point")
            value = _value(key, text, unit or layout.usual_unit, marks)
            if sheet.values.setdefault(key.name, value) != value:
                raise ValueError(f"it has another value in {sheet.places[key.name]}. Keep one")
            sheet.places.setdefault(key.name, place)
        except ValueError as error:
            cause = str(error)
            sheet.problems.append(Problem(f"{name:.80} ({place})".lstrip(), cause if cause[-1] == "?" else cause + "."))
    if not sheet.values and not sheet.problems:
        raise refusal("", "it has no row of name, value and unit", "Write rows such as pivot.thickness, 0.15, mm.")
    return sheet


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _is_table(key: Key) -> bool:
    """A material is a table too, but has a name for a value."""
    return hasattr(key.field.default, "model_fields_set")


def _named_rows(grid: Grid, names: _Names) -> int:
    return sum(sum(map(bool, row)) > 1 and any(map(names.is_parameter, row)) for row in grid.rows.values())


def _layout(grid: Grid, names: _Names) -> _Layout:
    for number, row in grid.rows.items():
        words = [_letters(re.split(r"[(\[]", cell)[0]) for cell in row]
        name, value, unit = (
            next((words.index(heading) for heading in headings if heading in words), None)
            for headings in _HEADINGS.values()
        )
        if name is not None and value is not None and not _has_data_above(grid, number, names):
            bracketed = re.search(r"[(\[](.*)[)\]]", row[value])
            if unit is None and value + 1 != name and not any(row[value + 1 : value + 2]):
                unit = value + 1
            return _Layout(name, value, unit, number, bracketed[1] if bracketed else "")
    columns = [i for row in grid.rows.values() for i, cell in enumerate(row) if names.is_parameter(cell)]
    first = max(sorted(set(columns)), key=columns.count, default=0)
    return _Layout(first, first + 1, first + 2)


def _has_data_above(grid: Grid, number: int, names: _Names) -> bool:
    above = {n: row for n, row in grid.rows.items() if n < number and not row[0].startswith("#")}
    return _named_rows(Grid(above), names) > 0


def _decimal_marks(grid: Grid, values: Iterable[str]) -> str:
    """The mark that is decimal in 1,234 or 1.234, going by the table's other numbers."""
    proven = {decimal_mark(value) for value in values if not isinstance(value, Exact)} - {""}
    if proven:
        return proven.pop() if len(proven) == 1 else ""
    return "" if grid.delimiter == ";" else "."


def _is_remark(row: Sequence[str], layout: _Layout, names: _Names, begun: bool) -> bool:
    """Whether a row is a comment, a title, a heading or a header."""
    name, value, _ = layout.cells(row)
    if name.startswith("#") or row[0].startswith("#"):
        return True
    if names.is_parameter(name):
        # "Material" alone heads the material's rows, but "stroke" alone has lost its value.
        return not value and any(tables_in(names.matching(name)[0].field.annotation))
    if not value or _letters(re.split(r"[(\[]", value)[0]) in _HEADINGS["value"]:
        return not re.fullmatch(r"\w+\.\w+", name) or names.nearest(name, 0.9) is None
    if not name:
        return not split_quantity(value, ".,")
    # Above the first parameter, "Date, 2024-03-01" is a title, but a quantity or a near miss is a misspelt parameter.
    is_quantity = re.fullmatch(r"[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)? ?[^\d]{0,12}", value)
    return not begun and not is_quantity and names.nearest(name, 0.75) is None


def _is_split(row: Sequence[str], layout: _Layout, grid: Grid) -> bool:
    whole, after = [*row[layout.value : layout.value + 2], "", ""][:2]
    if not re.fullmatch(r"[-+]?\d+", whole) or not re.fullmatch(r"\d+(?:[eE][-+]?\d+)?(?: ?[^\W\d]+)?", after):
        return False
    return layout.unit == layout.value + 1 or len(row) > len(grid.rows.get(layout.header, ()))


def _key(name: str, names: _Names) -> Key:
    found = names.matching(name)
    if len(found) > 1:
        raise ValueError(f"it may mean {' or '.join(key.name for key in found)}. Write it with its dots")
    if not name:
        raise ValueError("a value has no name. Name it, or remove it")
    if not found:
        ends = [key for key in names.keys if key.endswith(f".{name.lower()}")]
        close = " or ".join(f"'{key}'" for key in ends[:4] or filter(None, [names.nearest(name)]))
        raise ValueError(f"unknown key. Did you mean {close}?" if close else "unknown key. A # before it skips the row")
    return found[0]


def _value(key: Key, text: str, unit: str, marks: str) -> Any:
    if not text:
        raise ValueError("it has no value. Give one; a formula has one once a spreadsheet program has saved it")
    if key.field.annotation is str:
        return str(text)
    unit = "" if unit.lower() in _NO_UNIT else unit
    text = text if isinstance(text, Exact) else re.sub(r"""^="(.*)"$|^'(.*?)'?$""", r"\1\2", text)  # marked as text
    if text.startswith("[") and isinstance(entries := parse_value(text), list):
        return [f"{entry} {unit}" if unit and isinstance(entry, int | float) else entry for entry in entries]
    quantity = split_quantity(text, "." if isinstance(text, Exact) else marks)
    if quantity is None:
        return str(text)
    number, own = quantity
    own = "" if own == "ul" else own
    if own and unit and own.replace("µ", "u") != unit.replace("µ", "u"):
        raise ValueError(f"its value is in '{own:.40}' and its unit is '{unit:.40}'. Give the unit once")
    if own or unit:
        return f"{number:.15g} {own or unit}"
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
