"""What the formats have in common: a specimen's entry, and rows of coordinates."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from unicodedata import normalize

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.landmarks import Landmarks
from cwviewer.files import limits
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.point_types import curve_rows
from cwviewer.files.notes import listing
from cwviewer.files.numbers import parse_numbers
from cwviewer.files.tables import Row
from cwviewer.files.text import distinct, fold, quoted

Specimens = Mapping[str, Landmarks]
Line = tuple[int, str]

EXPORT_AGAIN = "Export it again from the program that made it."
NEEDS_3D = "Use landmarks placed on the 3D surface, not on a photograph."
HALF_TURN = np.array([-1.0, -1.0, 1.0])
"""Multiplying by this takes RAS coordinates to LPS, and back."""

MISSING = 9999.0
# Morphometric programs mark a missing landmark by giving all its coordinates one of these.
_MARKERS = (MISSING, -9999.0, 999.0, -999.0)

MILLIMETRES = {"nm": 1e-6, "µm": 1e-3, "mm": 1.0, "cm": 10.0, "m": 1e3, "inches": 25.4}
"""The length of each unit that a file may declare."""
_SPELLINGS = {
    "nm": r"nm|nanomet(er|re)s?",
    "µm": r"[uμ]m|micromet(er|re)s?|microns?",
    "mm": r"mm|millimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "inches": r"in|inch(es)?|\[in_i\]",
}


@dataclass(frozen=True)
class Entry:
    """One specimen's landmarks, with what the file says about them."""

    landmarks: Landmarks
    aliases: tuple[str, ...] = ()  # The names that the specimen goes by, best first.
    frame: str | None = None  # "RAS" or "LPS" as declared. The points are in LPS either way.
    scale: float = 1.0  # What the file's numbers have been multiplied by.
    unit: str | None = None  # A key of MILLIMETRES, as declared. The points are not converted.
    remarks: tuple[str, ...] = ()  # Sentences for the user, if this entry is the one used.


def unit_named(text: object) -> str | None:
    """Return the key of MILLIMETRES that a file's word stands for, if any."""
    word = fold(str(text)[:40])
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, word)), None)


def lines_of(text: str) -> list[Line]:
    """Return the numbered lines that hold something, without the padding that spreadsheets add."""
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


def check_size(path: Path, specimens: int, points: int) -> None:
    """Refuse a file of too many specimens, or too many points in all."""
    limits.check_limit(path, specimens, "specimens", limits.SPECIMENS)
    limits.check_limit(path, points, "points", limits.POINTS if specimens > 1 else limits.LANDMARKS)


def parse_points(path: Path, rows: Sequence[Row], markers: Sequence[float] = ()) -> Floats:
    """Return rows of three cells as (k, 3), with NaN for a missing landmark."""
    limits.check_limit(path, len(rows), "points", limits.POINTS)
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


def named(
    points: Floats, names: Sequence[str] = (), curves: Sequence[Sequence[int]] = ()
) -> Landmarks:
    """Return landmarks that go by their numbers where they have no names.

    `curves` lists the rows along each curve. Its points, but for the two ends, are semilandmarks.
    """
    # macOS stores an accent apart from its letter, and names must match from file to file.
    names = [normalize("NFC", name) for name in names] or [""] * len(points)
    names = [name or str(k) for k, name in enumerate(names, 1)]
    if not curves:
        return Landmarks(tuple(names), points)
    names, inner = distinct(names), {row for curve in curves for row in curve[1:-1]}
    inner |= {curve[0] for curve in curves if len(curve) > 3 and curve[0] == curve[-1]}
    kinds = tuple("curve" if row in inner else "fixed" for row in range(len(names)))
    along = tuple(tuple(names[row] for row in curve) for curve in curves if curve)
    return Landmarks(tuple(names), points, kinds=kinds, curves=along)


def names_of(landmarks: Landmarks, chosen: Bools) -> str:
    """Return the names of some landmarks, for a message."""
    return listing((quoted(landmarks.names[k]) for k in np.flatnonzero(chosen).tolist()), most=20)


