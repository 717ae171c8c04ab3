"""Stratovan Checkpoint's .ckpt, as the R package ckpt2r and its sample files show it.

A landmark's line is `0: 0 N 0x48 x y z nx ny nz "name" 0 1`, with M in place of N if it is missing.
"""

import re
from pathlib import Path

from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    Entry,
    Line,
    check_count,
    check_size,
    lines_of,
    named,
    parse_count,
    parse_points,
    unit_named,
    with_status,
)

_RECORD = re.compile(r'[0-9]+:([^"]*)(?:"(.*)")?')


def parse(text: str, path: Path) -> list[Entry]:
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for number, line in lines_of(text):
        if line.startswith("[") and line.endswith("]"):
            current = sections.setdefault(line[1:-1].strip().lower(), [])
        else:
            current.append((number, line))
    lines = sections.get("landmarks", [])
    settings, records = _settings(lines), _records(lines)
    if "numberofpoints" not in settings:
        raise FileError(path, "it has no [Landmarks] section with a count", EXPORT_AGAIN)
    check_count(path, "landmarks", parse_count(path, *settings["numberofpoints"]), len(records))
    check_size(path, 1, len(records))
    for number, words, _ in records:
        if len(words) < 6 or not words[1].isalpha():
            raise FileError(path, f"line {number} is not a landmark of Checkpoint", EXPORT_AGAIN)
    points = parse_points(path, [(number, words[3:6]) for number, words, _ in records])

    names, curves = [name for _, _, name in records], []
    for _, words, title in _records(sections.get("curves", [])):
        curve = [int(word) for word in words[2:-1] if re.fullmatch("[0-9]{1,9}", word)]
        if curve and max(curve) < len(names):
            curves.append(curve)
            for place, row in enumerate(curve, 1):
                names[row] = names[row] or (title and f"{title}_{place}")
    _, specimen = _settings(sections.get("specimen information", [])).get("id", (0, ""))
    unit = unit_named(settings.get("units", (0, ""))[1])
    entry = Entry(named(points, names, curves), (specimen,) if specimen else (), unit=unit)
    return [with_status(entry, [words[1].upper() != "M" for _, words, _ in records])]


def _settings(lines: list[Line]) -> dict[str, Line]:
    pairs = ((number, *line.partition(":")[::2]) for number, line in lines if line[0].isalpha())
    return {key.strip().lower(): (number, value.strip()) for number, key, value in pairs}


def _records(lines: list[Line]) -> list[tuple[int, list[str], str]]:
    """Return each numbered record's line, the words before its quoted name, and that name."""
    found = ((number, _RECORD.match(line)) for number, line in lines)
    return [(number, m[1].split(), (m[2] or "").strip()) for number, m in found if m]
