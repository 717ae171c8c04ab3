"""ariaDNE: curvature from the spread of each vertex's neighbours, weighted by distance."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from cwcore.arrays import Floats, Ints
from cwcore.jit import kernel
from cwcore.measuring.declaration import FaceValues, SurfaceMeasure
from cwcore.measuring.upright import Upright

BANDWIDTH = 0.08
_REACH = 3.4 * BANDWIDTH  # Farther vertices change the value of a molar by less than 0.01%.
_TOGETHER = 128  # Neighbouring vertices whose paths are found at once, in vector registers.
_STEP = 1e-5  # Paths are whole numbers of these, so that sixteen fit in one register.
_FAR = 2**15 - 1  # No path has been found.
_WEIGHTS = np.append(np.exp(-((np.arange(_FAR) * _STEP / BANDWIDTH) ** 2)), 0)


def curvatures(surface: Upright) -> Floats:
    """Return, at each vertex, the share of its neighbours' variance that lies along the normal.

    At unit area, vertex j weighs exp(-d² / BANDWIDTH²) for vertex i, with d the shortest path along
    edges. The share is the eigenvalue of Σ w (pⱼ - pᵢ)(pⱼ - pᵢ)ᵀ whose vector is nearest to the
    normal, over the trace.
    """
    points = surface.normalized().vertices
    products = (points[:, :, None] * points[:, None]).reshape(-1, 9)
    sums = _weighted_sums(surface.faces, points, np.column_stack([products, points]))
    means = sums[:, 9:, None] * points[:, None]
    spreads = (sums[:, :9] + products).reshape(-1, 3, 3) - means - means.mT
    values, vectors = np.linalg.eigh(spreads)
    nearest = abs(np.einsum("nc,nck->nk", surface.plain_normals, vectors)).argmax(axis=1)
    return values[np.arange(len(values)), nearest] / np.maximum(values.sum(axis=1), 1e-300)


def _weighted_sums(faces: Ints, points: Floats, values: Floats) -> Floats:
    """Return for each vertex the mean of `values` (n, c) under its weights."""
    faces = faces.astype(np.int32)  # The paths of SciPy 1.14 take no wider indices.
    count, ends = len(points), (faces.ravel(), faces[:, [1, 2, 0]].ravel())
    graph = sparse.csr_array((np.ones(faces.size), ends), shape=(count, count))
    graph = (graph + graph.T).tocsr()
    tails = np.repeat(np.arange(count), np.diff(graph.indptr))
    graph.data = np.linalg.norm(points[tails] - points[graph.indices], axis=1) + 1e-12
    steps = np.minimum(np.rint(graph.data / _STEP), _FAR).astype(np.uint16)
    edges = graph.indptr.astype(np.int64), graph.indices.astype(np.int64), steps
    means, values = np.empty_like(values), np.column_stack([values, np.ones(count)])
    order = KDTree(points, leafsize=_TOGETHER // 4).indices
    for first in range(0, count, _TOGETHER):
        sources = order[first : first + _TOGETHER]
        gaps = dijkstra(graph, indices=sources, min_only=True, limit=_REACH)
        near = np.argsort(gaps)[: np.isfinite(gaps).sum()]
        rows = np.full(count, -1)
        rows[near] = np.arange(len(near))
        paths = np.full((len(near), _TOGETHER), _FAR, np.uint16)
        paths[rows[sources], np.arange(len(sources))] = 0
        _shorten(*edges, near, rows, paths)
        sums = _WEIGHTS.take(paths).T[: len(sources)] @ values[near]
        means[sources] = sums[:, :-1] / sums[:, -1:]
    return means


@kernel
def _shorten(starts: Ints, ends: Ints, steps: Ints, near: Ints, rows: Ints, paths: Ints) -> None:
    """Make `paths` (len(near), _TOGETHER) the shortest, by Bellman and Ford's method.

    `rows` gives each vertex's place in `near`, or -1. They come nearest first, so few sweeps do.
    """
    stale, best = np.ones(len(near), np.bool_), np.empty(_TOGETHER, np.uint16)
    flat, again = paths.ravel(), True
    while again:
        again = False
        for row in range(len(near)):
            if not stale[row]:
                continue
            stale[row], own, vertex = False, np.uint64(row * _TOGETHER), near[row]
            for k in range(_TOGETHER):
                best[k] = flat[own + np.uint64(k)]
            for edge in range(starts[vertex], starts[vertex + 1]):
                if rows[ends[edge]] >= 0:
                    other, step = np.uint64(rows[ends[edge]] * _TOGETHER), steps[edge]
                    for k in range(_TOGETHER):
                        best[k] = min(best[k], np.uint16(flat[other + np.uint64(k)] + step))
            changed = np.uint16(0)
            for k in range(_TOGETHER):
                changed = np.uint16(changed | (flat[own + np.uint64(k)] ^ best[k]))
                flat[own + np.uint64(k)] = best[k]
            if changed:
                again = True
                for edge in range(starts[vertex], starts[vertex + 1]):
                    if rows[ends[edge]] >= 0:
                        stale[rows[ends[edge]]] = True


ARIADNE = SurfaceMeasure(
    "ariadne",
    "ariaDNE",
    "",
    "Curvature from the spread of each vertex's neighbours, weighted by their distance along edges "
    "with a bandwidth of 0.08 at unit area, and summed over the surface.",
    "Shan et al. 2019",
    lambda surface: float(surface.shared(curvatures) @ surface.vertex_areas / surface.area),
    faces=FaceValues("Curvature", lambda s: s.shared(curvatures)[s.faces].mean(axis=1), 0, 0.25),
)