def without_points(entry: Entry, chosen: Bools, reason: str = "") -> Entry:
    """Return the entry with some points missing, and a remark on them if there is a `reason`."""
    if not chosen.any():
        return entry
    landmarks = entry.landmarks
    remark = f"Read as missing, because {reason}: {names_of(landmarks, chosen)}."
    return replace(
        entry,
        landmarks=replace(landmarks, points=np.where(chosen[:, None], np.nan, landmarks.points)),
        remarks=entry.remarks + (remark,) * bool(reason),
    )


def with_status(entry: Entry, placed: Sequence[bool | None]) -> Entry:
    """Apply a file's flags: whether each point was placed, or None where it does not say.

    Programs that have no such flag leave an unplaced point at 0, 0, 0.
    """
    unplaced = np.array([flag is False for flag in placed], bool)
    unflagged = np.array([flag is None for flag in placed], bool)
    no_number = ~entry.landmarks.present & ~unplaced
    at_origin = (entry.landmarks.points == 0).all(axis=1) & unflagged
    entry = without_points(entry, unplaced)
    entry = without_points(entry, no_number, "the file gives no position (NaN)")
    return without_points(entry, at_origin, "a point at exactly 0, 0, 0 has not been placed")


def combined(parts: Sequence[Entry]) -> Entry:
    """Return one specimen's entry from several lists of its points, in the unit of the first."""
    if len(parts) == 1:
        return parts[0]
    unit = next((part.unit for part in parts if part.unit), None)
    points, names, curves = [], list[str](), []
    for part in parts:
        marks = part.landmarks
        factor = MILLIMETRES[part.unit] / MILLIMETRES[unit] if unit and part.unit else 1
        points.append(marks.points * factor)
        curves += [[len(names) + row for row in curve] for curve in curve_rows(marks)]
        numbered = marks.names == tuple(map(str, range(1, len(marks) + 1)))
        names += [""] * len(marks) if numbered else marks.names
    descriptions, kinds, origins = (
        tuple(each for part in parts for each in getattr(part.landmarks, field))
        for field in ("descriptions", "kinds", "origins")
    )
    whole = named(np.vstack(points), names, curves)
    whole = replace(whole, descriptions=descriptions, kinds=kinds, origins=origins)
    frame = next((part.frame for part in parts if part.frame), None)
    return Entry(whole, (), frame, unit=unit, remarks=tuple(r for p in parts for r in p.remarks))


def joined(files: Sequence[list[Entry]]) -> list[Entry]:
    """Return the entries of a file that was joined from several, each read by its own header.

    They are one specimen's, unless they name their specimens or all have the same landmarks.
    """
    entries = [entry for file in files for entry in file if entry.landmarks]
    if len(files) == 1 or not entries:
        return files[0]
    alike = len({entry.landmarks.names for entry in entries}) == 1
    if alike or any(entry.aliases for entry in entries):
        return entries
    whole = combined(entries)
    remark = f"It was joined from {len(files)} files, and each part was read by its own header."
    return [replace(whole, remarks=(remark, *whole.remarks))]


def unmistakable(points: Floats) -> Floats:
    """Move by one last digit any real point that would read back as a missing one."""
    marked = np.isin(points[:, :1], (*_MARKERS, -1.0)) & (points == points[:, :1]).all(1)[:, None]
    return np.where(marked, np.nextafter(points, 0), points)


def point_lines(landmarks: Landmarks, missing: float = MISSING) -> list[str]:
    points = np.nan_to_num(unmistakable(landmarks.points), nan=missing)
    return [" ".join(map(repr, point)) for point in points.tolist()]


def one_line(specimen: str, banned_starts: tuple[str, ...] = ()) -> bool:
    """Return whether a specimen's name fits a format that gives it a line and cannot escape it."""
    return (
        bool(specimen.strip()) and specimen.isprintable() and not specimen.startswith(banned_starts)
    )


def check_one_line(path: Path, specimen: str, banned_starts: tuple[str, ...] = ()) -> str:
    if not one_line(specimen, banned_starts):
        cause = f"this format cannot hold the specimen name {quoted(specimen)}"
        raise FileError(path, cause, "Rename the specimen, or save as CSV.")
    return specimen
