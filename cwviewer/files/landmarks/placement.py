"""Checking that landmarks lie on their surface, and finding out why when they do not."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.mesh.closest import closest_points, interpolate
from cwcore.mesh.surface import Surface
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import (
    HALF_TURN,
    MILLIMETRES,
    NEEDS_3D,
    Entry,
    names_of,
    without_points,
)
from cwviewer.files.text import quoted

# As fractions of the square root of the area. Published landmarks are often placed before a
# mesh is smoothed and simplified; on real teeth that leaves gaps of up to 0.009 and 0.027.
_TYPICAL_GAP = 0.012
_LARGEST_GAP = 0.05
# Points within _HUDDLE of the origin are near any surface that passes through it. Their typical
# gap may be only _OWN_GAP of their own extent.
_HUDDLE, _OWN_GAP = 0.15, 0.02
_UNITS = (10, 100, 1e3, 1e4, 1e6, 25.4, 2.54)
_PROCRUSTES = (
    "its points are off the surface and centred on zero, as Procrustes coordinates are",
    "Use the raw coordinates, as they were placed.",
)


def in_space(entry: Entry, space: str | None) -> Entry:
    """Return the entry in a mesh's `space`. One that declares no frame is in the mesh's own."""
    return _times(entry, HALF_TURN) if entry.frame and space == "RAS" else entry


def with_doubts(entry: Entry) -> Entry:
    """Return the entry with remarks on what may not be a real point."""
    remarks = [] if entry.landmarks.present.any() else ["No landmark has been placed."]
    for place, there in _placeholders(entry):
        remarks.append(
            f"Kept, although {place} often stands for a point that was not placed: "
            f"{names_of(entry.landmarks, there)}. Write NA for a missing one."
        )
    return replace(entry, remarks=(*entry.remarks, *remarks))


def on_surface(path: Path, entry: Entry, surface: Surface, space: str | None) -> Entry:
    """Return the entry in the surface's coordinates, or raise FileError if it does not fit them.

    Only what a file declares is used to make it fit. Nothing is corrected by guess.
    """
    entry = in_space(entry, space)
    for place, there in _placeholders(entry):
        if there.sum() > 1 or _gaps(surface, entry.landmarks.points[there])[0] > _TYPICAL_GAP:
            entry = without_points(entry, there, f"a point at exactly {place} has not been placed")
    if not entry.landmarks.present.any():
        raise FileError(path, "no landmark has been placed", "Place them and save it again.")
    fitting = (each for each in _readings(entry, space) if _fits(surface, _points(each)))
    if (found := next(fitting, None)) is None:
        raise FileError(path, *_diagnosis(surface, entry, space))
    strays = found.landmarks.present.copy()
    strays[strays] = _gaps(surface, _points(found)) > _LARGEST_GAP
    if strays.any() and _is_procrustes(_points(found)):
        raise FileError(path, *_PROCRUSTES)
    if strays.any():
        cause = (
            f"most of its landmarks lie on the surface, but not {names_of(found.landmarks, strays)}"
        )
        remedy = "Place those again or mark them as missing; the mesh may have been cropped since."
        raise FileError(path, cause, remedy)
    return with_doubts(found)


def _placeholders(entry: Entry) -> Iterator[tuple[str, Bools]]:
    """Yield the places where programs leave unplaced points, with the landmarks that are there."""
    for value in (0,) if entry.frame else (0, -1):
        if (there := (entry.landmarks.points == value).all(axis=1)).any():
            yield f"{value}, {value}, {value}", there


def _readings(entry: Entry, space: str | None) -> Iterator[Entry]:
    """Yield what the file's declarations allow. Few meshes declare a frame, and none a unit."""
    frames = [entry]
    if entry.frame == "RAS" and space is None:
        remark = "Its points fit the mesh in RAS coordinates, as Slicer saved both before 4.11."
        frames.append(_times(entry, HALF_TURN, remark))
    yield from frames
    if entry.unit and entry.unit != "mm":
        remark = f"Its points are in {entry.unit}, and were converted to mm to fit the mesh."
        yield from (_times(each, MILLIMETRES[entry.unit], remark) for each in frames)


def _times(entry: Entry, factor: Floats | float, *remarks: str) -> Entry:
    landmarks = replace(entry.landmarks, points=entry.landmarks.points * factor)
    return replace(entry, landmarks=landmarks, remarks=entry.remarks + remarks)


def _points(entry: Entry) -> Floats:
    return entry.landmarks.points[entry.landmarks.present]


