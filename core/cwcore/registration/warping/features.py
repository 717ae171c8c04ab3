"""The correspondences worth showing: matched cusps, crests and pits, and a spread of the plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Bools, Floats, Ints
from cwcore.comparison import Comparison
from cwcore.mesh.geometry import Geometry
from cwcore.registration.similarity import fit_similarity
from cwcore.registration.warping.dense import DenseMap, SurfaceMap
from cwcore.registration.warping.meeting import smoother_of
from cwcore.transport.correspondence import Correspondences

COUNT = 20
"""The most features, or spread correspondences, that are chosen."""

NEAR = 0.1
"""Points that are within this of each other are at the same place, at unit area."""

# These were set on 58 pairs of every other landmarked molar, and on 90 cusps smoothed off them.
_MOST_PEAKS, _MOST_PITS = 8, 2
_CREST_SPACING, _CLEAR = 0.17, 0.07  # From other features on both, and from those on one.
_SAME = 0.06  # Two peaks are one feature if the map takes each this near to the other.
_LACKING = 0.4  # A feature is one surface's alone if the other has less than this share of it.
_LOWER, _BLUNT = 0.035, 0.7  # So is a cusp if the other is this much lower, and below this share.
_BESIDE = 0.06  # A lower cusp that is this near to the axis of a cusp is its counterpart.
_PLAIN = 1.0  # A lone feature stands out at least this much: see `_Relief`.
_LEAST_RELIEF = 0.5  # Curvature that varies less, as on a ball, varies with the meshing.
_DEEP = 0.7  # A pit is at least this share as deep as the deepest.
_SPREAD_SPACING = 0.5  # As a share of the RMS radius, so that it grows with a long bone's length.
_AGREEMENT = 0.06  # How near a spread correspondence is to the dense map's.
_SHAPE_REACH = 0.04  # The radius of the piece of surface that tells a cusp from a crest.
_ROUND = 0.35  # A cusp's lesser principal curvature is at least this share of its greater.


class LoneFeature(NamedTuple):
    """A cusp or a pit that A (`side` 0) or B (1) has, and that the other lacks.

    `point` is in its mesh's coordinates. `vertices` are those of A and of B at that place.
    """

    side: int
    kind: str
    point: Floats
    vertices: tuple[int, int]


@dataclass(frozen=True, eq=False)
class Features:
    """Features that both surfaces have, the most prominent first. Each array has a row for each.

    a, b
        The two points, in the coordinates that their meshes came in.
    kind
        "cusp", "crest" or "pit". On a bone a cusp is any knob, such as a process or a head.
    vertex_a, vertex_b
        The vertices of the working meshes.
    alone
        Those that only one surface has, where the other is there to lack them.
    """

    a: Floats
    b: Floats
    kind: tuple[str, ...]
    vertex_a: Ints
    vertex_b: Ints
    alone: tuple[LoneFeature, ...] = ()

    def __len__(self) -> int:
        return len(self.kind)


class _Relief:
    """The source of a map: how convex it is at each vertex, and its own peaks and pits.

    `height` is the mean curvature above its median, as a multiple of that of the 90th percentile.
    `depth` is the mean curvature below zero, on the same scale.
    """

    def __init__(self, way: SurfaceMap) -> None:
        self.geometry = geometry = way.source.geometry
        self.points, faces = geometry.surface.vertices, way.source.faces
        self.usable, self.mirrored = way.defined & geometry.off_rim, way.mirrored
        self.images = way.pull(way.target.geometry.surface.vertices)
        self.targets = mapped_vertices(way, np.arange(len(self.points)))
        curvature = smoother_of(geometry)(geometry.raw_curvature)
        level, high = np.maximum(np.quantile(curvature, [0.5, 0.9]), 0)
        unit = max(high - level, _LEAST_RELIEF)
        self.height, self.depth = (curvature - level) / unit, -curvature / unit
        deep = _DEEP * self.depth[self.usable].max(initial=0)
        self.peaks = self._highest(faces, self.height, (high - level) / unit, _MOST_PEAKS)
        self.pits = self._highest(faces, self.depth, deep, _MOST_PITS)

    def _highest(self, faces: Ints, values: Floats, least: float, most: int) -> Ints:
        found = np.flatnonzero(_peaks(faces, values) & self.usable & (values > least))
        taken: list[int] = []
        _take_apart(
            taken, self.points, found[np.argsort(-values[found], kind="stable")], NEAR, most
        )
        return np.array(taken, np.int64)


def match_features(dense: DenseMap) -> Features:
    """Return the cusps, crests and pits of the two surfaces, matched through the dense map.

    Peaks and pits of mean curvature are found on each surface by itself, and paired where the map
    takes them to their like on the other. Then come the places, well away from those, where both
    surfaces are most convex. Exchanging A and B changes nothing.
    """
    a, b = _Relief(dense.a_to_b), _Relief(dense.b_to_a)
    peaks, pits = _paired(a, b), _shared_pits(a, b)
    alone = tuple(
        LoneFeature(side, kind, way.source.vertices[v], (w, v) if side else (v, w))
        for side, (way, own, other) in enumerate(((dense.a_to_b, a, b), (dense.b_to_a, b, a)))
        for kind, v, w in _lone(own, other)
    )
    peaks, pits = (
        [
            pair
            for pair in pairs
            if not any(pair[each.side] == each.vertices[each.side] for each in alone)
        ]
        for pairs in (peaks, pits)
    )
    kinds = dict.fromkeys(pits, "pit") | {
        (u, v): "cusp"
        if _roundness(a.geometry, u) + _roundness(b.geometry, v) >= 2 * _ROUND
        else "crest"
        for u, v in peaks
    }
    kinds |= dict.fromkeys(_crests(a, b, list(kinds), alone), "crest")

    def prominence(pair: tuple[int, int]) -> float:
        ours, theirs = (a.depth, b.depth) if kinds[pair] == "pit" else (a.height, b.height)
        return float(ours[pair[0]] + theirs[pair[1]])

    pairs = sorted(kinds, key=prominence, reverse=True)
    on_a, on_b = np.array(pairs, np.int64).reshape(-1, 2).T
    points = dense.a_to_b.source.vertices[on_a], dense.b_to_a.source.vertices[on_b]
    return Features(*points, tuple(kinds[pair] for pair in pairs), on_a, on_b, alone)


def spread_ranks(comparison: Comparison, plan: Correspondences, dense: DenseMap | None) -> Ints:
    """Return the ranks of the most consistent pairs of a plan that are apart from one another.

    Given a dense map, only pairs that agree with it are taken, unless the shapes bend.
    """
    ranks = np.arange(len(plan))
    if dense is not None and not comparison.bending:
        ranks = ranks[gaps_from(dense.a_to_b, plan.vertex_a, plan.vertex_b) < _AGREEMENT]
    points, taken = comparison.a.geometry.surface.vertices[plan.vertex_a], list[int]()
    widest = _SPREAD_SPACING * np.sqrt((points**2).sum(axis=1).mean())
    for spacing in np.linspace(max(widest, NEAR), NEAR, 4):
        _take_apart(taken, points, ranks, spacing, COUNT - len(taken))
    return np.sort(np.array(taken, np.int64))


def mapped_vertices(way: SurfaceMap, vertices: Ints) -> Ints:
    """Return the target's vertex nearest to the image of each of the source's `vertices`."""
    return way.target.faces[way.faces[vertices], way.weights[vertices].argmax(axis=1)]


def gaps_from(way: SurfaceMap, sources: Ints, targets: Ints) -> Floats:
    """Return how far each target vertex is from the image of its source vertex, at unit area.

    It is NaN where the source vertex has no counterpart.
    """
    points = way.target.geometry.surface.vertices
    return np.linalg.norm(way.pull(points)[sources] - points[targets], axis=1)


def _paired(a: _Relief, b: _Relief) -> list[tuple[int, int]]:
    """Return the peaks of A and of B that are each the other's nearest, and at one place."""
    ours, theirs = a.peaks, b.peaks
    gaps = (cdist(a.images[ours], b.points[theirs]) + cdist(a.points[ours], b.images[theirs])) / 2
    least = np.minimum(gaps.min(axis=0, initial=_SAME), gaps.min(axis=1, initial=_SAME)[:, None])
    return [(int(ours[i]), int(theirs[j])) for i, j in np.argwhere(gaps == least)]


