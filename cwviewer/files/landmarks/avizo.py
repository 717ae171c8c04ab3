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
    from_word,
    lines_of,
    named,
    parse_points,
    point_lines,
    to_word,
    words_of,
)

_SET = re.compile(
    r"Markers\s*\{\s*(?:float|double)\s*\[3\]\s*Coordinates\d*\s*\}\s*=?\s*(@\d+)", re.I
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
    blocks: dict[str, list[Line]] = {}
    current: list[Line] = []
    for number, line in lines_of(text):
        if re.fullmatch(r"@\d+", line):
            current = blocks.setdefault(line, [])
        elif not line.startswith("#"):
            current.append((number, line))
    listed = re.search(r'LandmarkNames\s+"([^"]*)"', text)
    names = [from_word(word) for word in listed[1].split()] if listed else []
    entries = []
    for tag in tags:
        if tag not in blocks:
            raise FileError(path, f"its data section {tag} is missing", EXPORT_AGAIN)
        check_count(path, "landmarks", int(count[1]), len(blocks[tag]))
        points = parse_points(path, words_of(blocks[tag]))
        # Avizo keeps the list as it was when landmarks are added or deleted.
        entries.append(Entry(named(points, names if len(names) == len(points) else ())))
    return entries


def compose(specimens: Specimens, path: Path) -> str:
    (landmarks,) = specimens.values()
    lines = [
        "# Avizo 3D ASCII 2.0\n",
        f"define Markers {len(landmarks)}\n",
        "Parameters {",
        "    NumSets 1,",
        f'    LandmarkNames "{" ".join(map(to_word, landmarks.names))}",',
        '    ContentType "LandmarkSet"',
        "}\n",
        "Markers { float[3] Coordinates } @1\n",
        "# Data section follows",
        "@1",
        *point_lines(landmarks),
    ]
    return "\n".join(lines) + "\n"
