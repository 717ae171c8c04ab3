"""Making a mesh a surface: two faces at most to an edge, and one fan of faces to a vertex."""

from itertools import combinations

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.errors import SurfaceError
from cwcore.mesh.half_edges import CROWDED
from cwcore.mesh.repair.draft import Draft, components, following, lengths, sums_by
from cwcore.mesh.repair.log import RepairLog
from cwcore.progress import Progress

# How far a separated vertex moves into its own fan, so that its copies do not coincide.
_RETREAT = 0.02
_MOST_CROWDED = 200_000
_MOST_RIVALS = 8


def drop_doubled_faces(draft: Draft, log: RepairLog) -> Draft:
    """Drop faces that repeat a corner, and all but the first of faces on the same three corners."""
    a, b, c = draft.faces.T
    collapsed = (a == b) | (b == c) | (c == a)
    log.add("zero-area-faces", collapsed.sum(), draft.centres(collapsed))
    draft = draft.keeping(~collapsed)

    # A doubled face has a crowded edge, or else the same neighbor on all sides.
    beside = draft.twins.reshape(-1, 3)
    mirrored = (beside[:, 0] >= 0) & (beside[:, 0] // 3 == beside[:, 1] // 3)
    suspects = np.flatnonzero((beside == CROWDED).any(axis=1) | mirrored)
    corners = np.sort(draft.faces[suspects], axis=1)
    order = np.lexsort(corners.T)
    repeats = suspects[order[1:][(np.diff(corners[order], axis=0) == 0).all(axis=1)]]
    log.add("doubled-faces", len(repeats), draft.centres(repeats))
    return draft.keeping(np.bincount(repeats, minlength=len(draft.faces)) == 0)


def untangle_edges(draft: Draft, log: RepairLog, progress: Progress) -> Draft:
    """At an edge with more than two faces, keep the two that best continue the main sheet.

    Those are faces of the largest pieces, so that a fin or a bubble loses to the surface that it
    stands on; then faces with no free edge; then the pair that meets most flatly.
    """
    crowded = np.flatnonzero(draft.twins == CROWDED)
    if not len(crowded):
        return draft
    if len(crowded) > _MOST_CROWDED:
        raise SurfaceError(
            "it is a tangle of sheets: more than two triangles meet at a great many of its edges",
            "Export the outer surface of one object alone.",
        )
    support = np.bincount(draft.pieces, draft.face_areas)[draft.pieces] / draft.area
    free_edges = np.bincount(draft.open_edges // 3, minlength=len(draft.faces))
    merit = 8 * support - free_edges

    crowded = crowded[np.argsort(draft.edge_keys[crowded], kind="stable")]
    groups = np.split(crowded, np.flatnonzero(np.diff(draft.edge_keys[crowded])) + 1)
    firsts = np.array([group[0] for group in groups])
    middles = draft.vertices[draft.tails[firsts]] + draft.edge_vectors(firsts) / 2
    kept = np.ones(len(draft.faces), bool)
    # Choices at neighboring edges interact, so they are made in an order that the shape defines.
    for done, index in enumerate(np.argsort(-lengths(draft.edge_vectors(firsts)), kind="stable")):
        progress("Untangling edges", done / len(groups))
        rivals = groups[index][kept[groups[index] // 3]]
        if len(rivals) > 2:
            kept[rivals // 3] = False
            rivals = rivals[np.argsort(-merit[rivals // 3], kind="stable")[:_MOST_RIVALS]]
            kept[_best_pair(draft, rivals, merit[rivals // 3]) // 3] = True
    log.add("non-manifold-edges", len(groups), middles)
    return draft.keeping(kept)


def _best_pair(draft: Draft, rivals: Ints, merit: Floats) -> Ints:
    along = draft.edge_vectors(rivals[:1])[0]
    apexes = draft.vertices[draft.heads[following(rivals)]]
    wings = np.cross(apexes - draft.vertices[draft.tails[rivals[0]]], along)
    wings /= np.maximum(lengths(wings), 1e-300)[:, None]
    pairs = np.array(list(combinations(range(len(rivals)), 2)))
    flatness = -np.einsum("ij,ij->i", *wings[pairs.T])
    return rivals[pairs[np.argmax(merit[pairs].sum(axis=1) + 0.25 * flatness)]]


def separate_fans(draft: Draft, cut: Bools | None = None) -> tuple[Draft, Floats]:
    """Give each fan of faces round a vertex a vertex of its own. Also returns where that was.

    `cut` marks those of `draft.pairs` along which the surface is slit open.
    """
    one, other = draft.pairs if cut is None else (side[~cut] for side in draft.pairs)
    aligned = draft.tails[one] == draft.tails[other]
    ahead = following(other)
    fans = components(
        len(draft.tails),
        np.concatenate([one, following(one)]),
        np.concatenate([np.where(aligned, other, ahead), np.where(aligned, ahead, other)]),
    )
    count = fans.max() + 1
    if count == len(draft.vertices):
        return draft, np.empty((0, 3))

    owners = np.empty(count, np.int64)
    owners[fans] = draft.tails
    shared = np.bincount(owners) > 1
    corners = np.flatnonzero(shared[draft.tails])
    weights = draft.face_areas[corners // 3] + 1e-300
    offsets = draft.centres(corners // 3) - draft.vertices[draft.tails[corners]]
    pull = sums_by(fans[corners], offsets * weights[:, None], count)
    fan_areas = np.bincount(fans[corners], weights, count)
    moved = draft.vertices[owners] + _RETREAT * pull / np.maximum(fan_areas, 1e-300)[:, None]

    order = np.argsort(owners, kind="stable")
    renumbered = np.empty(count, np.int64)
    renumbered[order] = np.arange(count)
    return Draft(moved[order], renumbered[fans].reshape(-1, 3)), draft.vertices[shared]
