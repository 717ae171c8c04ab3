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
    from_word,
    lines_of,
    named,
    parse_count,
    parse_points,
    point_lines,
    to_word,
    words_of,
)
from cwviewer.files.numbers import parse_numbers
from cwviewer.files.text import quoted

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
    return [_entry(path, record) for record in records]


def _entry(path: Path, record: list[Field]) -> Entry:
    lines: list[Line] = []
    names: list[str] = []
    curves = 0
    for key, value, under in record:
        if key in ("LM", "LM3", "POINTS"):
            what = f"points on line {value[0]}"
            check_count(path, what, parse_count(path, *value), len(under))
            curves += key == "POINTS"
            stem = f"curve{curves}_" if curves else ""
            names += [f"{stem}{k + 1}" for k in range(len(under))]
            lines += under
        elif under and key not in ("COMMENT", "VARIABLES"):
            cause = f"line {under[0][0]} has {quoted(under[0][1])} where a keyword should be"
            raise FileError(path, cause, EXPORT_AGAIN)
    values = {key: value for key, value, _ in record}
    declared = sum(parse_count(path, *values[k]) for k in ("CURVES", "OUTLINES") if k in values)
    if declared:
        check_count(path, "curves", declared, curves)

    points = parse_points(path, words_of(lines), markers=[_MISSING])
    (scale,) = parse_numbers(path, [values.get("SCALE", (0, "1"))])
    if not scale > 0:
        cause = f"the SCALE on line {values['SCALE'][0]} is not a positive number"
        raise FileError(path, cause, "Correct that line or delete it.")
    texts = {key: text for key, (_, text) in values.items()}
    comment = texts.get("COMMENT", "")
    if comment.startswith(_NAMES) and len(comment.split()) == len(names) + 1:
        names = [from_word(word) for word in comment.split()[1:]]
    aliases = (texts.get("ID", ""), PureWindowsPath(texts.get("IMAGE", "")).name)
    return Entry(named(points * scale, names), tuple(filter(None, aliases)), scale=scale)


def compose(specimens: Specimens, path: Path) -> str:
    lines = []
    for specimen, landmarks in specimens.items():
        lines += [f"LM3={len(landmarks)}", *point_lines(landmarks, _MISSING)]
        lines.append(f"ID={check_one_line(path, specimen)}")
        lines.append(f"COMMENT={_NAMES}{' '.join(map(to_word, landmarks.names))}")
    return "\n".join(lines) + "\n"
