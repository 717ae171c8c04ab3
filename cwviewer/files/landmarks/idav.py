"""The .pts format of IDAV Landmark Editor: a version, a count, and a named point on each line."""

from pathlib import Path

from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    EXPORT_AGAIN,
    Entry,
    Specimens,
    check_count,
    from_word,
    lines_of,
    named,
    parse_count,
    parse_points,
    point_lines,
    to_word,
    words_of,
)


def parse(text: str, path: Path) -> list[Entry]:
    lines = lines_of(text)
    if len(lines) < 2:
        raise FileError(path, "it ends after its first line", EXPORT_AGAIN)
    rows = words_of(lines[2:])
    check_count(path, "landmarks", parse_count(path, *lines[1]), len(rows))
    points = parse_points(path, [(line, words[1:]) for line, words in rows])
    return [Entry(named(points, [from_word(words[0]) for _, words in rows]))]


def compose(specimens: Specimens, path: Path) -> str:
    (landmarks,) = specimens.values()
    rows = zip(map(to_word, landmarks.names), point_lines(landmarks), strict=True)
    return "\n".join(["Version 1.0", str(len(landmarks)), *map(" ".join, rows)]) + "\n"
