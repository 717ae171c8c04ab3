"""The .pts format of IDAV Landmark Editor: a version, a count, and a named point on each line.

The editor calls the points of a curve C000-000, C000-001, and those of a patch P000-000.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cwcore.arrays import Floats
from cwcore.landmarks import Landmarks
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    Entry,
    Specimens,
    check_count,
    check_size,
    lines_of,
    named,
    parse_count,
    parse_points,
    point_lines,
    words_of,
)
from cwviewer.files.landmarks.point_types import (
    from_word,
    to_comment,
    to_word,
    type_columns,
    with_comment,
)

_TYPES = "# points: "


def parse(text: str, path: Path) -> list[Entry]:
    lines = lines_of(text)
    comment = next((line[len(_TYPES) :] for _, line in lines if line.startswith(_TYPES)), "")
    lines = [line for line in lines if not line[1].startswith("# ")]
    if len(lines) < 2:
        raise FileError(path, "it ends after its first line", EXPORT_AGAIN)
    check_size(path, 1, len(lines) - 2)
    rows = words_of(lines[2:])
    check_count(path, "landmarks", parse_count(path, *lines[1]), len(rows))
    points = parse_points(path, [(line, words[1:]) for line, words in rows])
    landmarks = _typed_by_name(points, [from_word(words[0]) for _, words in rows])
    return [Entry(with_comment(landmarks, comment, same_names=True))]


def _typed_by_name(points: Floats, names: Sequence[str]) -> Landmarks:
    curves = defaultdict(list)
    for row, name in enumerate(names):
        if found := re.fullmatch(r"(C\d{3})-\d{3}", name):
            curves[found[1]].append(row)
    landmarks = named(points, names, list(curves.values()))
    pairs = zip(names, landmarks.kinds, strict=True)
    kinds = ("surface" if re.fullmatch(r"P\d{3}-\d{3}", name) else kind for name, kind in pairs)
    return replace(landmarks, kinds=tuple(kinds))


def compose(specimens: Specimens, path: Path) -> str:
    (landmarks,) = specimens.values()
    words = (to_word(name) or "%20" for name in landmarks.names)
    rows = zip(words, point_lines(landmarks), strict=True)
    lines = ["Version 1.0", str(len(landmarks)), *map(" ".join, rows)]
    if type_columns(landmarks) != type_columns(_typed_by_name(landmarks.points, landmarks.names)):
        lines.append(_TYPES + to_comment(landmarks))
    return "\n".join(lines) + "\n"
