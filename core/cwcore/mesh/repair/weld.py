"""Joining triangles that touch but do not share their vertices."""

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Ints
from cwcore.mesh.repair.coincident import first_equal
from cwcore.mesh.repair.draft import Draft, compacted, components, lengths, pair_keys
from cwcore.mesh.repair.log import RepairLog
from cwcore.progress import Progress

# Vertices on a seam count as one when they are this close, as a share of a typical edge.
_TOLERANCE = 2e-3
_NEIGHBORS = 8
_BATCH = 50_000
_STEP = "Joining duplicate vertices"


def weld(draft: Draft, log: RepairLog, progress: Progress) -> Draft:
    """Merge duplicate vertices, if free edges lie on each other or the whole mesh is there twice.

    Otherwise equal coordinates are left alone: they are two parts of a sound surface that
    touch, and merging them would make the very defects that the later steps remove.
    """
    firsts = first_equal(draft.vertices)
    progress(_STEP, 0.2)
    distinct = np.count_nonzero(firsts == np.arange(len(firsts)))
    if distinct < len(firsts) and (2 * distinct <= len(firsts) or len(_seams(draft, firsts))):
        draft = _merged(draft, firsts, log)
    progress(_STEP, 0.5)
    if not len(draft.open_edges):
        return draft

    firsts = _first_near(draft, progress)
    seams = _seams(draft, firsts)
    if not len(seams):
        return draft
    sewn = np.zeros(len(firsts), bool)
    sewn[firsts[draft.tails[seams]]] = sewn[firsts[draft.heads[seams]]] = True
    return _merged(draft, np.where(sewn[firsts], firsts, np.arange(len(firsts))), log)


def _first_near(draft: Draft, progress: Progress) -> Ints:
    """Return, for each vertex of a free edge, the lowest such vertex within the tolerance."""
    firsts = np.arange(len(draft.vertices))
    free = np.zeros(len(firsts), bool)
    free[draft.tails[draft.open_edges]] = free[draft.heads[draft.open_edges]] = True
    ends = np.flatnonzero(free)
    points = draft.vertices[ends]
    reach = _TOLERANCE * np.median(lengths(draft.edge_vectors(draft.open_edges)))
    tree = KDTree(points, balanced_tree=False)
    links = []
    for start in range(0, len(ends), _BATCH):
        progress(_STEP, 0.5 + 0.5 * start / len(ends))
        _, found = tree.query(
            points[start : start + _BATCH], _NEIGHBORS, distance_upper_bound=reach
        )
        rows, columns = np.nonzero(found < len(ends))
        links.append(np.stack([start + rows, found[rows, columns]]))
    one, other = np.hstack(links)
    if np.any(one != other):
        clusters = components(len(ends), one, other)
        firsts[ends] = ends[np.unique(clusters, return_index=True)[1]][clusters]
    return firsts


def _seams(draft: Draft, firsts: Ints) -> Ints:
    """Return the free half-edges that would meet another if each vertex became its first."""
    free = draft.open_edges
    tails, heads = firsts[draft.tails[free]], firsts[draft.heads[free]]
    free, keys = free[tails != heads], pair_keys(tails, heads, len(firsts))[tails != heads]
    _, edges, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return free[counts[edges] > 1]


def _merged(draft: Draft, firsts: Ints, log: RepairLog) -> Draft:
    duplicates = firsts != np.arange(len(firsts))
    log.add("welded", duplicates.sum(), draft.vertices[duplicates])
    return compacted(draft.vertices, firsts[draft.faces])
