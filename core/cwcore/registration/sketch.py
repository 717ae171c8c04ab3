"""A small even sample of a surface, and the motions from which a part is searched for on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.mesh.sampling import Samples
from cwcore.prepared import Prepared
from cwcore.registration.cloud import COARSE, NORMAL_WEIGHT, Cloud
from cwcore.registration.nearest import PointSet
from cwcore.registration.rigid.starts import turns_about
from cwcore.registration.similarity import (
    Similarity,
)

Pieces = tuple[tuple[float, int], ...]
"""Where a search starts: shares of the whole's area, each with how many places it is tried at."""

QUICK: Pieces = ((1.0, 1), (0.6, 5))
THOROUGH: Pieces = ((1.0, 1), (0.65, 7), (0.4, 12), (0.22, 16))

_TURNS = 12
_LONG, _STRETCHES = 2.0, (0.8, 0.87, 0.94, 1.07, 1.15, 1.25)
_DETAIL = 1408
_AT_RIM = 0.015  # A sample that is nearer than this to an open edge stands for that edge.

_Frames = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Sketch:
    """Samples of a unit-area surface, which are all that a search needs.

    `points` is (n, 6) as in a Cloud. The first are farthest points, whose `masses` sum to one.
    The others have no mass, and only fill the gaps for a closer fit. `rim` (n,) marks the samples
    on an open edge. `axes`, `is_open` and `radii` are those of the surface's Cloud.
    """

    points: Floats
    masses: Floats
    rim: Bools
    axes: Floats
    is_open: bool
    radii: Floats | None
    _shorter: dict[int, "Sketch"] = field(default_factory=dict, init=False, repr=False)
    _frames: dict[tuple[Pieces, bool, int], _Frames] = field(
        default_factory=dict, init=False, repr=False
    )

    @classmethod
    def of(cls, surface: Prepared) -> "Sketch":
        """Return the sketch of a prepared surface."""
        samples, mesh = surface.cloud.fine, surface.geometry.surface
        points = surface.cloud.features[samples.vertices]
        cells = samples.cells[mesh.border]
        near = np.linalg.norm(mesh.vertices[mesh.border] - points[cells, :3], axis=1) < _AT_RIM
        features = surface.cloud.features
        # Taken by their distance from the centroid, which no pose or numbering changes.
        more = np.argsort((features[:, :3] ** 2).sum(axis=1))[:: len(features) // _DETAIL + 1]
        rim = np.isin(np.arange(len(points)), cells[near]), np.isin(more, mesh.border)
        masses = np.pad(samples.masses, (0, len(more)))
        cloud, kept = surface.cloud, np.concatenate([samples.vertices, more])
        radii = None if cloud.radii is None else cloud.radii[kept]
        return cls(features[kept], masses, np.concatenate(rim), cloud.axes, cloud.is_open, radii)

    @cached_property
    def even(self) -> "Sketch":
        """The farthest points alone."""
        return self._beginning(self.masses[: np.flatnonzero(self.masses)[-1] + 1])

    @cached_property
    def cloud(self) -> Cloud:
        """The farthest points as a Cloud, for rough fits of whole specimens."""
        even, no_cells = self.even, np.empty(0, np.int64)
        coarse, fine = (
            Samples(np.arange(len(x.masses)), x.masses, no_cells)
            for x in (self.first(COARSE), even)
        )
        shape = self.spread, self.axes, self.is_open, even.radii
        return Cloud(even.points, coarse, fine, *shape, even.searchable, even.searchable)

    @cached_property
    def searchable(self) -> PointSet:
        return PointSet(self.points)

    @cached_property
    def spread(self) -> float:
        """The mean squared distance from the centroid."""
        return float(self.masses @ (self.points[:, :3] ** 2).sum(axis=1))

    @cached_property
    def build(self) -> Floats:
        """The logarithms of its RMS extents along its three axes."""
        return np.log(self.masses @ (self.points[:, :3] @ self.axes) ** 2 + 1e-9) / 2

    def first(self, count: int) -> "Sketch":
        """Return the first samples, each with the mass of those that are nearest to it."""
        if count not in self._shorter:
            points, even = self.points[:count], self.even
            masses = np.bincount(PointSet(points).nearest(even.points), even.masses, len(points))
            self._shorter[count] = self._beginning(masses.astype(float))
        return self._shorter[count]

    def _beginning(self, masses: Floats) -> "Sketch":
        kept = slice(len(masses))
        radii = None if self.radii is None else self.radii[kept]
        return replace(
            self, points=self.points[kept], masses=masses, rim=self.rim[kept], radii=radii
        )

    def frames(self, pieces: Pieces, by_normal: bool, axis: int) -> _Frames:
        """Return the centres (k, 3), RMS radii (k,) and right-handed axes (k, 3, 3) of pieces.

        A piece is the samples within a ball round one of the first. Its last axis is its mean
        normal, or else the principal `axis` (0 is the shortest and 2 the longest).
        """
        if (key := (pieces, by_normal, axis)) not in self._frames:
            self._frames[key] = _frames_of_pieces(self.even, pieces, by_normal, axis)
        return self._frames[key]


def starts_on_pieces(
    part: Sketch, whole: Sketch, sides: Sequence[bool], pieces: Pieces, own: Pieces = ((1.0, 1),)
) -> Similarity:
    """Return motions that lay the part's `own` pieces on the whole's, in every turn about an axis.

    The axis is the mean normal of an open part such as a crown. For a closed or tubular one it is
    the most distinct principal axis, either way up.
    """
    facing = float(np.linalg.norm(part.masses @ part.points[:, 3:])) / NORMAL_WEIGHT
    short, middle, long = np.linalg.eigvalsh(_moments(part.points[:, :3], part.masses[None])[1][0])
    axis = 2 if long * short > middle**2 else 0
    turns = turns_about(2, 2 * np.pi * np.arange(_TURNS) / _TURNS)
    found = []
    for by_normal in [True] * (facing > 0.1) + [False] * (facing < 0.2):
        centres, radii, axes = whole.frames(pieces, by_normal, axis)
        ways = (1,) if by_normal else (1, -1)
        flips = np.array([(1, -up if side else up, up) for side in sides for up in ways])
        for centre, radius, frame in zip(*part.frames(own, by_normal, axis), strict=True):
            local = (turns * flips[:, None, None]).reshape(-1, 3, 3) @ frame.T
            rotations = (axes[:, None] @ local).reshape(-1, 3, 3)
            scales = np.repeat(radii / radius, len(local))
            shifts = np.repeat(centres, len(local), axis=0) - scales[:, None] * (rotations @ centre)
            found.append(Similarity(rotations, shifts, scales))
    return Similarity.joined(found)


def stretched(part: Sketch, motions: Similarity) -> Similarity | None:
    """Return the motions, and each at other scales about either end, if the part is long.

    Closest points do not slide a shaft along itself, so its length has to be searched for.
    """
    (centre,), (moments,) = _moments(part.even.points[:, :3], part.even.masses[None])
    (_, middle, long), axes = np.linalg.eigh(moments)
    if long < _LONG**2 * middle:
        return None
    found, scales = [motions], motions.scale
    for end in (-1, 1):
        turned = motions.rotation @ (centre + end * 1.4 * long**0.5 * axes[:, 2])
        for factor in _STRETCHES:
            shifts = motions.translation + (1 - factor) * scales[:, None] * turned
            found.append(Similarity(motions.rotation, shifts, factor * scales))
    return Similarity.joined(found)


def _frames_of_pieces(sketch: Sketch, pieces: Pieces, by_normal: bool, axis: int) -> _Frames:
    places = sketch.points[:, :3]
    weights = []
    for share, count in pieces:
        for seed in places[:count]:
            order = np.argsort(((places - seed) ** 2).sum(axis=1))
            inside = order[: np.searchsorted(sketch.masses[order].cumsum(), share) + 1]
            weights.append(np.bincount(inside, sketch.masses[inside], len(places)))
    masses = np.array(weights) / np.sum(weights, axis=1, keepdims=True)
    centres, moments = _moments(places, masses)
    last = np.linalg.eigh(moments)[1][:, :, axis]
    if by_normal:
        normals = masses @ sketch.points[:, 3:] + 1e-9 * last
        last = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    across = np.eye(3) - last[:, :, None] * last[:, None]
    widest = np.linalg.eigh(across @ moments @ across)[1][:, :, 2]
    axes = np.stack([widest, np.cross(last, widest), last], axis=2)
    return centres, np.sqrt(np.trace(moments, axis1=1, axis2=2)), axes


def _moments(places: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Return the means (k, 3) and covariances (k, 3, 3) of places under each row of masses."""
    centres = masses @ places
    return centres, (places.T * masses[:, None]) @ places - centres[:, :, None] * centres[:, None]