def _gaps(surface: Surface, points: Floats) -> Floats:
    """Return each point's distance from the surface, over the square root of the area."""
    nearest = interpolate(surface, surface.vertices, *closest_points(surface, points))
    return np.linalg.norm(points - nearest, axis=1) / np.sqrt(surface.area)


def _typical_gap(surface: Surface, points: Floats) -> float:
    return float(np.median(_gaps(surface, points[:: len(points) // 200 + 1])))


def _fits(surface: Surface, points: Floats) -> bool:
    """Return whether most of the points are on the surface, and not merely by chance."""
    size, allowed = np.sqrt(surface.area), _TYPICAL_GAP
    extent = np.ptp(points, axis=0).max() / size
    if _is_procrustes(points) and extent < _LARGEST_GAP:
        return False
    if len(points) > 3 and (_is_centred(points) or np.abs(points).max() < _HUDDLE * size):
        allowed = min(allowed, _OWN_GAP * extent)
    return _typical_gap(surface, points) <= allowed


def _is_centred(points: Floats) -> bool:
    offset = np.abs(points.mean(axis=0)).max()
    return len(points) > 2 and bool(offset < 2e-3 * np.ptp(points, axis=0).max())


def _is_procrustes(points: Floats) -> bool:
    """Return whether the points are centred and have a centroid size of one."""
    return _is_centred(points) and bool(abs(np.linalg.norm(points) - 1) < 0.05)


def _diagnosis(surface: Surface, entry: Entry, space: str | None) -> tuple[str, str]:
    """Return the likeliest cause of points being off the surface, and its remedy."""
    points, size = _points(entry), np.sqrt(surface.area)
    spread = np.ptp(points, axis=0)
    if _is_procrustes(points):
        return _PROCRUSTES
    for moved, cause, remedy in _mix_ups(points, entry, space) if len(points) > 2 else ():
        # Points shrunk to a dot could land on the surface by chance.
        fits = np.ptp(moved, axis=0).max() >= _LARGEST_GAP * size and _fits(surface, moved)
        if fits and (not _is_centred(points) or _gaps(surface, moved).max() < _TYPICAL_GAP):
            return cause, remedy
    if len(points) > 2 and spread[2] == 0 and spread.any():
        return "its points are 2D: all have the same z", NEEDS_3D
    if _is_centred(points):
        return _PROCRUSTES
    remedy = "Choose the landmarks that were placed on this very mesh file."
    if np.abs(points).max() < _HUDDLE * size:
        cause = "its points huddle at the origin, as Procrustes coordinates or other units would"
        return cause, remedy
    whose = f"another specimen (it names {quoted(entry.aliases[0])})" if entry.aliases else None
    near = _typical_gap(surface, points) <= _LARGEST_GAP
    where = "near the surface but not on it" if near else "not on the surface"
    cause = (
        f"its points are {where}: they belong to {whose or 'another specimen'}, "
        "or the mesh was moved or rescaled after they were placed"
    )
    return cause, remedy


def _mix_ups(points: Floats, entry: Entry, space: str | None) -> Iterator[tuple[Floats, str, str]]:
    """Yield the usual mix-ups: the points with each undone, its description and its remedy."""
    turned = "a half turn from the surface, as Slicer's RAS and LPS coordinates differ"
    if entry.frame and space:
        turn_back = f"The mesh says that it is in {space}. Open both in Slicer and save them again."
    elif entry.frame:
        turn_back = (
            "The mesh does not say which it is in. Open it in Slicer with its coordinate system "
            "set to RAS, and save it again."
        )
    else:
        turn_back = "Change the sign of every x and y, or export them from Slicer in the other one."
    yield points * HALF_TURN, f"its points are {turned}", turn_back
    if entry.scale != 1:
        cause = f"its points fit the surface only without their SCALE of {entry.scale:g}"
        yield points / entry.scale, cause, "Delete the SCALE line."
    units = f"other units (it says {entry.unit})" if entry.unit else "other units"
    for unit in _UNITS:
        for factor, size, verb in ((1 / unit, "large", "Divide"), (unit, "small", "Multiply")):
            cause = f"its points are in {units} than the mesh, {unit:.10g} times too {size}"
            remedy = f"{verb} the coordinates by {unit:.10g}."
            yield points * factor, cause, remedy
            yield points * factor * HALF_TURN, f"{cause}, and {turned}", f"{remedy} {turn_back}"
    for axis, flip in zip("xyz", 1 - 2 * np.eye(3), strict=True):
        cause = f"its points fit the mirror image of the surface, with {axis} reversed"
        yield points * flip, cause, "Use the mesh as it was when they were placed."
