"""Bending two surfaces smoothly until they meet, once a rigid fit has laid them together.

Each surface goes half of the way. So one search for closest points serves both directions, the
result does not depend on which is A, and the two maps that follow from it are nearly inverse.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Bools, Floats, Ints
from cwcore.mesh.closest import Places, closest_points_near, interpolate, nearest_corners
from cwcore.mesh.geometry import Geometry
from cwcore.mesh.surface import Surface
from cwcore.prepared import Prepared
from cwcore.registration.alignment import Fit
from cwcore.registration.nearest import PointSet
from cwcore.registration.rigid import Cloud, weighted_normals

_NORMAL_SHARE = 0.75  # Of the weight that normals have in a rigid fit.
# What a standard deviation of curvature, and the radius of the disk, count as at unit area.
_CURVATURE_WEIGHT = 0.04
_RADIUS_WEIGHT = 0.15
_LEAST_DEVIATION = 2.5  # Curvature that varies less, as on a ball, varies with the meshing.

_WIDTHS = (0.5, 0.5, 0.25, 0.25, 0.12, 0.12)  # Of the Gaussian bases in each round, at unit area.
_RIDGE = 1e-3
_OVERSHOOT = 1.3  # Closest points creep towards the optimum, so each round goes past them.
_RIM_MASS, _PIN_MASS = 0.2, 0.04  # How hard a whole rim and one pin pull. A surface pulls with 1.


@dataclass(frozen=True, eq=False)
class Sheet:
    """A cloud that can be bent, or bent onto.

    curvature
        (n,) mean curvature at unit area, if it is known. It takes cusp to cusp and pit to pit.
    shared
        (n,) which points have a counterpart. It is None unless one of the pair is incomplete.
    """

    cloud: Cloud
    curvature: Floats | None = None
    shared: Bools | None = None


def sheet_of(surface: Prepared, shared: Bools | None = None) -> Sheet:
    """Return a prepared surface as a sheet."""
    return Sheet(surface.cloud, surface.geometry.curvature, shared)


def bend_onto(source: Sheet, target: Sheet, fit: Fit) -> Floats:
    """Return the source's points (n, 3) bent smoothly onto the target, in the target's frame.

    `fit` lays the target on the source. The points end near the target, and not exactly on it.
    """
    moving, fixed = _laid_together(source, target, fit)
    for width in _WIDTHS:
        moving.bend(_pulls(moving, [_closest(moving, fixed), _closest(fixed, moving)]), width)
    return fit.inverse().apply(moving.points[:, :3] * max(1, fit.scale))


def meet(
    a: Prepared,
    b: Prepared,
    fit: Fit,
    shared: tuple[Bools, Bools] | None = None,
    pins: tuple[Places, Places] | None = None,
) -> list[tuple[Places, Floats]]:
    """Return, for A and for B, each vertex's place on the other and how far it ends beyond that.

    The gaps (n, 3) are in A's pose, at the size at which the larger has unit area. Vertices that
    are not `shared` follow their neighbours. `pins` are places on A and B that pull each other.
    """
    sheets = map(sheet_of, (a, b), shared or (None, None))
    both = first, second = _laid_together(next(sheets), next(sheets), fit)
    shapes = a.geometry, b.geometry
    borders = [shape.surface.border for shape in shapes]
    if shared:
        first.is_edge[borders[0]] = second.is_edge[borders[1]] = True

    def halves(areas: list[Floats] | list[None]) -> list[Floats]:
        pairs = [_closest(first, second, areas[0]), _closest(second, first, areas[1])]
        if pins:
            pairs[0] = pairs[0].joined(_pinned(both, shapes, pins))
        if areas[0] is not None and not shared and a.topology == b.topology == "disk":
            pairs[0] = pairs[0].joined(_along_rims(first, second, *borders))
            pairs[1] = pairs[1].joined(_along_rims(second, first, *borders[::-1]))
        pulls = _pulls(first, pairs), _pulls(second, pairs[::-1])
        return [pull * [0.5, 0.5, 0.5, 1] for pull in pulls]

    for width in _WIDTHS:
        for each, pull in zip(both, halves([None, None]), strict=True):
            each.bend(pull, width)
    for each, shape in zip(both, shapes, strict=True):
        each.turn_normals(shape)
    for _ in range(2):
        pulls = halves([shape.surface.vertex_areas for shape in shapes])
        for each, shape, pull in zip(both, shapes, pulls, strict=True):
            smoothed = shape.smooth(pull / shape.surface.vertex_areas[:, None])
            each.points[:, :3] += _OVERSHOOT * smoothed[:, :3] / (smoothed[:, 3:] + 0.02)
    return _close_up(both, shapes)


class _Moving:
    """A sheet in the pair's common frame: (n, 8) position, normal, curvature and disk radius."""

    def __init__(self, sheet: Sheet, features: Floats, traits: Floats, mirrored: bool) -> None:
        self.cloud, self.mirrored = sheet.cloud, mirrored
        self.points = np.hstack([features, traits])
        self.shared = np.ones(len(traits), bool) if sheet.shared is None else sheet.shared
        self.is_edge = np.zeros(len(traits), bool)
        places = features[:, :3]
        centres = places[self.cloud.coarse.vertices]
        self._squares = cdist(places, centres, "sqeuclidean").astype(np.float32)
        self._width, self._bases, self._total = 0.0, self._squares, centres

    def nearest(self, queries: Floats) -> Ints:
        return PointSet(self.points, self.cloud.all_points).nearest(queries)

    def bend(self, pulls: Floats, width: float) -> None:
        """Add the mixture of Gaussians that best follows `pulls`, by ridge regression."""
        if width != self._width:
            exponents = np.maximum(self._squares * np.float32(-0.5 / width**2), -20)
            self._width, self._bases = width, np.exp(exponents)
            self._total = np.zeros_like(self._total)
        fine = self.cloud.fine
        pulls = _sums(fine.cells, pulls, len(fine.vertices))
        basis = self._bases[fine.vertices].astype(float)
        normal = (basis.T * pulls[:, 3]) @ basis + _RIDGE * np.eye(basis.shape[1])
        step = _OVERSHOOT * np.linalg.solve(normal, basis.T @ pulls[:, :3] - _RIDGE * self._total)
        self._total += step
        self.points[:, :3] += self._bases @ step.astype(np.float32)

    def turn_normals(self, shape: Geometry) -> None:
        """Replace the normals by those of the surface as it is bent."""
        normals = shape.smooth(Surface(self.points[:, :3], shape.surface.faces).vertex_normals)
        self.points[:, 3:6] = (
            weighted_normals(normals) * _NORMAL_SHARE * (-1 if self.mirrored else 1)
        )


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Vertices of one sheet and of the other, their masses, and the gaps (k, 3) to the other."""

    ours: Ints
    theirs: Ints
    masses: Floats
    gaps: Floats

    def joined(self, other: "_Pairs") -> "_Pairs":
        return _Pairs(
            *map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True))
        )


def _laid_together(a: Sheet, b: Sheet, fit: Fit) -> tuple[_Moving, _Moving]:
    """Return both in A's pose, at the size at which the larger has unit area."""
    whole = a.shared is None and b.shared is None
    by_curvature = a.curvature is not None and b.curvature is not None
    by_radius = whole and a.cloud.radii is not None and b.cloud.radii is not None
    laid = []
    for sheet, features in (
        (a, a.cloud.features.copy()),
        (b, fit.motion.apply(b.cloud.features)[0]),
    ):
        features *= np.repeat([1 / max(1, fit.scale), _NORMAL_SHARE], 3)
        traits = np.zeros((len(features), 2))
        if by_curvature and sheet.curvature is not None:
            fine = sheet.cloud.fine
            masses = fine.masses * (
                1 if sheet.shared is None else sheet.shared[fine.vertices] + 1e-9
            )
            centred = sheet.curvature - np.average(sheet.curvature[fine.vertices], weights=masses)
            deviation = np.sqrt(np.average(centred[fine.vertices] ** 2, weights=masses))
            traits[:, 0] = _CURVATURE_WEIGHT * centred / max(deviation, _LEAST_DEVIATION)
        if by_radius and sheet.cloud.radii is not None:
            traits[:, 1] = _RADIUS_WEIGHT * sheet.cloud.radii
        laid.append((features, traits))
    return _Moving(a, *laid[0], False), _Moving(b, *laid[1], fit.mirrored)


