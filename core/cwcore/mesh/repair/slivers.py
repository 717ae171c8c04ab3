"""Removing faces without area, whose angles mean nothing, and leaving no hole."""

import numpy as np

from cwcore.arrays import Ints
from cwcore.errors import SurfaceError
from cwcore.mesh.repair.draft import Draft, compacted
from cwcore.mesh.repair.editable_mesh import EditableMesh
from cwcore.mesh.repair.log import RepairLog
from cwcore.progress import Progress

# A face has no area if its height is below this share of its length, which is all that single
# precision leaves of three points in line, or if it is this small beside the whole surface.
_THINNEST = 1e-5
_SMALLEST = 1e-13
_ROUNDS = 16


def remove_slivers(draft: Draft, log: RepairLog, progress: Progress) -> Draft:
    """Collapse the short edge of each needle, and flip the long edge of each flat face."""
    slivers = _slivers(draft)
    log.add("zero-area-faces", len(slivers), draft.centres(slivers))
    for attempt in range(_ROUNDS):
        if not len(slivers):
            return draft
        progress("Removing triangles with no area", attempt / _ROUNDS)
        patch = EditableMesh(draft.vertices, draft.faces)
        speck = np.sqrt(_SMALLEST / _THINNEST * draft.area)
        for a, b, c in draft.faces[slivers].tolist():
            if patch.fans[a].get(b) == c:
                _remove(patch, a, b, c, speck, stubborn=attempt >= _ROUNDS // 4)
        draft = compacted(np.array(patch.points), patch.faces())
        slivers = _slivers(draft)
    raise SurfaceError(
        "parts of it are squashed into lines or points",
        "Export it again with more decimal places, or as binary PLY.",
    )


def _slivers(draft: Draft) -> Ints:
    sides = draft.vertices.take(draft.heads, axis=0) - draft.vertices.take(draft.tails, axis=0)
    p, q, r = np.einsum("ij,ij->i", sides, sides).reshape(-1, 3).T
    least = np.maximum(_THINNEST / 2 * np.maximum(np.maximum(p, q), r), _SMALLEST * draft.area)
    return np.flatnonzero(draft.face_areas <= least)


def _remove(patch: EditableMesh, a: int, b: int, c: int, speck: float, stubborn: bool) -> None:
    """Remove one sliver. A `stubborn` one is not flipped, since flips can repeat for ever."""
    a, b, c = max((a, b, c), (b, c, a), (c, a, b), key=lambda face: patch.length(*face[:2]))
    nearer = min(a, b, key=lambda end: patch.length(end, c))
    needle = patch.length(nearer, c) <= max(1e-2 * patch.length(a, b), speck)
    if (needle or stubborn) and patch.collapse(nearer, c):
        return
    if not needle and not stubborn and patch.flip(a, b):
        return
    is_ear = min(len(patch.fans[a]), len(patch.fans[b])) == 1 < len(patch.fans[c])
    if a not in patch.fans[b] and (is_ear or not patch.on_rim(c)):
        patch.remove(a, b, c)  # The rim runs through the third corner just as well.
        return
    # The topology allows no edit here, so the face is given some area instead.
    around = np.mean([patch.points[vertex] for vertex in patch.neighbors(c)], axis=0)
    patch.points[c] = (0.8 * np.array(patch.points[c]) + 0.2 * around).tolist()
