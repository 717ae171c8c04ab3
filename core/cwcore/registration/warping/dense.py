"""The smooth map between two compared surfaces, and what it carries across."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cwcore.arrays import Bools, Floats, Ints
from cwcore.comparison import Comparison
from cwcore.mesh.closest import (
    Places,
    closest_points,
    closest_points_near,
    interpolate,
    nearest_corners,
)
from cwcore.mesh.geometry import Geometry
from cwcore.mesh.surface import Surface
from cwcore.prepared import Prepared
from cwcore.progress import Progress, silent
from cwcore.registration.warping.meeting import meet, smoother_of
from cwcore.registration.warping.warp import gaussians

# With an incomplete specimen, how far a point may end from the other surface and still have a
# counterpart, at a whole specimen's unit area: where the rigid fit found one, and where it did not.
_REACH_SHARED, _REACH_ALONE = 0.03, 0.012
_ROUGHNESS = 0.004  # How far an image may lie from the smooth part of the map, at unit area.
_PIN_WIDTH = 0.06


@dataclass(frozen=True, eq=False, repr=False)
class SurfaceMap:
    """Vertex i of the source goes to the target's face `faces[i]`, at barycentric `weights[i]`.

    beyond, excess
        With an incomplete specimen, how far each vertex's image lies beyond that place, (n, 3) in
        the target's unit frame, and that length as a multiple of the most that is allowed, (n,).
        The vertex has no counterpart where `excess` is above 1. Both are 0 for whole specimens.
    """

    source: Prepared
    target: Prepared
    faces: Ints
    weights: Floats
    beyond: Floats
    excess: Floats
    mirrored: bool

    @property
    def defined(self) -> Bools:
        """Which vertices of the source have a counterpart on the target."""
        return self.excess <= 1

    @cached_property
    def folded(self) -> float:
        """The share of the mapped area whose image lies face down on the target."""
        source, target = self.source.geometry.surface, self.target.geometry.surface
        images = Surface(self.pull(target.vertices), source.faces).face_vectors
        outward = self.pull(target.vertex_normals)[source.faces].sum(axis=1)
        facing = (images * outward).sum(axis=1) * (-1 if self.mirrored else 1)
        mapped = source.face_areas @ np.isfinite(facing)
        return float(source.face_areas @ (facing < -1e-15) / max(mapped, 1e-15))

    def pull(self, values: ArrayLike) -> Floats:
        """Return the target's per-vertex `values`, (n,) or (n, c), at each source vertex's image.

        They are NaN where the map is not `defined`.
        """
        values, surface = np.asarray(values), self.target.geometry.surface
        if len(values) != len(surface.vertices):
            raise ValueError(f"The target has {len(surface.vertices)} vertices, not {len(values)}.")
        pulled = interpolate(surface, values, self.faces, self.weights)
        pulled[~self.defined] = np.nan
        return pulled

    def transfer(self, points: ArrayLike, *, estimate: bool = False) -> Floats:
        """Return points (k, 3) on or near the source, carried onto the target.

        Both are in the coordinates that their meshes came in. A row of NaN stays so. A point that
        has no counterpart becomes NaN, or with `estimate` goes to where it would have been.
        """
        points = np.asarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 3:
            raise ValueError(f"The points must have shape (k, 3), not {points.shape}.")
        present = np.isfinite(points).all(axis=1)
        places = closest_points(self.source.geometry.surface, self.source.to_unit(points[present]))
        images, beyond, excess = self.follow(places)
        images[excess > 1] += beyond[excess > 1] if estimate else np.nan
        carried = np.full(points.shape, np.nan)
        carried[present] = images
        return self.target.to_file(carried)

    def follow(self, places: Places) -> tuple[Floats, Floats, Floats]:
        """Return the images of k places (k, 3), in the unit frame, with `beyond` and `excess`."""
        source, target = self.source.geometry.surface, self.target.geometry.surface
        corners = source.faces[places[0]].ravel()
        images = interpolate(target, target.vertices, self.faces[corners], self.weights[corners])
        images = np.einsum("kc,kcx->kx", places[1], images.reshape(-1, 3, 3))
        nearest = nearest_corners(source, places)
        images = _settled(target, images, (self.faces[nearest], self.weights[nearest]))[0]
        beyond, excess = (interpolate(source, x, *places) for x in (self.beyond, self.excess))
        return images, beyond, excess


@dataclass(frozen=True, eq=False, repr=False)
class DenseMap:
    """The result of `dense_map`. Each map is close to the inverse of the other."""

    a_to_b: SurfaceMap
    b_to_a: SurfaceMap

    @property
    def folded(self) -> float:
        """The share of the area that is folded over, as the mean of the two directions."""
        return (self.a_to_b.folded + self.b_to_a.folded) / 2

    @cached_property
    def round_trip(self) -> float:
        """How far a point ends from its start when mapped there and back: the mean at unit area."""
        total = area = 0.0
        for there, back in ((self.a_to_b, self.b_to_a), (self.b_to_a, self.a_to_b)):
            surface = there.source.geometry.surface
            ends = there.pull(back.pull(surface.vertices))
            gaps = np.linalg.norm(ends - surface.vertices, axis=1)
            total += float(np.nansum(surface.vertex_areas * gaps))
            area += float(surface.vertex_areas @ np.isfinite(gaps))
        return total / area if area else np.nan


def dense_map(comparison: Comparison, *, progress: Progress = silent) -> DenseMap:
    """Match every point of each surface with one of the other, starting from their rigid fit.

    The comparison's pins go to each other. What its overlap leaves out has no image.
    """
    a, b, fit = comparison.a, comparison.b, comparison.fit
    progress("Mapping the surfaces onto each other", 0)
    overlap = comparison.overlap
    shared = None if overlap is None else (~overlap.only_a, ~overlap.only_b)
    pins = _pin_places(comparison)
    met = meet(a, b, fit, shared, pins)
    maps = []
    for k, (source, target, onto) in enumerate(((a, b, fit.inverse()), (b, a, fit))):
        progress("Mapping the surfaces onto each other", 0.7 + 0.15 * k)
        places, gaps = met[k]
        beyond, excess = np.zeros_like(gaps), np.zeros(len(gaps))
        if shared:
            excess = np.linalg.norm(gaps, axis=1) / np.where(shared[k], _REACH_SHARED, _REACH_ALONE)
            beyond = (gaps if k else gaps @ fit.rotation) * max(1, onto.scale)
        start = onto.apply(source.geometry.surface.vertices)
        places = _without_tears(source.geometry, target.geometry.surface, start - beyond, places)
        if pins:
            places = _through_pins(source, target, places, pins[k], pins[1 - k])
        maps.append(SurfaceMap(source, target, *places, beyond, excess, fit.mirrored))
    return DenseMap(*maps)


def _settled(target: Surface, points: Floats, near: Places) -> tuple[Floats, Places]:
    """Return the points moved onto the target close to the places `near`, and their places."""
    places = closest_points_near(target, points, nearest_corners(target, near))
    return interpolate(target, target.vertices, *places), places


def _without_tears(source: Geometry, target: Surface, start: Floats, places: Places) -> Places:
    """Pull back the images whose displacement from `start` is far from its smooth part.

    Closest points jump across a valley or a crest that only one of the surfaces has.
    """
    images, (faces, weights) = interpolate(target, target.vertices, *places), places
    for _ in range(2):
        rough = images - start
        for _ in range(2):  # Twice, so that the cusps stay where they are.
            rough -= smoother_of(source)(rough)
        lengths = np.linalg.norm(rough, axis=1)
        torn = np.flatnonzero(lengths > _ROUGHNESS)
        mended = images[torn] - rough[torn] * (1 - _ROUGHNESS / lengths[torn, None])
        images[torn], (faces[torn], weights[torn]) = _settled(
            target, mended, (faces[torn], weights[torn])
        )
    return faces, weights


def _through_pins(a: Prepared, b: Prepared, places: Places, on_a: Places, on_b: Places) -> Places:
    """Slide the images round each pin until the pin on `a` goes to the pin on `b`."""
    source, target = a.geometry.surface, b.geometry.surface
    bumps = gaussians(source.vertices, interpolate(source, source.vertices, *on_a), _PIN_WIDTH)
    # The ridge settles pins that contradict each other.
    among = interpolate(source, bumps, *on_a) + 1e-2 * np.eye(bumps.shape[1])
    images, goals = (interpolate(target, target.vertices, *at) for at in (places, on_b))
    for _ in range(3):
        gaps = goals - interpolate(source, images, *on_a)
        images, places = _settled(target, images + bumps @ np.linalg.solve(among, gaps), places)
    return places


def _pin_places(comparison: Comparison) -> tuple[Places, Places] | None:
    pins, a, b = comparison.guidance.pins, comparison.a, comparison.b
    if pins is None or not len(pins := np.asarray(pins, float)[np.isfinite(pins).all(axis=(1, 2))]):
        return None
    on_a = closest_points(a.geometry.surface, a.to_unit(pins[:, 0]))
    return on_a, closest_points(b.geometry.surface, b.to_unit(pins[:, 1]))
