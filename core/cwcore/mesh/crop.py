"""Cutting a scan with a plane or along a curve, as when a whole tooth is cut to its crown."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Bools, Floats, Ints
from cwcore.errors import SurfaceError
from cwcore.mesh.repair.draft import Draft, compacted, components, pair_keys
from cwcore.mesh.repair.log import RepairLog
from cwcore.mesh.repair.weld import weld
from cwcore.progress import silent

# A vertex nearer to the cut than this share of an edge moves onto it, which avoids slivers.
_SNAP = 0.1
_SMALLEST_PIECE = 0.1  # Of the largest piece's area.
_BLOCK = 8192  # Points whose distances from a curved cut's points are held at once.


@dataclass(frozen=True)
class Plane:
    """A plane in the file's own coordinates. The part on the side of `normal` is kept."""

    origin: tuple[float, float, float]
    normal: tuple[float, float, float]

    def __post_init__(self) -> None:
        try:
            table = np.array([self.origin, self.normal], np.float64)
        except (TypeError, ValueError):
            table = np.empty(0)
        if table.shape != (2, 3) or not np.isfinite(table).all() or not table[1].any():
            raise SurfaceError(
                "its cropping plane is not a point and a direction",
                "Give three finite numbers for each, with a direction that is not zero.",
            )
        # Lists from JSON and arrays from a widget must hash and compare as tuples do.
        object.__setattr__(self, "origin", tuple(table[0].tolist()))
        object.__setattr__(self, "normal", tuple(table[1].tolist()))

    def heights(self, points: Floats) -> Floats:
        """Return how far each of the points (n, 3) is from the plane, positive on the kept side."""
        normal = np.array(self.normal) / np.abs(self.normal).max()
        return (points - self.origin) @ normal / np.linalg.norm(normal)

    def keeps(self, points: Floats) -> Bools:
        """Return whether each of the points (n, 3) is on the kept side. A NaN row is not."""
        return self.heights(points) >= 0


@dataclass(frozen=True, repr=False)
class CurvedCut:
    """A cut that need not be flat, in the file's own coordinates.

    Each of `points` is (x, y, z, h): a place, and its distance h from the cut, which is positive
    on the kept side. Elsewhere the height is the spline through them,

        h(x) = Σ w_i |x - x_i| + c · x + d,  with Σ w_i = 0 and Σ w_i x_i = 0,

    so the cut does not depend on how the scan is meshed or numbered.
    """

    points: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        try:
            table = np.array(self.points, np.float64)
        except (TypeError, ValueError):
            table = np.empty(0)
        shaped = table.ndim == 2 and table.shape[1] == 4 and 4 <= len(table) <= 2000
        if not shaped or not np.isfinite(table).all() or not np.ptp(table[:, :3], axis=0).any():
            raise SurfaceError(
                "its curved cut is not a list of 4 to 2,000 places with their heights",
                "Crop the specimen again.",
            )
        object.__setattr__(self, "points", tuple(map(tuple, table.tolist())))

    def heights(self, points: Floats) -> Floats:
        """Return about how far each of the points (n, 3) is from the cut, positive where kept."""
        centre, size, places, weights = self._spline
        heights = np.empty(len(points))
        for start in range(0, len(points), _BLOCK):
            block = (points[start : start + _BLOCK] - centre) / size
            heights[start : start + _BLOCK] = _spline_terms(block, places) @ weights
        return heights

    def keeps(self, points: Floats) -> Bools:
        """Return whether each of the points (n, 3) is on the kept side. A NaN row is not."""
        return self.heights(points) >= 0

    def raised(self, distance: float) -> "CurvedCut":
        """Return the cut moved by `distance` into the part that it keeps."""
        return CurvedCut(tuple((x, y, z, height - distance) for x, y, z, height in self.points))

    def flipped(self) -> "CurvedCut":
        """Return the same cut, keeping the other side."""
        return CurvedCut(tuple((x, y, z, -height) for x, y, z, height in self.points))

    def __repr__(self) -> str:
        return f"<CurvedCut through {len(self.points)} points>"

    @cached_property
    def _spline(self) -> tuple[Floats, float, Floats, Floats]:
        """The centre and size that normalize a place, the normalized places, and (w, c, d)."""
        table = np.array(self.points)
        centre, size = table[:, :3].mean(axis=0), float(np.ptp(table[:, :3], axis=0).max())
        places = (table[:, :3] - centre) / size
        terms = _spline_terms(places, places)
        system = np.vstack([terms, np.pad(terms[:, -4:].T, ((0, 0), (0, 4)))])
        # Least squares, since the places may all lie in one plane.
        return centre, size, places, np.linalg.lstsq(system, np.pad(table[:, 3], (0, 4)))[0]


