"""Searching a jaw for the places at which an example's crown fits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Floats, Ints
from cwcore.measuring.regions.labels import LabelledExample, numbers_in
from cwcore.measuring.upright import unit
from cwcore.mesh.geometry import Geometry
from cwcore.prepared import Prepared
from cwcore.registration.closest_fit import Seekers, fit_closest
from cwcore.registration.nearest import PointSet
from cwcore.registration.similarity import Similarity, fit_similarity

# Lengths are shares of the size of a usual crown, which is the root of its area. They were set on
# three human upper arches.
_NORMAL_WEIGHT = 0.2
_SMOOTHING = 0.05
_COLLAR = 0.25
_POINTS, _ROUNDS = 96, 16
_SCALES = 0.85, 1.18
_GREATEST_TURN = np.radians(45)


class Jaw:
    """A surface as points with normals (n, 6), for fitting crowns of about one `size`."""

    def __init__(self, geometry: Geometry, size: float, onto: Similarity | None = None) -> None:
        mesh, scale = geometry.surface, float(onto.scale) if onto else 1.0
        normals = geometry.smoother((_SMOOTHING * size / scale) ** 2)(mesh.vertex_normals)
        points = np.hstack([mesh.vertices, _NORMAL_WEIGHT * size * unit(normals)])
        self.points = onto.apply(points) if onto else points
        self.size = size

    @cached_property
    def searchable(self) -> PointSet:
        return PointSet(self.points)


@dataclass(frozen=True, eq=False)
class ExampleCrown:
    """One tooth of an example, laid on the target with the rest of its jaw.

    `points` (k, 6) are spread evenly over it. `around` (j, 6) are all its vertices and those of a
    collar round it, and `inside` (j,) says how far each belongs to it, from 0 to 1.
    """

    number: int
    centre: Floats
    area: float
    points: Floats
    around: Floats
    inside: Floats


def usual_size(examples: list[LabelledExample]) -> float:
    """Return the root of the median area of the examples' regions, as they lie on the target."""
    areas = [
        np.bincount(labels, surface.geometry.surface.face_areas)[numbers_in(labels)] * onto.scale**2
        for surface, labels, onto in examples
    ]
    return float(np.sqrt(np.median(np.concatenate(areas))))


def laid_by_its_teeth(example: LabelledExample, target: Prepared) -> LabelledExample:
    """Return an example whose fit is refined by its crowns alone.

    Scans take in more or less of the gum, which moves and scales a fit of the whole.
    """
    surface, labels, onto = example
    on_teeth = np.unique(surface.faces[labels > 0])
    even = on_teeth[_spread_evenly(surface.geometry.surface.vertices[on_teeth], 4 * _POINTS)]
    seekers = Seekers(surface.cloud.features[even], np.ones(len(even)), target.cloud.all_points)
    scales = onto.scale * np.array([1, 0.85, 0.7, 1.15])
    starts = Similarity.of([onto.rotation] * len(scales), onto.translation, scales)
    made = fit_closest(starts, 30, seekers)
    best = int((made.gaps.mean(axis=1) * np.sqrt(made.motions.scale)).argmin())
    return example._replace(onto=made.motions[best])


def crowns_of(example: LabelledExample, size: float) -> list[ExampleCrown]:
    geometry, crowns = example.surface.geometry, []
    mesh, points = geometry.surface, Jaw(geometry, size, example.onto).points
    for number in numbers_in(example.labels):
        areas = mesh.sum_at_vertices(mesh.face_areas / 3 * (example.labels == number))
        inside = areas / mesh.vertex_areas
        own = np.flatnonzero(inside > 0.2)
        if len(own) < 4:
            continue
        near = KDTree(points[own, :3]).query(points[:, :3], distance_upper_bound=_COLLAR * size)[0]
        centre, collared = areas @ points[:, :3] / areas.sum(), np.isfinite(near)
        area = float(areas.sum() * example.onto.scale**2)
        even = points[own[_spread_evenly(points[own, :3], _POINTS)]]
        crowns.append(ExampleCrown(number, centre, area, even, points[collared], inside[collared]))
    return crowns


def fit_crown(crown: ExampleCrown, jaw: Jaw, starts: Similarity) -> tuple[Similarity, Floats]:
    """Return the motions that some starts become by closest points, and their misfits.

    A misfit is the mean gap in position and normal, as a share of the usual size. It is infinite
    where the crown has turned too far to be upright in the row.
    """
    points, motions = crown.points, starts
    for remaining in range(_ROUNDS, -1, -1):
        moved = motions.apply(points)
        partners = jaw.points[jaw.searchable.nearest(moved)]
        gaps = np.linalg.norm(partners - moved, axis=2)
        if remaining:
            goals = partners + 0.7 * (remaining > 1) * (partners - moved)
            weights = 1 / (1 + (gaps / (2.5 * gaps.mean(axis=1, keepdims=True) + 1e-12)) ** 4)
            motions = fit_similarity(points, goals, weights, scaled=True)
            scales = np.clip(motions.scale, *_SCALES)
            slip = (motions.scale - scales)[:, None] * (motions.rotation @ crown.centre)
            motions = Similarity.of(motions.rotation, motions.translation + slip, scales)
    traces = (motions.rotation * starts.rotation).sum(axis=(1, 2))
    upright = traces > 1 + 2 * np.cos(_GREATEST_TURN)
    misfits = np.where(upright, gaps.mean(axis=1) / jaw.size / np.sqrt(motions.scale), np.inf)
    return motions, misfits


def _spread_evenly(points: Floats, count: int) -> Ints:
    """Return some of the points, each the farthest from those before it."""
    chosen, gaps = [], np.linalg.norm(points - points.mean(axis=0), axis=1) + 1e9
    for _ in range(min(count, len(points))):
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return np.array(chosen)
