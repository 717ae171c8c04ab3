"""NTSYS matrices: .nts, and the .dta of IDAV Landmark Editor and Checkpoint.

The header is `1 rows columns 0`, or `1 rows columns 1 code` if `code` marks missing values, and
then `DIM=3`. A row is a specimen, or a landmark if there are three columns. A letter after a count
says where their labels stand: L in a list above the numbers, B before each row, E after each.
"""

import re
from pathlib import Path

import numpy as np

from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    NEEDS_3D,
    Entry,
    Line,
    check_count,
    check_size,
    lines_of,
    named,
    parse_points,
)
from cwviewer.files.numbers import is_number, parse_numbers

_HEADER = re.compile(
    r"1\s+([0-9]{1,9})([LBE]?)\s+([0-9]{1,9})([LBE]?)\s+([01])(?:\s+(?!DIM)(\S+))?"
    r"(?:\s+DIM\s*=\s*([0-9]))?(?:\s+(\S+))?",
    re.IGNORECASE,
)


def parse(text: str, path: Path) -> list[Entry]:
    lines = [line for line in lines_of(text) if not line[1].startswith(('"', "'"))]
    header = _HEADER.fullmatch(lines[0][1]) if lines else None
    if not header:
        cause = "it does not begin with the header of an NTSYS matrix, such as “1 2L 45 0 DIM=3”"
        raise FileError(path, cause, EXPORT_AGAIN)
    rows, columns, dimensions = int(header[1]), int(header[3]), int(header[7] or 3)
    if dimensions != 3 or columns == 2:
        raise FileError(path, f"its points are {min(dimensions, columns)}D", NEEDS_3D)
    if columns % 3:
        raise FileError(path, f"its {columns} columns are not x, y and z in turn", NEEDS_3D)
    check_size(path, 1 if columns == 3 else rows, rows * columns // 3)

    labels, cells = _split(path, lines[1:], rows, columns, header[2].upper(), bool(header[4]))
    code = (header[6] or header[8] or "") if header[5] == "1" else ""
    triples = [(cells[k][0], [c for _, c in cells[k : k + 3]]) for k in range(0, len(cells), 3)]
    points = parse_points(path, [(n, [""] * 3 if code in each else each) for n, each in triples])
    if is_number(code):
        points[(points == parse_numbers(path, [(lines[0][0], code)])).any(axis=1)] = np.nan
    if columns == 3:
        return [Entry(named(points, labels))]
    blocks = points.reshape(rows, columns // 3, 3)
    return [Entry(named(block), tuple(labels[k : k + 1])) for k, block in enumerate(blocks)]


def _split(
    path: Path, lines: list[Line], rows: int, columns: int, place: str, headed: bool
) -> tuple[list[str], list[Line]]:
    """Return the labels of the rows, and every number with its line."""
    words = [(number, word) for number, line in lines for word in line.split()]
    labels, skipped = [], columns * headed
    if place == "L":
        # Landmark Editor gives each label a line, and leaves the spaces in it.
        spanned = sum(len(line.split()) for _, line in lines[:rows])
        if len(lines) > rows and spanned == len(words) - skipped - rows * columns:
            labels, skipped = [line for _, line in lines[:rows]], skipped + spanned
        else:
            labels, skipped = [word for _, word in words[:rows]], skipped + rows
    words, inline = words[skipped:], place in ("B", "E")
    check_count(path, "numbers", rows * columns, len(words) - rows * inline)
    if inline:
        where = slice(0 if place == "B" else columns, None, columns + 1)
        labels = [word for _, word in words[where]]
        del words[where]
    return labels, words
