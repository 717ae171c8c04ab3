"""CSV, TSV and plain columns: a row for each landmark, or a row for each specimen."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from cwcore.arrays import Floats
from cwcore.landmarks import Landmarks
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    HALF_TURN,
    NEEDS_3D,
    Entry,
    Specimens,
    named,
    parse_points,
    unmistakable,
)
from cwviewer.files.numbers import is_missing, is_number
from cwviewer.files.tables import Row, find_separator, format_rows, split_rows
from cwviewer.files.text import fold

_LAYOUT = "Give it the columns landmark, x, y, z, or choose a file in another landmark format."
_NAME_HEADS = ("landmark", "landmarkname", "landmarks", "label", "name", "lm", "point", "id")
_SPECIMEN_HEADS = (
    "specimen",
    "specimenid",
    "specimenname",
    "individual",
    "file",
    "sample",
    "tooth",
)
_UNITS = ("m", "cm", "mm", "um", "μm")
_SUMMARIES = ("total", "sum", "mean", "average")
_FRAMES = {"xyz": None, "lps": "LPS", "ras": "RAS"}
_DECORATION = re.compile(r"\(.*\)|\[.*\]|coord(inate)?s?|pos(ition)?|(?<![a-z])[mcuμ]m$")


def parse(text: str, path: Path) -> list[Entry]:
    rows = split_rows(text, path, " " if _is_spaced(text) else None)
    for top, (_, cells) in enumerate(rows):
        heads = [re.sub(r"[\W_]", "", _DECORATION.sub("", fold(cell))) for cell in cells]
        for axes, frame in _FRAMES.items():
            if all(axis in heads for axis in axes):
                if any(heads.count(axis) > 1 for axis in axes):
                    raise FileError(path, "it has several columns for one coordinate", _LAYOUT)
                return _long(path, *_body(path, heads, rows[top + 1 :]), axes, frame)
        if _triples(cells):
            return _wide(path, cells, rows[top + 1 :])
        if {"x", "y"} <= set(heads):
            raise FileError(path, "its points are 2D, with no column z", NEEDS_3D)
    return _headless(path, rows)


def _is_spaced(text: str) -> bool:
    """Whether spaces alone separate the columns."""
    lines = [line.split() for line in text[:200_000].split("\n") if line.strip()]
    spaced = sum(
        len(words) > 1 and all(is_number(w) and "," not in (w[0], w[-1]) for w in words[-2:])
        for words in lines
    )
    return find_separator(text) == "," and 3 * spaced >= len(lines)


def _body(path: Path, heads: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The rows under a header, checked to line up with it."""
    while rows and not any(rows[-1][1]):
        rows = rows[:-1]
    filled = [cells for _, cells in rows if any(cells)]
    if filled and all(len(cells) == len(heads) + 1 and cells[-1] for cells in filled):
        heads = ["", *heads]  # R's write.table gives the row names no heading.
    for line, cells in rows:
        if any(cells[len(heads) :]):
            cause = f"line {line} has more cells than the header"
            raise FileError(path, cause, "Put quotes round any cell that contains the separator.")
    return heads, rows


def _long(
    path: Path, heads: list[str], rows: list[Row], axes: str, frame: str | None
) -> list[Entry]:
    def column(head: str) -> list[str]:
        k = heads.index(head)
        return [cells[k] if k < len(cells) else "" for _, cells in rows]

    where = [heads.index(axis) for axis in axes]
    owner = next((head for head in _SPECIMEN_HEADS if head in heads), None)
    spare = [h for h in heads[: min(where)] if h != owner and any(column(h))]
    label = next((head for head in (*_NAME_HEADS, *spare[::-1]) if head in heads), None)
    if rows and _is_units(rows[0][1], where, labelled=label is not None):
        rows = rows[1:]
    if label is None:
        _refuse_gaps(path, rows)
    rows = [row for row in rows if any(row[1])]
    names = column(label) if label is not None else [""] * len(rows)
    if owner is None and len(set(names)) < len(names):
        # Names that repeat belong to several specimens, if another column tells them apart.
        groups = (h for h in spare if h != label and len(set(column(h))) < len(rows))
        owner = next(
            (h for h in groups if len(set(zip(column(h), names, strict=True))) == len(rows)), None
        )

    points = parse_points(path, [(n, [c[k] for k in where if k < len(c)]) for n, c in rows])
    if len(rows) > 2 and fold(names[-1]) in _SUMMARIES and _sums_up(points):
        cause = f"line {rows[-1][0]} sums up the rows above it, and is not a landmark"
        raise FileError(path, cause, "Delete that row.")
    if frame and "defined" in heads:  # Slicer's table of control points.
        points[[cell == "0" for cell in column("defined")]] = float("nan")
    if frame == "RAS":
        points = points * HALF_TURN
    members: dict[str, list[int]] = defaultdict(list)
    current = ""
    for k, cell in enumerate(column(owner) if owner is not None else [""] * len(rows)):
        current = cell or current  # People name the specimen on its first row only.
        members[current].append(k)
    return [
        Entry(named(points[ks], [names[k] for k in ks]), (specimen,) if specimen else (), frame)
        for specimen, ks in members.items()
    ]


