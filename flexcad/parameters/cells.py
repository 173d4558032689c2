"""The cells of a CSV or xlsx file, as text. What the file is shows by its contents, whatever its name."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from flexcad.errors import InputError, refusal
from flexcad.parameters.limits import FILE_BYTES, ROWS, WORKBOOK_BYTES
from flexcad.parameters.text import check_size, decoded, read_bytes

_COLUMNS = 50  # that are read of a worksheet
_SHEET_ROWS = 1_048_576  # all that a worksheet can have
_SAVE_AGAIN = "Save it as xlsx or CSV, without a password."


@dataclass(frozen=True)
class Grid:
    rows: dict[int, list[str]]  # those that are not blank, by their number
    delimiter: str = ""  # empty for a worksheet


class Exact(str):
    """A number that a worksheet stores as a number, so that its point is a decimal point."""


def read_grids(path: Path) -> list[Grid]:
    """The ways to read the file: each visible worksheet, or the text split at each delimiter."""
    content = read_bytes(path, WORKBOOK_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal("", "it is an old xls workbook, or is locked with a password", _SAVE_AGAIN)
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content)
    check_size(len(content), FILE_BYTES)
    text = decoded(content)
    declared = re.match(r'"?sep=([;\t|,:])', text, re.IGNORECASE)  # Excel's own hint
    grids = []
    for delimiter in declared[1] if declared else ";\t|,":
        lines = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            grids.append(Grid(_numbered(lines), delimiter))
        except csv.Error as error:
            raise refusal("", f"it is not a CSV table ({error})", "Check that every quote closes.") from None
    return grids


def _numbered(rows: Iterable[Iterable[str]]) -> dict[int, list[str]]:
    trimmed = ([cell if isinstance(cell, Exact) else cell.strip().strip("\u200b") for cell in row] for row in rows)
    found = dict(islice(((number, row) for number, row in enumerate(trimmed, 1) if any(row)), ROWS + 1))
    if len(found) > ROWS:
        raise refusal("", f"it has more than the limit of {ROWS} rows", "Keep the parameters in a file of their own.")
    return found


def _worksheets(content: bytes) -> list[Grid]:
    import openpyxl

    try:
        check_size(sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()), WORKBOOK_BYTES)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            return [Grid(_numbered(_rows(sheet))) for sheet in book.worksheets if sheet.sheet_state == "visible"]
    except InputError:
        raise
    except Exception:  # a damaged workbook raises whatever its zip or XML parser does
        raise refusal("", "it is not an xlsx workbook, or it is damaged", _SAVE_AGAIN) from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    for row in islice(sheet.iter_rows(), _SHEET_ROWS):
        yield [_text(cell) for cell in row[:_COLUMNS]]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, int | float):
        return f"the date {value}"  # as a spreadsheet makes of 1.5 in some countries
    return Exact(f"{100 * value:.15g} %" if cell.number_format.endswith("%") else f"{value:.15g}")
