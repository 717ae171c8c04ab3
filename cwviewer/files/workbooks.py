"""Excel workbooks."""

import datetime
import io
import math
import re
import warnings
import zipfile
from bisect import bisect
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cwviewer.files import limits
from cwviewer.files.atomic import replacing
from cwviewer.files.errors import FileError

_MOST_SHEETS = 500
_WIDEST = 40 * limits.TABLE_CELLS
_ONE_SHEET = "Copy the table alone to a new workbook, or save it as CSV."
_RESAVE = "Save it again as an Excel workbook (.xlsx) with no password, or as CSV."


def is_workbook(data: bytes) -> bool:
    """Return whether it is a spreadsheet program's own file, of whatever kind."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes, path: Path | str) -> list[list[list[str]]]:
    """Return the rows of every visible sheet, as text. A formula gives the value last shown."""
    import openpyxl

    try:
        _check_parts(data, path)
        with warnings.catch_warnings(action="ignore"):  # About styles that it does not know.
            # Reading in full would make an object of every cell in a merged range.
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheets, cells = [], 0
            for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
                sheets.append(rows := _rows(sheet, path))
                cells += sum(map(len, rows))
                _check_cells(path, cells, "cells")
            return sheets
    except FileError:
        raise
    except Exception as error:  # openpyxl lets through the errors of every layer beneath it.
        cause = "it is damaged, locked, or a kind of workbook other than .xlsx"
        raise FileError(path, cause, _RESAVE) from error


def _check_parts(data: bytes, path: Path | str) -> None:
    """Refuse a workbook that unpacks to too much, or has too many things in it to parse."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        size = sum(part.file_size for part in parts)
        limits.check_limit(path, size, "bytes once unpacked", limits.WORKBOOK_BYTES, _ONE_SHEET)
        cells = tags = 0
        for part in parts:
            with archive.open(part) as file:
                markup = file.read(part.file_size)
            if b"<!ENTITY" in markup:
                raise ValueError
            cells += markup.count(b"<c ") + markup.count(b"<c>")
            # A style takes openpyxl ten times as long as a cell.
            tags += markup.count(b"<") * (10 if part.filename.endswith("styles.xml") else 1)
            limits.check_limit(path, markup.count(b"<sheet "), "sheets", _MOST_SHEETS, _ONE_SHEET)
        _check_cells(path, cells, "cells")
        limits.check_limit(path, tags, "XML tags", 6 * limits.TABLE_CELLS, _ONE_SHEET)


def _check_cells(path: Path | str, count: int, what: str) -> None:
    limits.check_limit(path, count, what, limits.TABLE_CELLS, _ONE_SHEET)


def _rows(sheet: Any, path: Path | str) -> list[list[str]]:
    """Return a sheet's cells, without the rows and columns that are empty."""
    merged = _merged_ranges(sheet, path)
    sheet.reset_dimensions()  # One formatted cell in a far corner makes a sheet of billions.
    cells, spanned = dict[tuple[int, int], str](), 0
    for row, values in enumerate(sheet.iter_rows(values_only=True), 1):
        spanned += len(values) + 4
        limits.check_limit(path, spanned, "cells or more between its values", _WIDEST, _ONE_SHEET)
        if values.count(None) < len(values):
            stored = ((k, value) for k, value in enumerate(values, 1) if value is not None)
            cells.update(((row, k), text) for k, value in stored if (text := _text(value)))
    rows, columns = (sorted({at[axis] for at in cells}) for axis in (0, 1))
    _check_cells(path, len(rows) * len(columns), "cells, in rows times columns")
    for left, top, _, bottom in merged:  # A genus written once beside all its specimens.
        if text := cells.get((top, left), ""):
            below = rows[bisect(rows, top) : bisect(rows, bottom)]
            cells.update({(row, left): text for row in below})
    return [[cells.get((row, column), "") for column in columns] for row in rows]


def _merged_ranges(sheet: Any, path: Path | str) -> list[tuple[int, int, int, int]]:
    """Return the first column, first row, last column and last row of each merged range."""
    from openpyxl.utils.cell import range_boundaries

    with sheet._get_source() as source:  # A read-only sheet has no list of them.
        found = re.findall(rb"""mergeCell\s+ref\s*=\s*["']([^"']{1,30})""", source.read())
    limits.check_limit(path, len(found), "merged ranges", limits.TABLE_CELLS // 10, _ONE_SHEET)
    corners = (range_boundaries(reference.decode()) for reference in found)
    ranges = [(a or 1, b or 1, c or 2**14, d or 2**20) for a, b, c, d in corners]
    area = sum(max(c - a + 1, 1) * max(d - b + 1, 1) for a, b, c, d in ranges)
    limits.check_limit(path, area, "merged cells", limits.TABLE_CELLS, "Unmerge them in Excel.")
    return ranges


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
