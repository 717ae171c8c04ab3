"""Specimens that share their points and their mesh, superimposed: the arrays of an atlas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from cwcore import CwError, Landmarks
from cwcore.analysis.components import Components, principal_components
from cwcore.analysis.procrustes import (
    centroid_size,
    distances_between,
    distances_to,
    generalized_procrustes,
)
from cwcore.arrays import Bools, Floats, Ints
from cwcore.mesh.laplacian import delaunay_laplacian, heat_step
from cwcore.mesh.surface import Surface
from cwcore.registration.similarity import Similarity, fit_similarity
from cwviewer.study.specimen import Specimen

Labels = Mapping[str, str]
FEWEST = 3
"""An atlas needs this many whole specimens."""

RELIEF_LENGTH = 0.05
"""What is smoother than this share of the square root of the area is no part of the relief."""


class Row(NamedTuple):
    """One specimen at its own size, on the atlas's side. The fields are those of `Superimposed`."""

    name: str
    points: Floats
    present: Bools
    vertices: Floats
    placement: Similarity
    area: float
    mirrored: bool
    incomplete: bool
    unknown: bool = False


class Trend(NamedTuple):
    """How points (k, 3) and vertices (v, 3) change with log centroid size, about its `middle`."""

    middle: float
    points: Floats
    vertices: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Superimposed:
    """n specimens, each as k matched points and as a mesh of v matched vertices.

    Arrays have a row for each of the `names`. Shapes are superimposed, at a centroid size of one.

    points, present
        (n, k, 3), on which all statistics rest, and (n, k). A point that is not present is an
        estimate.
    vertices, faces
        (n, v, 3), and the faces that all share.
    placements
        (n, 4, 4) similarities from each file's coordinates to those of the atlas.
    centroid_sizes, areas
        In the unit of the files. An incomplete specimen has the centroid size of its estimated
        whole, and the area of what is there.
    mirrored, incomplete, unknown
        Incomplete and unknown specimens are only projected: they have no say in the mean, the
        axes or any test.
    source, start
        What the points come from, and the specimen whose mesh, pose and side all have.
    skipped
        The specimens that are not in it, each with the reason.
    removed
        The trend with size that has been taken out of the shapes, if one has.
    remark
        What a reader should know of the landmarks: those left out or estimated, and their error.
    common
        (v,) the vertices that all members have, where alone there are points. None means all.
    checks, twins
        Why to look at some specimens; and for each second copy of a scan, the first.
    outsiders
        The mesh file of each unknown that came as one.
    """

    names: tuple[str, ...]
    points: Floats
    present: Bools
    vertices: Floats
    faces: Ints
    placements: Floats
    centroid_sizes: Floats
    areas: Floats
    mirrored: Bools
    incomplete: Bools
    unknown: Bools
    source: Literal["surfaces", "landmarks"]
    start: str
    point_types: Landmarks
    skipped: Mapping[str, str] = field(default_factory=dict)
    removed: Trend | None = None
    remark: str = ""
    common: Bools | None = None
    checks: Mapping[str, str] = field(default_factory=dict)
    twins: Mapping[str, str] = field(default_factory=dict)
    outsiders: Mapping[str, Specimen] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Sequence[Row], **about: Any) -> Self:
        """Superimpose the whole specimens, and lay the others on their mean.

        The mean lies as the start does. `about` gives the fields that no row has.
        """
        whole = [row for row in rows if not row.incomplete]
        aligned, moves = generalized_procrustes(np.array([row.points for row in whole]))
        start = next(row.points for row in rows if row.name == about["start"])
        turn = Similarity.of(fit_similarity(aligned.mean(axis=0), start).rotation)
        mean, known = turn.apply(aligned.mean(axis=0)), (turn @ moves[k] for k in range(len(whole)))
        laid = [_onto(mean, row) if row.incomplete else next(known) for row in rows]
        return cls(**_columns(rows, laid), **about)

    def including(self, row: Row) -> Self:
        """Return the same with one more specimen laid on the mean, which it does not change."""
        added = _columns([row], [_onto(self.mean_points, row)])
        if self.removed:
            excess = np.log(added["centroid_sizes"][0]) - self.removed.middle
            added["points"] -= excess * self.removed.points
            added["vertices"] -= excess * self.removed.vertices
        names = (*self.names, *added.pop("names"))
        arrays: Any = {k: np.concatenate([getattr(self, k), new]) for k, new in added.items()}
        return replace(self, names=names, **arrays)

    def index(self, name: str) -> int:
        """Return a specimen's row."""
        if name not in self.names:
            reason = f" It was skipped: {self.skipped[name]}" if name in self.skipped else ""
            raise CwError(f"“{name}” is not in the atlas.{reason}")
        return self.names.index(name)

    @cached_property
    def members(self) -> Ints:
        """The rows of the whole specimens that the atlas is made of."""
        return np.flatnonzero(~(self.incomplete | self.unknown))

    @property
    def points_sentence(self) -> str:
        """What to know of the points: what not all specimens have, or the `remark`. May be ""."""
        if self.common is None or self.common.all():
            return self.remark
        mean = self.mean_shape()
        share = mean.vertex_areas @ self.common / mean.area
        return f"Some crowns were cut higher, so the {share:.0%} that all have is analysed."

    def groups(self, labels: Labels) -> dict[str, Ints]:
        """Return the rows of each group's members."""
        rows: dict[str, list[int]] = {}
        for k in self.members:
            if self.names[k] in labels:
                rows.setdefault(labels[self.names[k]], []).append(k)
        return {group: np.array(members) for group, members in rows.items()}

    @cached_property
    def mean_points(self) -> Floats:
        return self.points[self.members].mean(axis=0)

    @cached_property
    def mean_size(self) -> float:
        """The members' geometric mean centroid size, at which mean shapes are given."""
        return float(np.exp(np.log(self.centroid_sizes[self.members]).mean()))

    @cached_property
    def components(self) -> Components:
        return principal_components(self.points[self.members].reshape(len(self.members), -1))

    @cached_property
    def scores(self) -> Floats:
        """(n, m) coordinates along the principal components."""
        return self.components.scores(self.points.reshape(len(self.names), -1))

    @property
    def explained(self) -> Floats:
        """(m,) each component's share of the variance."""
        return self.components.explained

    @cached_property
    def distances(self) -> Floats:
        """(n, n) Procrustes distances. With an incomplete specimen, over the points that it has."""
        distances = distances_between(self.points)
        for k in np.flatnonzero(self.incomplete | ~self.present.all(axis=1)):
            shared = self.present & self.present[k]
            distances[k] = distances[:, k] = distances_to(self.points, self.points[k], shared)
            distances[k, k] = 0
        return distances

    @cached_property
    def relief(self) -> Floats:
        """(n, v, 3) each mesh's departure from the mean, less the smooth part of that.

        Differences in overall proportions are gone from it, so small features stand out.
        """
        mean = self.vertices[self.members].mean(axis=0, dtype=float)
        mesh = Surface(mean, self.faces).normalized()
        areas = mesh.vertex_areas + 1e-3 / len(mean)  # A fit may have squeezed a face flat.
        smooth = heat_step(delaunay_laplacian(mesh), areas, RELIEF_LENGTH**2)
        return np.array([each - mean - smooth(each - mean) for each in self.vertices], np.float32)

    def mean_shape(self, names: Sequence[str] | None = None) -> Surface:
        """Return the mean mesh of some specimens, or of all members, at `mean_size`."""
        rows = self.members if names is None else [self.index(name) for name in names]
        return self._mesh(np.bincount(rows, minlength=len(self.names)) / len(rows))

    def shape_at(self, scores: Mapping[int, float]) -> Surface:
        """Return the mesh that has these scores on these axes, from 0, and is otherwise the mean.

        It is at `mean_size`.
        """
        count = len(self.members)
        weights = np.zeros(len(self.names))
        weights[self.members] = 1 / count
        for axis, score in scores.items():
            squares = (count - 1) * self.components.variances[axis]
            weights[self.members] += score * self.scores[self.members, axis] / squares
        return self._mesh(weights)

    def landmarks(self) -> dict[str, Landmarks]:
        """Return each specimen's points at its own size, superimposed. Lost ones are missing."""
        sized = self.points * self.centroid_sizes[:, None, None]
        points = np.where(self.present[..., None], sized, np.nan)
        return {n: replace(self.point_types, points=points[k]) for k, n in enumerate(self.names)}

    def _mesh(self, weights: Floats) -> Surface:
        mixed = np.tensordot(weights.astype(self.vertices.dtype), self.vertices, 1)
        return Surface(mixed.astype(float) * self.mean_size, self.faces)

    def __repr__(self) -> str:
        count, points, _ = self.points.shape
        return f"<{type(self).__name__} of {count} specimens and {points} points>"


def _onto(mean: Floats, row: Row) -> Similarity:
    """Return the map that lays a specimen on the mean, at a centroid size of one."""
    return fit_similarity(row.points, mean / centroid_size(mean), scaled=True)


def _columns(rows: Sequence[Row], moves: Sequence[Similarity]) -> dict[str, Any]:
    vertices = np.empty((len(rows), *rows[0].vertices.shape), np.float32)
    for k, (row, move) in enumerate(zip(rows, moves, strict=True)):
        vertices[k] = move.apply(row.vertices)
    flags = ("present", "mirrored", "incomplete", "unknown")
    return {
        "names": tuple(row.name for row in rows),
        "points": np.array([m.apply(r.points) for r, m in zip(rows, moves, strict=True)]),
        "vertices": vertices,
        "placements": np.array(
            [(m @ r.placement).matrix for r, m in zip(rows, moves, strict=True)]
        ),
        "centroid_sizes": np.array([centroid_size(row.points) for row in rows]),
        "areas": np.array([row.area for row in rows]),
    } | {flag: np.array([getattr(row, flag) for row in rows], bool) for flag in flags}
