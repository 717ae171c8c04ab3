"""CSV, TSV and plain columns: a row for each landmark, or a row for each specimen."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from cwcore.arrays import Floats
from cwviewer.files import limits
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    HALF_TURN,
    NEEDS_3D,
    Entry,
    Specimens,
    check_size,
    joined,
    named,
    parse_points,
    unit_named,
    unmistakable,
)
from cwviewer.files.landmarks.point_types import TYPE_COLUMNS, type_columns, with_types
from cwviewer.files.landmarks.specimen_rows import headed_triples, specimen_entries, triples_in_turn
from cwviewer.files.landmarks.trials import averaged, is_trial_heading, without_repeats
from cwviewer.files.notes import listing
from cwviewer.files.numbers import is_missing, is_number, is_word
from cwviewer.files.tables import Row, find_separator, format_rows, split_rows
from cwviewer.files.text import fold, quoted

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
_TYPE_HEADS = {"type": "kind", "desc": "description"} | {head: head for head in TYPE_COLUMNS}
_SUMMARIES = ("total", "sum", "mean", "average")
_WIDEST = 3 * limits.LANDMARKS + 100
_NUMBER = re.compile(r"(?m)^[-+.,]*+[0-9][-+.,0-9e]*+$")
_FRAMES = {"xyz": None, "lps": "LPS", "ras": "RAS"}
_DECORATION = re.compile(r"\(.*\)|\[.*\]|coord(inate)?s?|pos(ition)?|(?<![a-z])[mcuμ]m$")


def parse(text: str, path: Path) -> list[Entry]:
    limits.check_limit(path, text.count("\n"), "lines", limits.POINTS)
    rows = split_rows(text, path, " " if _is_spaced(text) else None)
    limits.check_limit(path, max((len(c) for _, c in rows), default=0), "columns", _WIDEST)
    worded = [k for k, (_, cells) in enumerate(rows) if _may_be_header(cells)]
    limits.check_limit(path, sum(len(rows[k][1]) for k in worded), "cells of text", 2 * _WIDEST)
    tops = [k for k in worded if _is_header(rows[k][1])]
    if not tops:
        return _headless(path, rows)
    limits.check_limit(path, len(tops), "headers", limits.JOINED_FILES)
    parts = (rows[top:end] for top, end in pairwise([*tops, len(rows)]))
    return joined([_headed(path, part[0][1], part[1:]) for part in parts])


def _may_be_header(cells: list[str]) -> bool:
    """Return whether a row has no coordinates, and the letters that would head them."""
    line = "\n".join(cells).lower()
    return len(_NUMBER.findall(line)) < 2 and any(set(a) <= set(line) for a in ("xy", "lps", "ras"))


def _heads(cells: list[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", _DECORATION.sub("", fold(cell[:200]))) for cell in cells]


def _is_header(cells: list[str]) -> bool:
    heads = set(_heads(cells))
    flat = {"x1", "y1", "x2", "y2"} <= heads
    return (
        flat or any(set(axes) <= heads for axes in ("xy", *_FRAMES)) or bool(headed_triples(cells))
    )


def _headed(path: Path, header: list[str], rows: list[Row]) -> list[Entry]:
    heads = _heads(header)
    for axes, frame in _FRAMES.items():
        if all(axis in heads for axis in axes):
            if any(heads.count(axis) > 1 for axis in axes):
                raise FileError(path, "it has several columns for one coordinate", _LAYOUT)
            unit = unit_named(
                re.findall(r"\w+", header[heads.index(axes[0])].replace("_", " "))[-1]
            )
            entries = _long(path, *_body(path, heads, rows), axes, frame)
            return [replace(entry, unit=entry.unit or unit) for entry in entries]
    if headed_triples(header):
        return _wide(path, header, rows)
    raise FileError(path, "its points are 2D, with no column z", NEEDS_3D)


def _is_spaced(text: str) -> bool:
    """Return whether spaces alone separate the columns."""
    lines = [line.split() for line in text[:200_000].split("\n") if line.strip()]
    spaced = sum(
        len(words) > 1 and all(is_number(w) and "," not in (w[0], w[-1]) for w in words[-2:])
        for words in lines
    )
    return find_separator(text) == "," and 3 * spaced >= len(lines)


def _body(path: Path, heads: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Return the headings and the rows under a header, checked to line up with it."""
    rows = rows[: max((k + 1 for k, (_, cells) in enumerate(rows) if any(cells)), default=0)]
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
    repeats = [head for head in dict.fromkeys(heads) if is_trial_heading(head)]
    spare = [h for h in heads[: min(*where, 20)] if h not in (owner, *repeats) and any(column(h))]
    label = next((head for head in (*_NAME_HEADS, *spare[::-1]) if head in heads), None)
    unit = None
    if rows and _is_units(rows[0][1], where, labelled=label is not None):
        unit, rows = unit_named(column(axes[0])[0].strip("()[]")), rows[1:]
    elif units := next((set(column(head)) for head in ("unit", "units") if head in heads), None):
        unit = unit_named(units.pop()) if len(units) == 1 else None
    if label is None:
        _refuse_gaps(path, rows)
    rows = [row for row in rows if any(row[1])]
    names = column(label) if label is not None else [""] * len(rows)
    repeats = [head for head in repeats if len(set(column(head)) - {""}) > 1]
    if owner is not None and not repeats and label is not None:
        # Any column that tells apart a specimen's repeated landmarks is one of trials.
        pairs = list(zip(_filled_down(column(owner)), names, strict=True))
        apart = (h for h in heads[:20] if h not in (label, owner, *axes, *_TYPE_HEADS))
        several = (h for h in apart if 2 * len(set(column(h))) <= len(rows) > len(set(pairs)))
        whole = (h for h in several if len({*zip(column(h), pairs, strict=True)}) == len(rows))
        repeats = list(whole)[:1]
    if owner is None and not repeats and len(set(names)) < len(names):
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
    members: dict[tuple[str, ...], list[int]] = defaultdict(list)
    owners = column(owner) if owner is not None else [""] * len(rows)
    for k, key in enumerate(zip(*map(_filled_down, (owners, *map(column, repeats))), strict=True)):
        members[key].append(k)
    check_size(path, len(members), len(rows))
    types = {ours: column(head) for head, ours in _TYPE_HEADS.items() if head in heads}
    trials = defaultdict(list)
    for (specimen, *_), ks in members.items():
        own = {heading: [cells[k] for k in ks] for heading, cells in types.items()}
        trials[specimen].append(with_types(named(points[ks], [names[k] for k in ks]), own))
    entries, what = [], f"the column {listing(map(quoted, repeats))}"
    for specimen, sets in trials.items():
        landmarks, *said = (
            averaged(path, sets, what) if len(sets) > 1 else without_repeats(path, sets[0])
        )
        aliases = (specimen,) if specimen else ()
        entries.append(Entry(landmarks, aliases, frame, unit=unit, remarks=tuple(said)))
    return entries


