"""Cutting a scan with a plane, as when a whole tooth is cut to its crown."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cwcore.arrays import Ints
from cwcore.errors import SurfaceError
from cwcore.mesh.repair.draft import Draft, compacted, pair_keys
from cwcore.mesh.repair.log import RepairLog

# A vertex nearer to the cut than this share of an edge moves onto it, which avoids slivers.
_SNAP = 0.1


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


Crop = Plane
"""Any way to crop a scan."""


def crop_to_json(crop: Crop) -> dict[str, Any]:
    """Return a crop as the JSON that projects store, and that keys its results."""
    return asdict(crop)


def crop_from_json(stored: dict[str, Any]) -> Crop:
    """Return the crop that `crop_to_json` stored."""
    return Plane(**stored)


def cut(draft: Draft, plane: Plane, log: RepairLog) -> Draft:
    """The part on the normal's side, with a rim that lies exactly in the plane."""
    normal = np.array(plane.normal) / np.abs(plane.normal).max()
    heights = (draft.vertices - plane.origin) @ normal
    if heights.min() >= 0:
        return draft
    vertices = draft.vertices.copy()

    # Slide vertices that nearly lie in the plane along their edge to it, nearest crossing last.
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
    """Triangles as they are, and quadrilaterals split along their shorter diagonal."""
    sizes = (outlines >= 0).sum(axis=1)
    triangles, quads = (outlines[(sizes == k)[:, None] & (outlines >= 0)] for k in (3, 4))
    quads = quads.reshape(-1, 4)
    diagonals = np.linalg.norm(vertices[quads[:, :2]] - vertices[quads[:, 2:]], axis=2)
    quads = np.where(diagonals[:, :1] <= diagonals[:, 1:], quads, np.roll(quads, 1, axis=1))
    return [triangles.reshape(-1, 3), quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]]
