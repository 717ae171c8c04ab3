"""The Morphologika format, which auto3dgm, geomorph and MorphoJ also use."""

import re
from pathlib import Path

from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    NEEDS_3D,
    Entry,
    Line,
    Specimens,
    check_count,
    check_one_line,
    lines_of,
    named,
    parse_count,
    parse_points,
    point_lines,
    words_of,
)

_KEYS = (
    "individuals|landmarks|dimensions|names|labels|labelvalues|groups|rawpoints|wireframe|polygons"
)


def parse(text: str, path: Path) -> list[Entry]:
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for number, line in lines_of(text):
        if heading := re.fullmatch(rf"\[\s*({_KEYS}|\w+(?=\]$))\s*\]\s*(.*)", line, re.IGNORECASE):
            current = sections.setdefault(heading[1].lower(), [])
            line = heading[2]
        if line:
            current.append((number, line))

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
    points = parse_points(path, words_of(content("rawpoints")))
    check_count(path, "points in all", individuals * landmarks, len(points))
    names = [name for _, name in content("names")]
    if names:
        check_count(path, "specimen names", individuals, len(names))
    else:  # By custom, a comment above each specimen's points names it.
        names = [text.lstrip("'# ") for _, text in sections["rawpoints"] if text.startswith("'")]
    return [
        Entry(named(block), (names[k],) if len(names) == individuals else ())
        for k, block in enumerate(points.reshape(individuals, landmarks, 3))
    ]


def compose(specimens: Specimens, path: Path) -> str:
    first = next(iter(specimens.values()))
    names = [check_one_line(path, name, banned_starts=("[", "'")) for name in specimens]
    lines = ["[individuals]", str(len(specimens)), "[landmarks]", str(len(first))]
    lines += ["[dimensions]", "3", "[names]", *names, "[rawpoints]"]
    for name, landmarks in specimens.items():
        lines += [f"'{name}", *point_lines(landmarks)]
    return "\n".join(lines) + "\n"
