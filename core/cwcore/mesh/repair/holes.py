"""Openings: which one is the rim, and filling the rest."""

from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Ints
from cwcore.mesh.repair.draft import Draft, lengths
from cwcore.mesh.repair.editable_mesh import Edge
from cwcore.mesh.repair.hole_patch import make_hole_patch
from cwcore.mesh.repair.log import RepairLog
from cwcore.progress import Progress

# Patches are no finer than a working mesh of about this many faces would be.
_FINEST_FACES = 30_000


class Opening(NamedTuple):
    """A loop of free edges. `size` is the area that it spans, as a share of the surface's.

    The area is that of its largest shadow. Unlike its length, that does not grow with
    raggedness or resolution, and is near zero for a crack.
    """

    loop: Ints
    size: float


def find_openings(draft: Draft) -> list[Opening]:
    """Return the openings of a consistently wound manifold mesh, largest first."""
    free = draft.open_edges
    # Against the direction of the surface's own edges, as a face that closes them must run.
    onward = dict(zip(draft.heads[free].tolist(), draft.tails[free].tolist(), strict=True))
    openings = []
    while onward:
        start, vertex = onward.popitem()
        loop = [start]
        while vertex != start:
            loop.append(vertex)
            vertex = onward.pop(vertex)
        spokes = draft.vertices[loop] - draft.vertices[start]
        spanned = lengths(np.cross(spokes[:-1], spokes[1:]).sum(axis=0)) / 2
        openings.append(Opening(np.array(loop), float(spanned) / draft.area))
    return sorted(openings, key=lambda opening: -opening.size)


def fill_holes(draft: Draft, holes: list[Opening], log: RepairLog, progress: Progress) -> Draft:
    """Close the given openings. The faces and vertices that were there keep their numbers."""
    if not holes:
        return draft
    taken = _edges_across(draft, holes)
    finest = np.sqrt(4 / np.sqrt(3) * draft.area / _FINEST_FACES)
    vertices, faces, count = [draft.vertices], [draft.faces], len(draft.vertices)
    for index, (loop, _) in enumerate(holes):
        tick = partial(progress, "Filling holes", index / len(holes))
        tick()
        points, patch = make_hole_patch(draft.vertices[loop], taken[index], finest, tick)
        vertices.append(points)
        faces.append(np.concatenate([loop, count + np.arange(len(points))])[patch])
        count += len(points)

    filled = Draft(np.concatenate(vertices), np.concatenate(faces))
    added = Draft(filled.vertices, filled.faces[len(draft.faces) :]).area
    centres = np.array(
        [
            (new if len(new) else draft.vertices[hole.loop]).mean(axis=0)
            for hole, new in zip(holes, vertices[1:], strict=True)
        ]
    )
    log.add("holes", len(holes), centres, added / draft.area)
    return filled


def _edges_across(draft: Draft, holes: list[Opening]) -> dict[int, set[Edge]]:
    """Return each hole's edges that already join two of its vertices, by place in its loop."""
    owners, places = np.full((2, len(draft.vertices)), -1)
    for index, (loop, _) in enumerate(holes):
        owners[loop], places[loop] = index, np.arange(len(loop))
    owner = owners[draft.tails]
    across = np.flatnonzero((owner >= 0) & (owner == owners[draft.heads]) & (draft.twins >= 0))
    taken: dict[int, set[Edge]] = defaultdict(set)
    for a, b in zip(draft.tails[across], draft.heads[across], strict=True):
        if places[a] < places[b]:
            taken[int(owners[a])].add((int(places[a]), int(places[b])))
    return taken
