"""Tables that have a row for each specimen, as MorphoJ, Morpho and SlicerMorph write them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from cwviewer.files.landmarks.entries import Entry, check_size, named, parse_points
from cwviewer.files.numbers import is_number, is_word
from cwviewer.files.tables import Row

Triples = dict[tuple[int, ...], str]
"""The columns of each landmark's x, y and z, and its name."""

_HEADINGS = (
    re.compile(r"(?i)(?P<axis>[xyz])[._ -]?(?P<stem>.+)"),
    re.compile(r"(?i)(?P<stem>.+?)[._ -]?(?P<axis>[xyz])"),
)
_MOST_LABELS = 8


def headed_triples(header: Sequence[str]) -> Triples:
    """Return the landmarks under headings such as x1, y1, z1 or tip.X, in whatever order."""
    found: Triples = {}
    for pattern in _HEADINGS:
        columns: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for k, cell in enumerate(header):
            if parts := pattern.fullmatch(cell[:200]):
                columns[parts["stem"]][parts["axis"].lower()].append(k)
        for stem, axes in columns.items():
            found |= dict.fromkeys(zip(axes["x"], axes["y"], axes["z"], strict=False), stem)
    return dict(sorted(found.items()))


def triples_in_turn(rows: Sequence[list[str]], width: int) -> Triples:
    """Return the landmarks of rows that are a name, any groups, and then x, y and z in turn.

    It is empty if the rows cannot be that. Under three landmarks, they may be points and normals.
    """
    first = 0
    while first < _MOST_LABELS:
        cells = [row[first] for row in rows if first < len(row)]
        measured = any(is_number(cell) and not cell.isdecimal() for cell in cells)
        if first and (measured or not any(map(is_word, cells))):
            break
        if measured and not any(map(is_word, cells)):
            return {}
        first += 1
    if (width - first) % 3 or width - first < 9:
        return {}
    return {(k, k + 1, k + 2): "" for k in range(first, width, 3)}


def specimen_entries(path: Path, rows: Sequence[Row], triples: Triples) -> list[Entry]:
    """Return an entry for each row, which goes by its cells that are not coordinates."""
    check_size(path, len(rows), len(rows) * len(triples))
    cells = [(n, [row[k] for k in ks if k < len(row)]) for n, row in rows for ks in triples]
    blocks = parse_points(path, cells).reshape(len(rows), len(triples), 3)
    names, first, last = list(triples.values()), min(map(min, triples)), max(map(max, triples))
    return [
        Entry(named(block, names), tuple(filter(None, row[:first] or row[last + 1 :])))
        for block, (_, row) in zip(blocks, rows, strict=True)
    ]
