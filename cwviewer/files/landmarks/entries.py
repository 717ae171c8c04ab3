"""What the formats have in common: a specimen's entry, and rows of coordinates."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize
from urllib.parse import quote, unquote

import numpy as np

from cwcore.arrays import Floats
from cwcore.landmarks import Landmarks
from cwviewer.files.errors import FileError
from cwviewer.files.numbers import parse_numbers
from cwviewer.files.tables import Row
from cwviewer.files.text import quoted

Specimens = Mapping[str, Landmarks]
Line = tuple[int, str]

EXPORT_AGAIN = "Export it again from the program that made it."
NEEDS_3D = "Use landmarks placed on the 3D surface, not on a photograph."
HALF_TURN = np.array([-1.0, -1.0, 1.0])
"""Multiplying by this takes RAS coordinates to LPS, and back."""

MISSING = 9999.0
# Morphometric programs mark a missing landmark by giving all its coordinates one of these.
_MARKERS = (MISSING, -9999.0, 999.0, -999.0)


@dataclass(frozen=True)
class Entry:
    """One specimen's landmarks, with what the file says about them."""

    landmarks: Landmarks
    aliases: tuple[str, ...] = ()  # The names that the specimen goes by, best first.
    frame: str | None = None  # "RAS" or "LPS" as declared. The points are in LPS either way.
    scale: float = 1.0  # What the file's numbers have been multiplied by.


def lines_of(text: str) -> list[Line]:
    """The numbered lines that hold something, without the padding that spreadsheets add."""
    trimmed = (line.strip().rstrip(",;\t ") for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(trimmed, 1) if line]


def words_of(lines: Sequence[Line]) -> list[Row]:
    return [(number, line.split()) for number, line in lines]


def parse_count(path: Path, line: int, text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text.strip()):
        cause = f"line {line} has {quoted(text)} where a count should be"
        raise FileError(path, cause, EXPORT_AGAIN)
    return int(text)


def check_count(path: Path, what: str, declared: int, found: int) -> None:
    if declared != found:
        cause = f"it announces {declared} {what} but holds {found}"
        raise FileError(path, cause, f"It was cut short or edited. {EXPORT_AGAIN}")


def parse_points(path: Path, rows: Sequence[Row], markers: Sequence[float] = ()) -> Floats:
    """Rows of three cells as (k, 3), with NaN for a missing landmark."""
    if rows and all(len(cells) == 2 for _, cells in rows):
        raise FileError(path, "its points are 2D", NEEDS_3D)
    for line, cells in rows:
        if len(cells) != 3:
            found = quoted(" ".join(cells)) if any(cells) else "nothing"
            cause = f"line {line} has {found} where x, y and z should be"
            raise FileError(path, cause, "Correct that line, or export the file again.")
    numbers = parse_numbers(path, [(line, cell) for line, cells in rows for cell in cells])
    points = np.array(numbers).reshape(-1, 3)
    blank = np.isnan(points)
    for k in np.flatnonzero(blank.any(axis=1) & ~blank.all(axis=1)).tolist():
        cause = f"the landmark on line {rows[k][0]} has only some of its coordinates"
        raise FileError(path, cause, "Give all three, or NA for all three.")
    for marker in (*_MARKERS, *markers):
        points[(points == marker).all(axis=1)] = np.nan
    return points


def named(points: Floats, names: Sequence[str] = ()) -> Landmarks:
    """Landmarks that go by their numbers where they have no names."""
    # macOS stores an accent apart from its letter, and names must match from file to file.
    names = [normalize("NFC", name) for name in names] or [""] * len(points)
    return Landmarks(tuple(name or str(k) for k, name in enumerate(names, 1)), points)


def unmistakable(points: Floats) -> Floats:
    """Move by one last digit any real point that would read back as a missing one."""
    marked = np.isin(points[:, :1], (*_MARKERS, -1.0)) & (points == points[:, :1]).all(1)[:, None]
    return np.where(marked, np.nextafter(points, 0), points)


def point_lines(landmarks: Landmarks, missing: float = MISSING) -> list[str]:
    points = np.nan_to_num(unmistakable(landmarks.points), nan=missing)
    return [" ".join(map(repr, point)) for point in points.tolist()]


def to_word(name: str) -> str:
    """A name as one word of ASCII, escaped as in a web address, for formats with no quoting."""
    return quote(name, safe="", errors="surrogatepass") or "%20"


def from_word(word: str) -> str:
    return unquote(word).strip()


def check_one_line(path: Path, specimen: str, banned_starts: tuple[str, ...] = ()) -> str:
    """A specimen's name, for a format that gives it a line and cannot escape it."""
    if not specimen.strip() or not specimen.isprintable() or specimen.startswith(banned_starts):
        cause = f"this format cannot hold the specimen name {quoted(specimen)}"
        raise FileError(path, cause, "Rename the specimen, or save as CSV.")
    return specimen
