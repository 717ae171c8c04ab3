"""Surfaces that cannot be seen from outside: cavities, inner walls, and where two objects touch.

A face is hidden if almost every ray from its centre meets the mesh. benchmarks/poses.py, in its
part `repair`, lists what is left out of each real set.
"""

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import kernel
from cwcore.mesh.repair.draft import Draft, components, lengths
from cwcore.mesh.repair.log import RepairLog
from cwcore.progress import Progress

_PROBES = 1000
_HIDDEN, _DIM = 2, 8  # The most rays, of 96, that escape from a hidden face, and from a dim one.
_SMALLEST = 0.07  # Of the area. Where a body's limbs pass through each other, they hide up to 5%.
_BESIDE, _SPECK = 0.01, 0.03  # The first is the least of a further region.
# A mouse's skull is open all through, so its dim area is 1.2 times its hidden area or more. That
# spares a large mesh the test of every face. In skulls with an inner wall the ratio is under 1.12.
_BLURRED, _LARGE = 1.15, 60_000
_NARROW = 60  # The most that the square of a hidden region's border may be, in its own areas.
_STEP = "Looking for hidden surfaces"


def without_hidden(draft: Draft, log: RepairLog, progress: Progress) -> Draft:
    """Return the mesh without its large hidden regions. That leaves holes where they joined it."""
    quantiles = (np.arange(_PROBES) + 0.5) / _PROBES * draft.area
    probes = np.searchsorted(draft.face_areas.cumsum(), quantiles)
    share = float(np.mean(escaping_rays(draft, probes, _HIDDEN, progress, _SMALLEST) <= _HIDDEN))
    if share <= _SMALLEST:
        return draft
    large = len(draft.faces) > _LARGE
    if (
        not large
        or np.mean(escaping_rays(draft, probes, _DIM, progress) <= _DIM) < _BLURRED * share
    ):
        gone = _closed_off(draft, progress)
        if gone.any() and not gone.all():
            log.add("hidden", 1, draft.centres(gone), float(draft.face_areas @ gone) / draft.area)
            return draft.keeping(~gone)
    log.add("kept-inside", int(share > 2 * _SMALLEST), None, share)
    return draft


def _closed_off(draft: Draft, progress: Progress) -> Bools:
    """Return the faces of large hidden regions that join the outside by a short border."""
    hidden = escaping_rays(draft, np.arange(len(draft.faces)), _HIDDEN, progress) <= _HIDDEN
    edges, (one, other) = draft.pairs[0], (half // 3 for half in draft.pairs)
    alike = hidden[one] == hidden[other]
    regions = components(len(hidden), one[alike], other[alike])
    areas = np.bincount(regions, draft.face_areas)
    # Specks that are seen through an opening belong to the hidden region round them.
    inner, outer = (regions[np.where(hidden[one] == side, one, other)[~alike]] for side in (1, 0))
    speck = areas[outer] < _SPECK * areas[inner]
    borders = np.bincount(inner, lengths(draft.edge_vectors(edges[~alike])) * ~speck, len(areas))
    closed_off = (np.bincount(regions, hidden) > 0) & (borders**2 <= _NARROW * areas)
    dropped = closed_off & (areas >= _BESIDE * draft.area)
    dropped &= areas[dropped].max(initial=0) >= _SMALLEST * draft.area
    dropped[outer[speck & dropped[inner]]] = True
    return dropped[regions]


def escaping_rays(
    draft: Draft, faces: Ints, enough: int, progress: Progress, few: float = 0
) -> Ints:
    """Return how many of 96 rays from the centre of each of some faces meet no other face.

    A face's count stops once it is over `enough`. When at most the share `few` of the faces are
    still counted, they are taken to be over it too.
    """
    middle = draft.vertices - draft.vertices.mean(axis=0)
    # The rays follow the mesh's own axes, so that its pose changes nothing.
    places = middle @ np.linalg.eigh(middle.T @ middle)[1] / np.sqrt(draft.area)
    escapes, waiting = np.zeros(len(faces), np.int64), np.arange(len(faces))
    for k, frame in enumerate(frames := _frames()):
        progress(_STEP, k / len(frames))
        escapes[waiting] += _open_ways(places @ frame, draft.faces, faces[waiting])
        waiting = waiting[escapes[waiting] <= enough]
        if len(waiting) <= few * len(faces):
            escapes[waiting] = enough + 1
            break
    return escapes


def _frames() -> Floats:
    """Return 48 frames (48, 3, 3) whose last columns, with their opposites, cover the sphere."""
    k = np.arange(12) * 5 % 12 + 0.5
    heights, angles = k / 12, (k * 0.618034 % 1) * np.pi / 2
    across = np.sqrt(1 - heights**2)
    octant = np.column_stack([across * np.cos(angles), across * np.sin(angles), heights])
    rays = (octant[:, None] * [[1, 1, 1], [-1, 1, 1], [1, -1, 1], [-1, -1, 1]]).reshape(-1, 3)
    first = np.cross(rays, [0, 0, 1])
    first /= lengths(first)[:, None]
    return np.stack([first, np.cross(rays, first), rays], axis=2)


@kernel
def _open_ways(places: Floats, faces: Ints, chosen: Ints) -> Ints:
    """Return in how many of the two directions along z each chosen face's centre is in the open."""
    size = int(np.sqrt(max(len(chosen), len(faces) // 8))) + 1
    left, low = places[:, 0].min(), places[:, 1].min()
    zoom = (size - 0.01) / max(places[:, 0].max() - left, places[:, 1].max() - low, 1e-12)
    x, y, z = (places[:, 0] - left) * zoom, (places[:, 1] - low) * zoom, places[:, 2]
    centres, heads = np.empty((len(chosen), 3)), np.full(size * size, -1)
    following, blocked = np.empty(len(chosen), np.int64), np.zeros((len(chosen), 2), np.int64)
    for p in range(len(chosen)):
        i, j, k = faces[chosen[p], 0], faces[chosen[p], 1], faces[chosen[p], 2]
        centres[p, 0], centres[p, 1] = (x[i] + x[j] + x[k]) / 3, (y[i] + y[j] + y[k]) / 3
        centres[p, 2] = (z[i] + z[j] + z[k]) / 3
        cell = int(centres[p, 1]) * size + int(centres[p, 0])
        following[p], heads[cell] = heads[cell], p
    for face in range(len(faces)):
        i, j, k = faces[face, 0], faces[face, 1], faces[face, 2]
        area = (x[j] - x[i]) * (y[k] - y[i]) - (x[k] - x[i]) * (y[j] - y[i])
        for row in range(int(min(y[i], y[j], y[k])), int(max(y[i], y[j], y[k])) + 1):
            for column in range(int(min(x[i], x[j], x[k])), int(max(x[i], x[j], x[k])) + 1):
                p = heads[row * size + column]
                while p >= 0:
                    dx, dy = centres[p, 0] - x[i], centres[p, 1] - y[i]
                    s = (dx * (y[k] - y[i]) - dy * (x[k] - x[i])) / area
                    t = (dy * (x[j] - x[i]) - dx * (y[j] - y[i])) / area
                    if s >= 0 and t >= 0 and s + t <= 1 and chosen[p] != face:
                        above = z[i] + s * (z[j] - z[i]) + t * (z[k] - z[i]) - centres[p, 2]
                        if abs(above) > 1e-5:  # A second copy of the face does not hide it.
                            blocked[p, int(above > 0)] = 1
                    p = following[p]
    return 2 - blocked[:, 0] - blocked[:, 1]
