"""Tables of text: read however they were saved, and written for Excel and R alike."""

import csv
import io
import math
import re
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from cwviewer.files import limits
from cwviewer.files.errors import FileError
from cwviewer.files.text import read_text, write_text

Row = tuple[int, list[str]]
"""A row's line number in the file, and its cells."""

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first. Apostrophes
# already there are matched too, so that taking one off again restores any text.
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_QUOTED = re.compile(r'(?<![^\n,;\t| ])"(?:[^"]|"")*+"')


def read_rows(path: Path | str) -> list[list[str]]:
    """Return the header and the rows under it, trimmed and all of one length.

    Blank rows, empty outer columns and a title above the header are left out. Cells stay text;
    `numbers.parse_numbers` reads them with either decimal mark.
    """
    rows = [cells for _, cells in split_rows(read_text(path), path) if any(cells)]
    if not rows:
        raise FileError(path, "all its cells are empty", "Save the sheet that holds the table.")
    check_grid(path, rows)
    extents = [max(k for k, cell in enumerate(cells) if cell) + 1 for cells in rows]
    usual = statistics.median_high(extents)
    top = next(k for k, extent in enumerate(extents) if 2 * extent > usual)
    width = max(extents[top:])
    rows = [(cells + [""] * width)[:width] for cells in rows[top:]]
    left = next(k for k in range(width) if any(cells[k] for cells in rows))
    return [cells[left:] for cells in rows]


def check_grid(path: Path | str, rows: Sequence[Sequence[str]]) -> None:
    """Refuse rows that would be too many cells once they are all of one length."""
    cells = len(rows) * max(map(len, rows), default=0)
    limits.check_limit(path, cells, "cells, in rows times columns", limits.TABLE_CELLS)


def split_rows(text: str, path: Path | str, separator: str | None = None) -> list[Row]:
    """Return every line that is not blank, as cells. A row of bare separators is kept."""
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's way to name it.
        separator, text = hint[1], text[hint.end() - 1 :]
    separator = separator or find_separator(text)
    if separator == " ":
        text = "\n".join(map(str.strip, text.split("\n"))).replace("\t", " ")
    elif '" ' in text:  # Hand-aligned columns leave spaces after a closing quote.
        text = re.sub(rf"({_QUOTED.pattern}) *", r"\1", text)
    rows, line = [], 1
    try:
        reader = csv.reader(
            io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True
        )
        for cells in reader:
            if len(cells) > 1 or "".join(cells).strip():
                rows.append((line, [_unguard(cell.strip()) for cell in cells]))
            line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        cause = f"the row on line {line} has a stray or unclosed quotation mark, or is too long"
        raise FileError(path, cause, "Correct that line, or save it from a spreadsheet.") from error
    return rows


def find_separator(text: str) -> str:
    """Return the separator found on most lines. A comma between digits may be a decimal mark."""
    lines = [line for line in _QUOTED.sub("q", text[:200_000]).split("\n") if line.strip()]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|"}
    best = max(counts, key=lambda mark: counts[mark])
    commas = sum(bool(re.search(r"(?<!\d),|,(?!\d)", line)) for line in lines)
    return best if counts[best] >= max(commas, len(lines) / 3) else ","


def write_rows(path: Path | str, rows: Iterable[Iterable[object]]) -> None:
    """Write a CSV file, or a tab-separated one if the name ends in .tsv, whole or not at all.

    Floats keep every digit, NaN becomes NA and None an empty cell. Text is never a formula.
    """
    write_text(path, format_rows(rows, "\t" if Path(path).suffix.lower() == ".tsv" else ","))


def format_rows(rows: Iterable[Iterable[object]], separator: str = ",") -> str:
    text = "".join(separator.join(map(format_cell, row)) + "\n" for row in rows)
    # Excel takes a file for UTF-8 only if it is marked; plain ASCII is better off unmarked.
    return text if text.isascii() else "\ufeff" + text


def format_cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "NA" if math.isnan(value) else str(value)
    text = "" if value is None else str(value)
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    # Every likely separator is quoted, since a spreadsheet splits by its own country's.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', text) else text


def _unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