def _closest(source: _Moving, target: _Moving, areas: Floats | None = None) -> _Pairs:
    """Pair the source's samples, or with `areas` all its vertices, with their closest points."""
    fine = source.cloud.fine
    ours, masses = (fine.vertices, fine.masses) if areas is None else (np.arange(len(areas)), areas)
    points = source.points.take(ours, axis=0)
    theirs = target.nearest(points)
    gaps = (target.points.take(theirs, axis=0) - points)[:, :3]
    return _Pairs(ours, theirs, masses * (source.shared[ours] & ~target.is_edge[theirs]), gaps)


def _along_rims(source: _Moving, target: _Moving, ours: Ints, rim: Ints) -> _Pairs:
    points = source.points[ours, :3]
    theirs = rim[cdist(points, target.points[rim, :3], "sqeuclidean").argmin(axis=1)]
    masses = np.full(len(ours), _RIM_MASS / len(ours))
    return _Pairs(ours, theirs, masses, target.points[theirs, :3] - points)


def _pinned(
    both: tuple[_Moving, _Moving], shapes: tuple[Geometry, Geometry], pins: tuple[Places, Places]
) -> _Pairs:
    ours, theirs = (nearest_corners(s.surface, at) for s, at in zip(shapes, pins, strict=True))
    here, there = (
        interpolate(shape.surface, each.points[:, :3], *at)
        for each, shape, at in zip(both, shapes, pins, strict=True)
    )
    return _Pairs(ours, theirs, np.full(len(ours), _PIN_MASS), there - here)


