"""Handles: tunnels through a surface and bridges over it, which no conformal map can flatten."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from cwcore.arrays import Ints
from cwcore.errors import SurfaceError
from cwcore.mesh.repair.draft import Draft, components, lengths, pair_keys
from cwcore.mesh.repair.log import RepairLog
from cwcore.mesh.repair.manifold import separate_fans
from cwcore.mesh.repair.short_loops import LoopFinder
from cwcore.progress import Progress

# A handle is an artefact if a loop this short, at unit area, goes round it or through it.
TINY_GIRTH = 0.2
MOST_HANDLES = 500
# Unless it stays about that thin for this far to either side, as an arch or a root canal does.
_STRUT_REACH = 0.15


def count_handles(draft: Draft, openings: int) -> int:
    """The genus of a connected, two-sided manifold mesh, from Euler's formula."""
    twice_edges = len(draft.tails) + len(draft.open_edges)
    euler = len(draft.vertices) - twice_edges // 2 + len(draft.faces)
    return (2 - openings - euler) // 2


def too_many_handles(count: int) -> SurfaceError:
    return SurfaceError(
        f"it has {count:,} handles (tunnels or bridges), as spongy bone or a very noisy scan has",
        "Fill the inside and smooth the segmentation, and export only the outer surface.",
    )


def real_handles(count: int) -> SurfaceError:
    what = (
        "a handle (a tunnel or a bridge)" if count == 1 else f"{count} handles (tunnels or bridges)"
    )
    return SurfaceError(
        f"it has {what} too large to be a fault of the scan, and the method needs a surface "
        "without any",
        "Crop the scan to a part that has none, or close the opening in the program that made it.",
    )


def cut_tiny_handles(draft: Draft, log: RepairLog, progress: Progress) -> Draft | None:
    """Slit the surface round some of its tiny handles, which leaves holes. None if it has none.

    The same cut removes a twist that makes a surface one-sided.
    """
    closed = _coned(draft)
    # A way from an opening back to it is a loop as well: crossing the cone costs next to nothing.
    spoke = np.maximum(closed.tails, closed.heads) >= len(draft.vertices)
    edge_lengths = lengths(closed.edge_vectors(np.arange(len(spoke)))) / np.sqrt(draft.area)
    finder = LoopFinder(closed, np.where(spoke, 0, edge_lengths) + 1e-12)

    # A search costs the square of its reach, and most handles are only a few edges round.
    for share in (1 / 16, 1 / 4, 1 / 2, 1):
        tick = partial(progress, "Closing tunnels", share)
        loops = finder.independent_loops(share * TINY_GIRTH, tick)
        if loops := [loop for loop in loops if not _is_strut(draft, loop, tick)]:
            break
    else:
        return None
    count = len(closed.vertices)
    rings = [np.array(loop) for loop in loops]
    slits = np.concatenate([pair_keys(ring, np.roll(ring, 1), count) for ring in rings])
    one, _ = draft.pairs
    cut = np.isin(pair_keys(draft.tails[one], draft.heads[one], count), slits)
    places = [draft.vertices[ring[ring < len(draft.vertices)]].mean(axis=0) for ring in rings]
    log.add("handles", len(loops), np.array(places))
    return separate_fans(draft, cut)[0] if cut.any() else None


def _is_strut(draft: Draft, loop: list[int], tick: Callable[[], None]) -> bool:
    """Whether the surface near the loop is a tube of at most twice its girth, on average."""
    tick()
    count = len(draft.vertices)
    if max(loop) >= count:
        return False
    ring = draft.vertices[loop]
    girth, reach = lengths(ring - np.roll(ring, 1, axis=0)).sum(), _STRUT_REACH * draft.area**0.5
    steps = lengths(draft.edge_vectors(np.arange(len(draft.tails))))
    graph = coo_array((steps, (draft.tails, draft.heads)), (count, count))
    near = dijkstra(graph, directed=False, indices=loop, limit=reach, min_only=True) < np.inf
    return bool(near[draft.faces].mean(axis=1) @ draft.face_areas < 2 * reach * 2 * girth)


def _coned(draft: Draft) -> Draft:
    """The mesh with each opening closed by a cone to a new vertex, whose place has no meaning."""
    if not len(draft.open_edges):
        return draft
    tails, heads = draft.tails[draft.open_edges], draft.heads[draft.open_edges]
    labels: Ints = components(len(draft.vertices), tails, heads)[tails]
    _, firsts, loops = np.unique(labels, return_index=True, return_inverse=True)
    cones = np.column_stack([heads, tails, len(draft.vertices) + loops])
    apexes = draft.vertices[tails[firsts]]
    return Draft(np.vstack([draft.vertices, apexes]), np.vstack([draft.faces, cones]))
