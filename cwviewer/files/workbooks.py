"""Excel workbooks."""

import datetime
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cwviewer.files.atomic import replacing
from cwviewer.files.errors import FileError

_LARGEST_UNPACKED = 200 * 2**20
_RESAVE = "Save it again as an Excel workbook (.xlsx) with no password, or as CSV."


def is_workbook(data: bytes) -> bool:
    """Whether it is a spreadsheet program's own file, of whatever kind."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes, path: Path | str) -> list[list[list[str]]]:
    """The rows of every visible sheet, as text. A formula gives the value that was last shown."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_UNPACKED:
                raise FileError(path, "it is far too large for a table", "Save one sheet as CSV.")
        with warnings.catch_warnings(action="ignore"):  # About styles that it does not know.
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except FileError:
        raise
    except Exception as error:  # openpyxl lets through the errors of every layer beneath it.
        cause = "it is damaged, locked, or a kind of workbook other than .xlsx"
        raise FileError(path, cause, _RESAVE) from error
    return [_rows(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _rows(sheet: Any) -> list[list[str]]:
    # One formatted cell in a far corner makes a sheet of billions, so only stored cells are seen.
    cells = {at: text for at, cell in sheet._cells.items() if (text := _text(cell.value))}
    rows, columns = (sorted({at[axis] for at in cells}) for axis in (0, 1))
    for merged in sheet.merged_cells.ranges:  # A genus written once beside all its specimens.
        if text := cells.get((merged.min_row, merged.min_col), ""):
            spanned = (row for row in rows if merged.min_row < row <= merged.max_row)
            cells.update({(row, merged.min_col): text for row in spanned})
    return [[cells.get((row, column), "") for column in columns] for row in rows]


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()


def write_workbook(path: Path | str, sheets: Mapping[str, Iterable[Iterable[object]]]) -> None:
    """Write a sheet for each table, whole or not at all. Text stays text, and NaN is left empty."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        for i, row in enumerate(rows, 1):
            for j, value in enumerate(row, 1):
                if isinstance(value, str):
                    cell = sheet.cell(i, j, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", value))
                    cell.data_type, cell.number_format = "s", "@"
                elif not (isinstance(value, float) and math.isnan(value)):
                    sheet.cell(i, j, value)
    with replacing(Path(path)) as scratch:
        book.save(scratch)