def _shared_pits(a: _Relief, b: _Relief) -> list[tuple[int, int]]:
    """Return the pits of either at whose image the other is hollow too, the deepest first.

    A basin is broad, so the deepest points of two seldom correspond.
    """
    on_a, on_b = np.append(a.pits, b.targets[b.pits]), np.append(a.targets[a.pits], b.pits)
    depths, taken = np.array([a.depth[on_a], b.depth[on_b]]), list[int]()
    order = np.argsort(-depths.prod(axis=0), kind="stable")
    both = depths.min(axis=0) > _LACKING * depths.max(axis=0)
    places = np.hstack([a.points[on_a], b.points[on_b]]) / np.sqrt(2)
    _take_apart(taken, places, order[both[order]], NEAR, _MOST_PITS)
    return [(int(on_a[k]), int(on_b[k])) for k in taken]


def _lone(own: _Relief, other: _Relief) -> Iterator[tuple[str, int, int]]:
    """Yield the kind, the vertex and the image of each cusp and pit that the other one lacks."""
    for kind, found, ours, theirs in (
        ("cusp", own.peaks, own.height, other.height),
        ("pit", own.pits, own.depth, other.depth),
    ):
        for vertex in found[ours[found] > _PLAIN].tolist():
            target = own.targets[vertex]
            near = np.linalg.norm(other.points - other.points[target], axis=1) < _SAME
            lacking = theirs[near].max() < _LACKING * ours[vertex]
            if kind == "cusp":
                is_cusp = _roundness(own.geometry, vertex) >= _ROUND
                lacking = is_cusp and (lacking or _is_worn_off(own, other, vertex))
            if lacking and other.usable[target]:
                yield kind, vertex, int(target)