def _filled_down(cells: list[str]) -> list[str]:
    """Return a column with each blank as the cell above. People name a run on its first row."""
    filled = accumulate(cells, lambda above, cell: cell or above, initial="")
    return list(filled)[1:]


def _is_units(cells: list[str], where: list[int], labelled: bool) -> bool:
    """Return whether a row is like ",mm,mm,mm". Dashes beside a name are a missing landmark."""
    marks = [fold(cells[k]).strip("()[]") for k in where if k < len(cells)]
    dashes = labelled and set(marks) == {"-"} and set(cells) <= {"-", ""}
    return dashes or (len(set(marks)) == 1 and unit_named(marks[0]) is not None)


def _sums_up(points: Floats) -> bool:
    total = points[:-1].sum(axis=0)
    return any(np.allclose(points[-1], total / n, 1e-3, 1e-2) for n in (1, len(points) - 1))


def _wide(path: Path, header: list[str], rows: list[Row]) -> list[Entry]:
    header, rows = _body(path, header, rows)
    triples = headed_triples(header)
    rows = [row for row in rows if any(row[1])]
    if len(triples) == 1:  # Not one landmark of many specimens, but columns such as "point x".
        axes = dict(zip(*triples, "xyz", strict=True))
        heads = [axes.get(k) or fold(cell) for k, cell in enumerate(header)]
        return _long(path, heads, rows, "xyz", None)
    return specimen_entries(path, rows, triples)


def _headless(path: Path, rows: list[Row]) -> list[Entry]:
    """Read three columns of numbers, or MorphoJ's row for each specimen, perhaps after names."""
    numeric = [k for k, (_, cells) in enumerate(rows) if sum(map(is_number, cells[:30])) >= 2]
    if not numeric:
        raise FileError(path, "no coordinates were found in it", _LAYOUT)
    width = max(max(k for k, cell in enumerate(rows[n][1]) if cell) + 1 for n in numeric)
    top = numeric[0]
    if width > 9 and (triples := triples_in_turn([rows[k][1] for k in numeric], width)):
        body = [row for row in _body(path, [""] * width, rows[top:])[1] if any(row[1])]
        return specimen_entries(path, body, triples)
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
    worded = any(map(is_word, firsts))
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


def compose(specimens: Specimens, path: Path, separator: str) -> str:
    first = 1 if len(specimens) == 1 else 0
    return format_rows([row[first:] for row in point_rows(specimens)], separator)


def point_rows(specimens: Specimens) -> list[list[object]]:
    """Return a header and a row for each point, with the TYPE_COLUMNS that say something."""
    used = {heading for marks in specimens.values() for heading in type_columns(marks)}
    extra = [heading for heading in TYPE_COLUMNS if heading in used]
    rows: list[list[object]] = [["specimen", "landmark", "x", "y", "z", *extra]]
    for specimen, marks in specimens.items():
        columns = type_columns(marks, complete=True)
        cells = zip(marks.names, *(columns[heading] for heading in extra), strict=True)
        for (name, *more), point in zip(cells, unmistakable(marks.points).tolist(), strict=True):
            rows.append([specimen, name, *point, *more])
    return rows