def _spline_terms(points: Floats, places: Floats) -> Floats:
    return np.hstack([cdist(points, places), points, np.ones((len(points), 1))])


Crop = Plane | CurvedCut
"""Any way to crop a scan. Each has `heights(points)` and `keeps(points)`."""


def crop_to_json(crop: Crop) -> dict[str, Any]:
    """Return a crop as the JSON that projects store, and that keys its results."""
    return asdict(crop)


def crop_from_json(stored: dict[str, Any]) -> Crop:
    """Return the crop that `crop_to_json` stored."""
    return CurvedCut(**stored) if "points" in stored else Plane(**stored)


def cropped_scan(vertices: Floats, faces: Ints, crop: Crop) -> tuple[Floats, Ints]:
    """Return the vertices and faces that a crop keeps of a scan, which is not reduced.

    Small loose pieces, and faces with a corner that is not a number, are left out.
    """
    faces = faces[np.isfinite(vertices.sum(axis=1))[faces].all(axis=1)]
    log = RepairLog()
    kept = cut(weld(compacted(vertices, faces), log, silent), crop, log)
    pieces = components(len(kept.vertices), kept.tails, kept.heads)[kept.faces[:, 0]]
    areas = np.bincount(pieces, kept.face_areas)
    kept = kept.keeping(areas[pieces] >= _SMALLEST_PIECE * areas.max())
    return kept.vertices, kept.faces


def cut(draft: Draft, crop: Crop, log: RepairLog) -> Draft:
    """Return the part that a crop keeps. Faces are split, so that the rim lies on the cut."""
    heights = crop.heights(draft.vertices)
    if heights.min() >= 0:
        return draft
    vertices = draft.vertices.copy()

    # Slide vertices that nearly lie on the cut along their edge to it, nearest crossing last.
    crossing = np.flatnonzero(np.sign(heights[draft.tails]) * np.sign(heights[draft.heads]) < 0)
    near = np.concatenate([draft.tails[crossing], draft.heads[crossing]])
    far = np.concatenate([draft.heads[crossing], draft.tails[crossing]])
    shares = heights[near] / (heights[near] - heights[far])
    order = np.argsort(shares, kind="stable")
    order = order[shares[order] < _SNAP]
    order = order[np.unique(near[order], return_index=True)[1]]
    near, far = near[order], far[order]
    vertices[near] += shares[order, None] * (vertices[far] - vertices[near])
    heights[near] = 0

    sides = np.sign(heights).astype(np.int8)[draft.faces]
    above, below = (sides > 0).any(axis=1), (sides < 0).any(axis=1)
    if not above.any():
        if isinstance(crop, CurvedCut):
            raise SurfaceError("its crop cuts all of it away", "Crop it again, or remove the crop.")
        raise SurfaceError(
            "the cropping plane cuts all of it away", "Move the plane, or keep its other side."
        )

    straddling = draft.faces[above & below]
    tails, heads = straddling, np.roll(straddling, -1, axis=1)
    crossed = np.sign(heights[tails]) * np.sign(heights[heads]) < 0
    keys, new = np.unique(pair_keys(tails, heads, len(vertices))[crossed], return_inverse=True)
    a, b = np.divmod(keys, len(vertices))
    shares = heights[a] / (heights[a] - heights[b])
    crossings = vertices[a] + shares[:, None] * (vertices[b] - vertices[a])

    # Walk round each face, through corner, crossing, corner...; -1 marks what is not kept.
    outlines = np.full((len(straddling), 3, 2), -1)
    outlines[..., 0] = np.where(heights[tails] >= 0, tails, -1)
    outlines[..., 1][crossed] = len(vertices) + new
    vertices = np.concatenate([vertices, crossings])
    faces = [draft.faces[above & ~below], *_triangles(outlines.reshape(-1, 6), vertices)]
    kept = compacted(vertices, np.concatenate(faces))
    log.add("cropped", 1, share=1 - kept.area / draft.area)
    return kept


def _triangles(outlines: Ints, vertices: np.ndarray) -> list[Ints]:
    """Return the triangles, and the quadrilaterals split along their shorter diagonal."""
    sizes = (outlines >= 0).sum(axis=1)
    triangles, quads = (outlines[(sizes == k)[:, None] & (outlines >= 0)] for k in (3, 4))
    quads = quads.reshape(-1, 4)
    diagonals = np.linalg.norm(vertices[quads[:, :2]] - vertices[quads[:, 2:]], axis=2)
    quads = np.where(diagonals[:, :1] <= diagonals[:, 1:], quads, np.roll(quads, 1, axis=1))
    return [triangles.reshape(-1, 3), quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]]