def _is_worn_off(own: _Relief, other: _Relief, cusp: int) -> bool:
    """Return whether the other surface is both lower and blunter where a cusp would be.

    What is left of a cusp is still convex, so the two are laid together by the ring round it.
    """
    target, least = other.points[own.targets[cusp]], _BLUNT * own.height[cusp]
    reach = np.linalg.norm(own.points - own.points[cusp], axis=1)
    ring = own.usable & (reach > NEAR) & (reach < 2 * NEAR)
    if ring.sum() < 4:
        return False
    near = np.flatnonzero(np.linalg.norm(other.points - target, axis=1) < 2 * _SAME)
    side = (-1 if own.mirrored else 1, 1, 1)
    laid = fit_similarity(own.images[ring] * side, own.points[ring]).apply(
        other.points[near] * side
    )
    axis = own.geometry.normals[cusp] / np.linalg.norm(own.geometry.normals[cusp])
    heights = (laid - own.points[cusp]) @ axis
    aside = np.linalg.norm(np.cross(laid - own.points[cusp], axis), axis=1)
    foot = np.linalg.norm(laid - laid[aside.argmin()], axis=1) < _SAME / 2
    if heights[foot | (aside < _SAME)].max() > -_LOWER or other.height[near[foot]].max() >= least:
        return False
    rivals = np.intersect1d(other.peaks, near[aside < _BESIDE])
    return not any(
        other.height[peak] >= least and _roundness(other.geometry, peak) >= _ROUND
        for peak in rivals
    )


def _crests(
    a: _Relief, b: _Relief, found: list[tuple[int, int]], alone: tuple[LoneFeature, ...]
) -> list[tuple[int, int]]:
    """Return the places that are most convex on both, away from the others and from one another."""
    ours, theirs = np.flatnonzero(a.usable), np.flatnonzero(b.usable)
    pairs = np.vstack(
        [
            np.array(found, np.int64).reshape(-1, 2),
            np.column_stack([ours, a.targets[ours]]),
            np.column_stack([b.targets[theirs], theirs]),
        ]
    )
    heights = np.array([a.height[pairs[:, 0]], b.height[pairs[:, 1]]])
    order = np.argsort(-heights.clip(0).prod(axis=0), kind="stable")
    order = order[
        ((heights > 0).all(axis=0) & a.usable[pairs[:, 0]] & b.usable[pairs[:, 1]])[order]
    ]
    places = np.hstack([a.points[pairs[:, 0]], b.points[pairs[:, 1]]]) / np.sqrt(2)
    for u, v in (each.vertices for each in alone):
        place = np.append(a.points[u], b.points[v]) / np.sqrt(2)
        order = order[np.linalg.norm(places[order] - place, axis=1) > _CLEAR]
    taken = list(range(len(found)))
    for spacing in (_CREST_SPACING, NEAR):
        _take_apart(taken, places, order, spacing, COUNT - len(taken))
    return [(u, v) for u, v in pairs[taken[len(found) :]].tolist()]


def _take_apart(taken: list[int], points: Floats, order: Ints, spacing: float, most: int) -> None:
    """Add to `taken` the first few of `order` whose `points` (n, 3) are `spacing` from the rest."""
    if taken:
        order = order[cdist(points[order], points[taken]).min(axis=1) >= spacing]
    for _ in range(most):
        if len(order):
            taken.append(int(order[0]))
            order = order[np.linalg.norm(points[order] - points[order[0]], axis=1) >= spacing]


def _peaks(faces: Ints, values: Floats) -> Bools:
    """Return which vertices have no neighbor with a greater value."""
    corners, peaks = values[faces], np.ones(len(values), bool)
    peaks[faces[corners < corners.max(axis=1, keepdims=True)]] = False
    return peaks


def _roundness(geometry: Geometry, vertex: int) -> float:
    """Return the lesser principal curvature over the greater: 1 on a ball, and 0 on a ridge.

    The principal curvatures are the eigenvalues of the linear map that best takes the tangent
    offsets of nearby points to the changes of their normals.
    """
    surface, normal = geometry.surface, geometry.normals[vertex]
    offsets = surface.vertices - surface.vertices[vertex]
    distances = np.linalg.norm(offsets, axis=1)
    near = distances <= max(_SHAPE_REACH, np.partition(distances, 8)[8])
    tangents = np.linalg.svd(normal[None])[2][1:].T
    weights = np.sqrt(surface.vertex_areas[near])[:, None]
    places = np.column_stack([offsets[near] @ tangents, np.ones(near.sum())])
    turns = geometry.normals[near] @ tangents
    shape = np.linalg.lstsq(weights * places, weights * turns, rcond=None)[0][:2]
    lesser, greater = np.linalg.eigvalsh(shape + shape.T)
    return float(lesser / max(greater, 1e-9))