def _pulls(source: _Moving, pairs: list[_Pairs]) -> Floats:
    """Return (n, 4): Σ mass × gap and Σ mass at each vertex, over its own and the other's pairs."""
    forth, back = pairs
    masses, gaps = np.concatenate([forth.masses, back.masses]), np.vstack([forth.gaps, -back.gaps])
    values = np.column_stack([masses[:, None] * gaps, masses])
    return _sums(np.concatenate([forth.ours, back.theirs]), values, len(source.points))


def _sums(groups: Ints, values: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(groups, column, count) for column in values.T])


def _close_up(
    both: tuple[_Moving, _Moving], shapes: tuple[Geometry, Geometry]
) -> list[tuple[Places, Floats]]:
    """Close what is left between the two, and return each vertex's closest place and its gap."""
    for each in both:
        each.points[:, 3:] *= 0.3  # Enough to tell the two sides of a thin plate apart.
    starts = [both[1 - k].nearest(both[k].points) for k in (0, 1)]

    def project(k: int) -> tuple[Places, Floats]:
        other = Surface(both[1 - k].points[:, :3].copy(), shapes[1 - k].surface.faces)
        places = closest_points_near(other, both[k].points[:, :3], starts[k])
        starts[k] = nearest_corners(other, places)
        return places, both[k].points[:, :3] - interpolate(other, other.vertices, *places)

    for k, (_, gaps) in enumerate([project(0), project(1)]):
        gaps[~both[k].shared | both[1 - k].is_edge[starts[k]]] = 0
        both[k].points[:, :3] -= shapes[k].smooth(gaps) / 2
    return [project(0), project(1)]
