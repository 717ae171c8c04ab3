"""The Morphologika format, which auto3dgm, geomorph and MorphoJ also use."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from cwviewer.files import limits
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    NEEDS_3D,
    Entry,
    Line,
    Specimens,
    check_count,
    check_one_line,
    check_size,
    joined,
    lines_of,
    named,
    parse_count,
    parse_points,
    point_lines,
    words_of,
)
from cwviewer.files.landmarks.point_types import to_comment, with_comment

KEYWORDS = r'(?i)individuals|landmarks|dimensions|names|label|groups|rawpoints|wireframe|polygon|"'
"""geomorph's read.morphologika looks for these anywhere in a line, even in a specimen's name."""

BANNED_STARTS = ("[", "'")
"""A line that starts so is a heading or a comment, and cannot be a specimen's name."""

_KEYS = (
    "individuals|landmarks|dimensions|names|labels|labelvalues|groups|rawpoints|wireframe|polygons"
)
_HEADING = re.compile(rf"\[\s*({_KEYS}|\w+(?=\]$))\s*\]\s*(.*)", re.IGNORECASE)
# The format has no place for landmarks' names, so ours go in a comment that starts so.
_NAMES = "' points: "


def parse(text: str, path: Path) -> list[Entry]:
    files: list[dict[str, list[Line]]] = [{}]
    current: list[Line] = []
    for number, line in lines_of(text):
        if heading := _HEADING.fullmatch(line):
            key = heading[1].lower()
            if key in files[-1] and "rawpoints" in files[-1] and key == next(iter(files[-1])):
                files.append({})  # Another file was joined to it.
            current = files[-1].setdefault(key, [])
            line = heading[2]
        if line:
            current.append((number, line))
    limits.check_limit(path, len(files), "headers", limits.JOINED_FILES)
    return joined([_entries(sections, path) for sections in files])


def _entries(sections: dict[str, list[Line]], path: Path) -> list[Entry]:
    def content(key: str) -> list[Line]:
        lines = [line for line in sections.get(key, []) if not line[1].startswith("'")]
        if not lines and key != "names":
            raise FileError(path, f"its [{key}] section is missing or empty", EXPORT_AGAIN)
        return lines

    def count(key: str) -> int:
        return parse_count(path, content(key)[0][0], " ".join(text for _, text in content(key)))

    individuals, landmarks = count("individuals"), count("landmarks")
    if count("dimensions") != 3:
        raise FileError(path, f"its points are {count('dimensions')}D", NEEDS_3D)
    check_size(path, individuals, individuals * landmarks)
    points = parse_points(path, words_of(content("rawpoints")))
    check_count(path, "points in all", individuals * landmarks, len(points))
    names = [name for _, name in content("names")]
    if names:
        check_count(path, "specimen names", individuals, len(names))
    else:  # By custom, a comment above each specimen's points names it.
        names = [text.lstrip("'# ") for _, text in sections["rawpoints"] if text.startswith("'")]
    comments = (text for _, text in sections["dimensions"] if text.startswith(_NAMES))
    model = with_comment(
        named(np.zeros((landmarks * bool(individuals), 3))), next(comments, "")[len(_NAMES) :]
    )
    return [
        Entry(replace(model, points=block), (names[k],) if len(names) == individuals else ())
        for k, block in enumerate(points.reshape(individuals, landmarks, 3))
    ]


def compose(specimens: Specimens, path: Path) -> str:
    first = replace(next(iter(specimens.values())), origins=())  # One comment serves all.
    names = [check_one_line(path, name, BANNED_STARTS) for name in specimens]
    lines = ["[individuals]", str(len(specimens)), "[landmarks]", str(len(first))]
    lines += ["[dimensions]", "3"]
    if (comment := to_comment(first, avoid=KEYWORDS)) != to_comment(named(first.points)):
        lines.append(_NAMES + comment)
    lines += ["[names]", *names, "[rawpoints]"]
    for name, landmarks in specimens.items():
        lines += [f"'{name}", *point_lines(landmarks)]
    return "\n".join(lines) + "\n"
