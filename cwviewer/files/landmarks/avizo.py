"""The LandmarkSet of Avizo and Amira, saved as ASCII."""

import re
from pathlib import Path

from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    Entry,
    Line,
    Specimens,
    check_count,
    check_size,
    lines_of,
    named,
    parse_points,
    point_lines,
    unit_named,
    words_of,
)
from cwviewer.files.landmarks.point_types import to_comment, with_comment

_SET = re.compile(
    r"Markers\s*\{\s*(?:float|double)\s*\[3\]\s*Coordinates\d*\s*\}\s*+=?\s*(@\d+)", re.I
)


def parse(text: str, path: Path) -> list[Entry]:
    """Each set in the file is an entry, known by its number."""
    count = re.search(r"(?:define\s+|n)Markers\s+([0-9]{1,9})\b", text, re.IGNORECASE)
    tags = _SET.findall(text)
    if not count or not tags:
        remedy = "In Avizo, export the landmarks themselves, as Landmark Ascii."
        raise FileError(path, "it is an Avizo file but not a landmark set", remedy)
    if sets := re.search(r"NumSets\s+([0-9]{1,9})", text):
        check_count(path, "sets", int(sets[1]), len(tags))
    check_size(path, len(tags), len(tags) * int(count[1]))
    blocks: dict[str, list[Line]] = {}
    current: list[Line] = []
    for number, line in lines_of(text):
        if re.fullmatch(r"@\d+", line):
            current = blocks.setdefault(line, [])
        elif not line.startswith("#"):
            current.append((number, line))
    listed = re.search(r'LandmarkNames\s+"([^"]*)"', text)
    comment = listed[1] if listed and listed[1].count(" ") <= 2 * int(count[1]) else ""
    units = re.search(r'Units\s*\{\s*Coordinates\s+"([^"]*)"', text)
    unit = unit_named(units[1]) if units else None
    entries = []
    for tag in tags:
        if tag not in blocks:
            raise FileError(path, f"its data section {tag} is missing", EXPORT_AGAIN)
        check_count(path, "landmarks", int(count[1]), len(blocks[tag]))
        points = parse_points(path, words_of(blocks[tag]))
        entries.append(Entry(with_comment(named(points), comment), unit=unit))
    return entries


def compose(specimens: Specimens, path: Path) -> str:
    (landmarks,) = specimens.values()
    lines = [
        "# Avizo 3D ASCII 2.0\n",
        f"define Markers {len(landmarks)}\n",
        "Parameters {",
        "    NumSets 1,",
        f'    LandmarkNames "{to_comment(landmarks)}",',
        '    ContentType "LandmarkSet"',
        "}\n",
        "Markers { float[3] Coordinates } @1\n",
        "# Data section follows",
        "@1",
        *point_lines(landmarks),
    ]
    return "\n".join(lines) + "\n"
