"""Checking that landmarks lie on their surface, and finding out why when they do not."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks.entries import HALF_TURN, NEEDS_3D, Entry
from cwviewer.files.text import quoted

# As fractions of the square root of the area. Published landmarks are often placed before a
# mesh is smoothed and simplified; on real teeth that leaves gaps of up to 0.009 and 0.027.
_TYPICAL_GAP = 0.012
_LARGEST_GAP = 0.05
_UNITS = (10, 100, 1e3, 1e4, 1e6, 25.4, 2.54)


class _Gauge:
    """Measures how far points are from a surface, exactly as far as `_LARGEST_GAP`."""

    def __init__(self, surface: Surface) -> None:
        self.size = np.sqrt(surface.area)
        self.corners = surface.vertices[surface.faces]
        self.centres = self.corners.mean(axis=1)
        self.radii = np.linalg.norm(self.corners - self.centres[:, None], axis=2).max(axis=1)
        self.tree = KDTree(self.centres, balanced_tree=False)

    def gaps(self, points: Floats) -> Floats:
        gaps = np.full(len(points), np.inf)
        reaches = np.minimum(self.tree.query(points)[0], _LARGEST_GAP * self.size) * (1 + 1e-9)
        widest = self.radii.max()
        for k, (point, reach) in enumerate(zip(points, reaches, strict=True)):
            near = np.array(self.tree.query_ball_point(point, reach + widest), dtype=np.int64)
            apart = np.linalg.norm(self.centres[near] - point, axis=1)
            near = near[apart <= reach + self.radii[near]]
            if len(near):
                gaps[k] = _distance_to_origin(self.corners[near] - point) / self.size
        return gaps

    def fits(self, points: Floats) -> bool:
        """Whether most of the points are on the surface. A few dozen are enough to tell."""
        # So few points, or points shrunk to a dot, could land on it by chance.
        if len(points) < 3 or np.ptp(points, axis=0).max() < _LARGEST_GAP * self.size:
            return False
        return bool(np.median(self.gaps(points[:: len(points) // 40 + 1])) <= _TYPICAL_GAP)


def _distance_to_origin(triangles: Floats) -> float:
    """The nearest point is on an edge, or is the foot of a perpendicular inside a triangle."""
    edges = np.roll(triangles, -1, axis=1) - triangles
    along = -(triangles * edges).sum(axis=2) / np.maximum((edges**2).sum(axis=2), 1e-300)
    to_edge = np.linalg.norm(triangles + along.clip(0, 1)[..., None] * edges, axis=2).min()
    normals = np.cross(edges[:, 0], edges[:, 1])
    over = (np.einsum("tkd,td->tk", np.cross(triangles, edges), normals) > 0).all(axis=1)
    heights = np.abs((triangles[over, 0] * normals[over]).sum(axis=1))
    return float((heights / np.linalg.norm(normals[over], axis=1)).min(initial=to_edge))


def check_placement(path: Path, entry: Entry, surface: Surface) -> None:
    """Raise FileError unless the landmarks are on the surface. Nothing is corrected by guess."""
    present = entry.landmarks.present
    points = entry.landmarks.points[present]
    if not len(points):
        return
    gauge = _Gauge(surface)
    gaps = gauge.gaps(points)
    if np.median(gaps) > _TYPICAL_GAP:
        for moved, cause, remedy in _suspects(points, entry):
            if gauge.fits(moved):
                raise FileError(path, cause, remedy)
        raise FileError(path, *_last_resort(points, entry, gaps))
    names = [name for name, there in zip(entry.landmarks.names, present, strict=True) if there]
    strays = [quoted(name) for name, gap in zip(names, gaps, strict=True) if gap > _LARGEST_GAP]
    if strays:
        listing = ", ".join(strays[:5]) + ", …" * (len(strays) > 5)
        raise FileError(
            path,
            f"most of its landmarks lie on the surface, but not {listing}",
            "Place those again or mark them as missing; the mesh may have been cropped since.",
        )


def _suspects(points: Floats, entry: Entry) -> Iterator[tuple[Floats, str, str]]:
    """The usual mix-ups: the points with each undone, its description and its remedy."""
    turned = "a half turn from the surface, as Slicer's RAS and LPS coordinates differ"
    if entry.frame:
        other = "LPS" if entry.frame == "RAS" else "RAS"
        turn_back = (
            f"If they were placed on this mesh, set the file's coordinate system to {other}."
        )
    else:
        turn_back = "Change the sign of every x and y, or export them from Slicer in the other one."
    yield points * HALF_TURN, f"its points are {turned}", turn_back
    if entry.scale != 1:
        cause = f"its points fit the surface only without their SCALE of {entry.scale:g}"
        yield points / entry.scale, cause, "Delete the SCALE line."
    for unit in _UNITS:
        for factor, size, verb in ((1 / unit, "large", "Divide"), (unit, "small", "Multiply")):
            cause = f"its points are in other units than the mesh, {unit:.10g} times too {size}"
            remedy = f"{verb} the coordinates by {unit:.10g}."
            yield points * factor, cause, remedy
            yield points * factor * HALF_TURN, f"{cause}, and {turned}", f"{remedy} {turn_back}"
    for axis, flip in zip("xyz", 1 - 2 * np.eye(3), strict=True):
        cause = f"its points fit the mirror image of the surface, with {axis} reversed"
        yield points * flip, cause, "Use the mesh as it was when they were placed."


def _last_resort(points: Floats, entry: Entry, gaps: Floats) -> tuple[str, str]:
    spread = np.ptp(points, axis=0)
    if len(points) > 2 and spread[2] == 0 and spread.any():
        return "its points are 2D: all have the same z", NEEDS_3D
    remedy = "Choose the landmarks that were placed on this very mesh file."
    near = np.median(gaps) <= _LARGEST_GAP
    if len(points) > 2 and np.abs(points.mean(axis=0)).max() < 1e-4 * spread.max():
        cause = "its points are off the surface and centred on zero, as after a Procrustes fit"
        return cause, "Use the raw coordinates, as they were placed."
    whose = f"another specimen (it names {quoted(entry.aliases[0])})" if entry.aliases else None
    where = "near the surface but not on it" if near else "not on the surface"
    cause = (
        f"its points are {where}: they belong to {whose or 'another specimen'}, "
        "or the mesh was moved or rescaled after they were placed"
    )
    return cause, remedy
