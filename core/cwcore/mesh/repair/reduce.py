"""Reducing a large scan to a working mesh with the same rim, area and topology.

Edges are collapsed in passes, the cheapest first. Each pass removes a fixed share of the faces,
so the whole costs a constant times the first, and no queue has to be kept in order.
"""

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.mesh.repair.collapse import collapse_edges, list_corners, price_edges
from cwcore.mesh.repair.draft import Draft, following, lengths, sums_by
from cwcore.mesh.repair.log import RepairLog
from cwcore.progress import Progress

LARGEST_KEPT = 40_000
WORKING_FACES = 24_000

# Distance from the original points counts this much beside distance from their planes. It keeps
# faces near equilateral, and flat regions from being emptied of vertices.
_EVENNESS = 0.01
# Moving off the rim counts as much as moving a band this wide, at unit area, off the surface.
_RIM_WEIGHT = 0.05
_SHARE_TRIED = 0.3
_TIE_BREAK = 0.1
_UPPER = np.triu_indices(3)
_STEP = "Reducing the mesh"


def reduce(
    draft: Draft, log: RepairLog, progress: Progress, target: int = WORKING_FACES, share: float = 1
) -> Draft:
    """Return a consistently wound manifold mesh with about `target` faces.

    `share` is its part of the whole specimen's area, for the log.
    """
    progress(_STEP, 0)
    origin, scale = draft.vertices.mean(axis=0), np.sqrt(draft.area)
    points, faces = (draft.vertices - origin) / scale, draft.faces.copy()
    onward = np.full(len(points), -1)
    onward[draft.tails[draft.open_edges]] = draft.heads[draft.open_edges]
    quadrics = _quadrics(draft, points, progress)

    # When a pass achieves little, try every edge; when that fails too, mind only the topology.
    stalls = 0
    while len(faces) > target and stalls < 3:
        before = len(faces)
        progress(_STEP, 0.1 + 0.9 * (len(draft.faces) - before) / (len(draft.faces) - target))
        edges = _cheapest(points, faces, quadrics, onward, 1.0 if stalls else _SHARE_TRIED)
        starts = np.bincount(faces.ravel(), minlength=len(points) + 1).cumsum()
        corners = np.empty(faces.size, np.int64)
        list_corners(faces, starts, corners)
        scratch = np.zeros(len(points), bool), np.zeros(len(points), np.int64)
        mesh = points, faces, quadrics, onward
        collapse_edges(*mesh, starts, corners, edges, *scratch, before - target, stalls < 2)

        faces = faces.compress(faces[:, 0] >= 0, axis=0)
        used = np.zeros(len(points), bool)
        used[faces] = True
        numbers = np.append(np.cumsum(used) - 1, -1)
        points, quadrics = points.compress(used, axis=0), quadrics.compress(used, axis=0)
        faces, onward = numbers[faces], numbers[onward[used]]
        stalls = stalls + 1 if len(faces) > 0.98 * before else 0

    reduced = Draft(points * scale + origin, faces)
    change = share * abs(reduced.area / draft.area - 1)
    log.add("reduced", len(draft.faces), share=change, left=len(faces))
    return reduced


def _cheapest(points: Floats, faces: Ints, quadrics: Floats, onward: Ints, share: float) -> Ints:
    costs = np.full(faces.size, np.inf)
    price_edges(points, faces, quadrics, onward, costs)
    edges = np.flatnonzero(costs < np.inf)
    if share < 1 and len(edges):
        count = int(share * len(edges))
        edges = edges[np.argpartition(costs[edges], count)[: count + 1]]
    edges = edges[np.argsort(costs[edges])]
    return np.column_stack([faces.ravel()[edges], faces.ravel()[following(edges)]])


def _quadrics(draft: Draft, points: Floats, progress: Progress) -> Floats:
    """Return each vertex's quadric: the squared distance from its faces, the rim and itself."""
    count = len(points)
    areas = draft.face_areas / draft.area
    normals = draft.face_vectors / np.maximum(draft.face_areas, 1e-300)[:, None]

    def shared_out(per_face: Floats) -> Floats:
        return np.bincount(draft.tails, np.repeat(per_face / 3, 3), count).astype(np.float64)

    rim = draft.open_edges
    ends = np.concatenate([draft.tails[rim], draft.heads[rim]])
    steps = np.tile(points[draft.heads[rim]] - points[draft.tails[rim]], (2, 1))
    sizes = np.maximum(lengths(steps), 1e-100)[:, None, None]
    across = sizes * np.eye(3) - steps[:, :, None] * steps[:, None] / sizes
    forms = sums_by(ends, _RIM_WEIGHT / 2 * across.reshape(-1, 9), count).astype(np.float64)
    forms = forms.reshape(-1, 3, 3)

    # The floor gives a vertex whose faces have no area a place of its own.
    evenness = _EVENNESS * (shared_out(areas) + 1e-3 / count)
    for row, column in zip(*_UPPER, strict=True):
        progress(_STEP, 0.03 * row)
        planes = shared_out(areas * normals[:, row] * normals[:, column])
        forms[:, row, column] += planes + evenness * (row == column)
        forms[:, column, row] = forms[:, row, column]
    # A surface from voxels has many edges of exactly one cost, whose order rounding would decide.
    # A weight that depends on the shape alone decides it the same way in any pose and numbering.
    forms *= 1 + _TIE_BREAK * (points**2).sum(axis=1)[:, None, None]
    return np.ascontiguousarray(np.pad(forms[:, *_UPPER], ((0, 0), (0, 4))))