def _is_units(cells: list[str], where: list[int], labelled: bool) -> bool:
    """A row such as ",mm,mm,mm". Dashes are a missing landmark, unless its name is missing too."""
    marks = [fold(cells[k]).strip("()[]") for k in where if k < len(cells)]
    dashes = labelled and set(marks) == {"-"} and set(cells) <= {"-", ""}
    return dashes or (len(set(marks)) == 1 and marks[0] in _UNITS)


def _sums_up(points: Floats) -> bool:
    total = points[:-1].sum(axis=0)
    return any(np.allclose(points[-1], total / n, 1e-3, 1e-2) for n in (1, len(points) - 1))


def _triples(cells: list[str]) -> dict[int, str]:
    """Where headings such as x1, y1, z1 or tip.X, tip.Y, tip.Z start, and the landmark of each."""
    found = {}
    for k in range(len(cells) - 2):
        for shape in (r"{}[._ -]?(.+)", r"(.+?)[._ -]?{}"):
            parts = [
                re.fullmatch(shape.format(axis), cell[:200], re.IGNORECASE)
                for axis, cell in zip("xyz", cells[k : k + 3], strict=True)
            ]
            stems = {part[1] if part else "" for part in parts}
            if len(stems) == 1 and all(stems):
                found[k] = stems.pop()
    return found


def _wide(path: Path, header: list[str], rows: list[Row]) -> list[Entry]:
    header, rows = _body(path, header, rows)
    triples = _triples(header)
    rows = [row for row in rows if any(row[1])]
    if len(triples) == 1:  # Not one landmark of many specimens, but columns such as "point x".
        start = next(iter(triples))
        heads = [fold(cell) for cell in header]
        heads[start : start + 3] = "xyz"
        return _long(path, heads, rows, "xyz", None)
    points = parse_points(path, [(n, cells[k : k + 3]) for n, cells in rows for k in triples])
    blocks = points.reshape(len(rows), len(triples), 3)
    return [
        Entry(named(block, list(triples.values())), tuple(filter(None, cells[: min(triples)])))
        for block, (_, cells) in zip(blocks, rows, strict=True)
    ]


def _headless(path: Path, rows: list[Row]) -> list[Entry]:
    """Three columns of numbers, perhaps after a column of names."""
    numeric = [k for k, (_, cells) in enumerate(rows) if sum(map(is_number, cells)) >= 2]
    if not numeric:
        raise FileError(path, "no coordinates were found in it", _LAYOUT)
    width = max(max(k for k, cell in enumerate(rows[n][1]) if cell) + 1 for n in numeric)
    top = numeric[0]
    # A missing landmark looks like a title with empty cells after it, unless it says NA.
    while top and any(c and is_missing(c) for c in rows[top - 1][1][width - 1 : width]):
        top -= 1
    if top and any(map(is_number, rows[top - 1][1][width - 3 :])):
        top -= 1  # A damaged first row is to be reported, not passed over as a title.
    line, above = rows[top - 1] if top else (0, [])
    if width == 4 and len(above) >= 4 and above[0] and not any(above[1:]):
        raise FileError(path, f"line {line} may be a title or a missing landmark", _LAYOUT)
    if width == 3 and above and not any(above):
        top -= 1
    rows = _body(path, [""] * width, rows[top:])[1]
    firsts = [cells[0] for _, cells in rows if any(cells)]
    counted = all(re.fullmatch("[0-9]+", cell) for cell in firsts)
    worded = any(not is_number(cell) and not is_missing(cell) for cell in firsts)
    if width == 4 and (worded or (counted and len(set(firsts)) == len(firsts))):
        return _long(path, ["landmark", "x", "y", "z"], rows, "xyz", None)
    in_order = len(firsts) > 2 and firsts == [str(k + 1) for k in range(len(firsts))]
    if width == 2 or (width == 3 and (in_order or not any(map(is_number, firsts)))):
        raise FileError(path, "its points are 2D", NEEDS_3D)
    if width != 3:
        raise FileError(path, f"no header says which of its {width} columns are x, y, z", _LAYOUT)
    return _long(path, ["x", "y", "z"], rows, "xyz", None)


def _refuse_gaps(path: Path, rows: list[Row]) -> None:
    """Without names, dropping a missing landmark's row would renumber all that follow."""
    for line, cells in rows:
        if not any(cells):
            cause = f"the empty row on line {line} may be a gap or a missing landmark"
            raise FileError(path, cause, "Delete the row, or write NA in its cells.")


def _rows(landmarks: Landmarks) -> list[list[object]]:
    points = unmistakable(landmarks.points).tolist()
    return [[name, *point] for name, point in zip(landmarks.names, points, strict=True)]


def compose(specimens: Specimens, path: Path, separator: str) -> str:
    header = ["landmark", "x", "y", "z"]
    if len(specimens) == 1:
        return format_rows([header, *_rows(*specimens.values())], separator)
    rows = [[name, *row] for name, landmarks in specimens.items() for row in _rows(landmarks)]
    return format_rows([["specimen", *header], *rows], separator)
