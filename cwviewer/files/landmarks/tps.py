"""The TPS format of the tps programs, geomorph and MorphoJ."""

import re
from pathlib import Path, PureWindowsPath

from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    Entry,
    Line,
    Specimens,
    check_count,
    check_one_line,
    check_size,
    lines_of,
    named,
    parse_count,
    parse_points,
    point_lines,
    words_of,
)
from cwviewer.files.landmarks.point_types import to_comment, with_comment
from cwviewer.files.numbers import parse_numbers
from cwviewer.files.text import quoted

KEYWORDS = r"(?i)scale|(?:id|lm3?|comment|image|curves|points)="
"""geomorph's readland.tps looks for these anywhere in a line, even in a specimen's name."""

_MISSING = -1.0
# The format has no place for landmarks' names, so ours go in a comment that starts so.
_NAMES = "landmarks: "

Field = tuple[str, Line, list[Line]]
"""A keyword, its value, and the lines of numbers under it."""


def parse(text: str, path: Path) -> list[Entry]:
    records: list[list[Field]] = []
    for number, line in lines_of(text):
        if keyword := re.fullmatch(r"([A-Za-z]\w*)\s*=\s*(.*)", line):
            key = keyword[1].upper()
            if key in ("LM", "LM3"):
                records.append([])
            if records:
                records[-1].append((key, (number, keyword[2]), []))
        elif records:
            records[-1][-1][2].append((number, line))
    points = sum(len(under) for record in records for _, _, under in record)
    check_size(path, len(records), points)
    return [_entry(path, record) for record in records]


def _entry(path: Path, record: list[Field]) -> Entry:
    lines: list[Line] = []
    names: list[str] = []
    curves: list[range] = []
    for key, value, under in record:
        if key in ("LM", "LM3", "POINTS"):
            what = f"points on line {value[0]}"
            check_count(path, what, parse_count(path, *value), len(under))
            if key == "POINTS":
                curves.append(range(len(names), len(names) + len(under)))
            stem = f"curve{len(curves)}_" if curves else ""
            names += [f"{stem}{k + 1}" for k in range(len(under))]
            lines += under
        elif under and key not in ("COMMENT", "VARIABLES"):
            cause = f"line {under[0][0]} has {quoted(under[0][1])} where a keyword should be"
            raise FileError(path, cause, EXPORT_AGAIN)
    values = {key: value for key, value, _ in record}
    declared = sum(parse_count(path, *values[k]) for k in ("CURVES", "OUTLINES") if k in values)
    if declared:
        check_count(path, "curves", declared, len(curves))

    points = parse_points(path, words_of(lines), markers=[_MISSING])
    (scale,) = parse_numbers(path, [values.get("SCALE", (0, "1"))])
    if not scale > 0:
        cause = f"the SCALE on line {values['SCALE'][0]} is not a positive number"
        raise FileError(path, cause, "Correct that line or delete it.")
    texts = {key: text for key, (_, text) in values.items()}
    landmarks = named(points * scale, names, curves)
    if (comment := texts.get("COMMENT", "")).startswith(_NAMES):
        landmarks = with_comment(landmarks, comment.removeprefix(_NAMES))
    aliases = (texts.get("ID", ""), PureWindowsPath(texts.get("IMAGE", "")).name)
    return Entry(landmarks, tuple(filter(None, aliases)), scale=scale)


def compose(specimens: Specimens, path: Path) -> str:
    lines = []
    for specimen, landmarks in specimens.items():
        lines += [f"LM3={len(landmarks)}", *point_lines(landmarks, _MISSING)]
        lines.append(f"ID={check_one_line(path, specimen)}")
        lines.append(f"COMMENT={_NAMES}{to_comment(landmarks)}")
    return "\n".join(lines) + "\n"
