"""Handles: tunnels through a surface and bridges over it, which no conformal map can flatten."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse.csgraph import dijkstra

from cwcore.arrays import Bools, Ints
from cwcore.mesh.repair.draft import Draft, components, lengths, pair_keys, sums_by
from cwcore.mesh.repair.holes import fill_holes, find_openings
from cwcore.mesh.repair.log import RepairLog
from cwcore.mesh.repair.manifold import separate_fans
from cwcore.mesh.repair.short_loops import LoopFinder, sparse_graph
from cwcore.progress import Progress

MOST_HANDLES = 500
"""With more handles than this, none is closed unless the user asks for a sphere."""

# Lengths are at unit area. A handle is a fault of the scan if a loop this short goes round it or
# through it. On a closed surface, which may have foramina, it must also be at the mesh's own scale.
_TINY_GIRTH = 0.2
_TINY_EDGES = 12
# It is anatomy all the same if it stays about that thin for this far to either side.
_CANAL_REACH = 0.15
_ARCH_REACH = 0.06
# On a closed surface, so is a bar that is this far round, and has more vertices round it than this.
# The jugal bars of finches are 0.1 to 0.18 round, and the faults of real bones under 0.02.
_BAR_GIRTH, _BAR_VERTICES = 0.05, 6


def count_handles(draft: Draft, openings: int) -> int:
    """Return the genus of a connected, two-sided manifold mesh, from Euler's formula."""
    twice_edges = len(draft.tails) + len(draft.open_edges)
    euler = len(draft.vertices) - twice_edges // 2 + len(draft.faces)
    return (2 - openings - euler) // 2


def without_tiny_handles(
    draft: Draft, rims: int, log: RepairLog, progress: Progress
) -> Draft | None:
    """Return the mesh with its handles closed, or None if any of them is real anatomy.

    It must be one piece whose only openings are its `rims`, 0 or 1. Nothing is logged for None.
    """
    if count_handles(draft, rims) > MOST_HANDLES:
        return None
    tried, girth = RepairLog(), _widest_fault(draft)
    while count_handles(draft, rims):
        slit = cut_handles(draft, tried, progress, girth, hopeless_if_real=True)
        if slit is None:
            return None
        draft = _patched(slit, rims, progress)
    log.absorb(tried)
    return draft


def without_any_handles(draft: Draft, log: RepairLog, progress: Progress) -> Draft:
    """Return a closed mesh as a sphere, cutting each handle where it is thinnest."""
    girth = _TINY_GIRTH
    while count_handles(draft, 0):
        slit = cut_handles(draft, log, progress, girth, real_too=True)
        if slit is None:
            girth *= 2
        else:
            draft = _patched(slit, 0, progress)
    return draft


def cut_handles(
    draft: Draft,
    log: RepairLog,
    progress: Progress,
    girth: float = _TINY_GIRTH,
    *,
    real_too: bool = False,
    hopeless_if_real: bool = False,
) -> Draft | None:
    """Return the surface slit round some handles of up to that girth, or None if it has none.

    The slits leave holes. The same cut removes a twist that makes a surface one-sided. Real
    anatomy is spared unless `real_too`; with `hopeless_if_real`, finding any gives None.
    """
    closed = _coned(draft)
    # A way from an opening back to it is a loop as well: crossing the cone costs next to nothing.
    spoke = np.maximum(closed.tails, closed.heads) >= len(draft.vertices)
    edge_lengths = lengths(closed.edge_vectors(np.arange(len(spoke)))) / np.sqrt(draft.area)
    finder = LoopFinder(closed, np.where(spoke, 0, edge_lengths) + 1e-12)
    tubes = _Tubes(draft)

    # A search costs the square of its reach, and most handles are only a few edges round.
    for share in (1 / 16, 1 / 4, 1 / 2, 1):
        tick = partial(progress, "Closing tunnels", share)
        rings = [np.array(loop) for loop in finder.independent_loops(share * girth, tick)]
        real = [tubes.is_anatomy(ring, tick) for ring in rings]
        if hopeless_if_real and any(real):
            return None
        if chosen := [
            (r, kind) for r, kind in zip(rings, real, strict=True) if real_too or not kind
        ]:
            break
    else:
        return None
    count = len(closed.vertices)
    slits = np.concatenate([pair_keys(ring, np.roll(ring, 1), count) for ring, _ in chosen])
    one, _ = draft.pairs
    cut = np.isin(pair_keys(draft.tails[one], draft.heads[one], count), slits)
    for ring, is_real in chosen:
        place = draft.vertices[ring[ring < len(draft.vertices)]].mean(axis=0)
        log.add("real-handles" if is_real else "handles", 1, place[None])
    return separate_fans(draft, cut)[0] if cut.any() else None


def _widest_fault(draft: Draft) -> float:
    """Return the greatest girth of a handle that is a fault of the scan."""
    edge = np.sqrt(4 / np.sqrt(3) / len(draft.faces))
    return _TINY_GIRTH if len(draft.open_edges) else min(_TINY_GIRTH, _TINY_EDGES * edge)


def _patched(slit: Draft, rims: int, progress: Progress) -> Draft:
    """Fill the holes that a cut left. They are part of closing a handle, and are not reported."""
    return fill_holes(slit, find_openings(slit)[rims:], RepairLog(), progress)


class _Tubes:
    """Tells the handles of a mesh that are anatomy from those that are faults of the scan."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._size = draft, np.sqrt(draft.area)
        count, every = len(draft.vertices), np.arange(len(draft.tails))
        steps = lengths(draft.edge_vectors(every)) / self._size
        self._graph = sparse_graph(count, draft.tails, draft.heads, steps)
        self._areas = np.bincount(draft.tails, np.repeat(draft.face_areas, 3)) / (3 * draft.area)
        self._normals = sums_by(draft.tails, np.repeat(draft.face_vectors, 3, axis=0))

    def is_anatomy(self, ring: Ints, tick: Callable[[], None]) -> bool:
        """Return whether a loop of vertices is wide, or goes round a long canal or an arch."""
        tick()
        if ring.max() >= len(self._areas):
            return False
        points = self._draft.vertices[ring]
        girth = lengths(points - np.roll(points, 1, axis=0)).sum() / self._size
        if girth > _widest_fault(self._draft):
            return True
        reach = max(_ARCH_REACH, girth)
        away = dijkstra(self._graph, False, ring, limit=max(_CANAL_REACH, 2 * reach), min_only=True)
        if self._is_tube(away <= _CANAL_REACH, 2 * _CANAL_REACH, 2 * girth):
            return True
        if np.sum(self._normals[ring] * (points - points.mean(axis=0))) < 0:
            return False  # The surface faces into the loop, so this is a tunnel.
        if girth > _BAR_GIRTH and len(ring) > _BAR_VERTICES and not len(self._draft.open_edges):
            return True
        if self._is_tube(away <= reach, 2 * reach, 2 * girth):
            return True
        # The loop may lie at the foot of an arch, which is then all on one side of it.
        near, draft = (away > 0) & (away <= 2 * reach), self._draft
        within = near[draft.tails] & near[draft.heads]
        sides = components(len(near), draft.tails[within], draft.heads[within])
        long = np.unique(sides[near & (away > 1.8 * reach)])
        return any(self._is_tube(sides == side, 2 * reach, 1.3 * girth) for side in long)

    def _is_tube(self, vertices: Bools, length: float, girth: float) -> bool:
        """Return whether some vertices have less area than a tube of that length and girth."""
        return bool(self._areas[vertices].sum() < length * girth)


def _coned(draft: Draft) -> Draft:
    """Return the mesh with each opening closed by a cone to a new vertex, placed anywhere."""
    if not len(draft.open_edges):
        return draft
    tails, heads = draft.tails[draft.open_edges], draft.heads[draft.open_edges]
    labels: Ints = components(len(draft.vertices), tails, heads)[tails]
    _, firsts, loops = np.unique(labels, return_index=True, return_inverse=True)
    cones = np.column_stack([heads, tails, len(draft.vertices) + loops])
    apexes = draft.vertices[tails[firsts]]
    return Draft(np.vstack([draft.vertices, apexes]), np.vstack([draft.faces, cones]))
