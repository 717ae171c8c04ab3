"""Bending two surfaces smoothly until they meet, once a rigid fit has laid them together.

Each surface goes half of the way. So one search for closest points serves both directions, the
result does not depend on which is A, and the two maps that follow from it are nearly inverse.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Bools, Floats, Ints
from cwcore.mesh.closest import Places, closest_points_near, interpolate, nearest_corners
from cwcore.mesh.geometry import Geometry
from cwcore.mesh.solving import Solver
from cwcore.mesh.surface import Surface
from cwcore.prepared import Prepared
from cwcore.registration.cloud import weighted_normals
from cwcore.registration.nearest import PointSet
from cwcore.registration.rigid.alignment import Fit
from cwcore.registration.warping.warp import pulls_of, warp_step

_NORMAL_SHARE = 0.75  # Of the weight that normals have in a rigid fit.
# What a standard deviation of curvature, and the radius of the disk, count as at unit area.
_CURVATURE_WEIGHT = 0.04
_RADIUS_WEIGHT = 0.15
_LEAST_DEVIATION = 2.5  # Curvature that varies less, as on a ball, varies with the meshing.

_WIDEST, _WIDTHS = 0.5, 3  # The first Gaussians' width at unit area, and how many halve from it.
_ROUNDS = 2
_RIDGE = 1e-3
_OVERSHOOT = 1.3  # Closest points creep towards the optimum, so each round goes past them.
_RIM_MASS, _PIN_MASS = 0.2, 0.04  # How hard a whole rim and one pin pull. A surface pulls with 1.


@lru_cache(maxsize=12)
def smoother_of(shape: Geometry) -> Solver:
    """Return a surface's smoother. Only those of the last few are kept, since each is large."""
    return shape.smoother()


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
    disks = not shared and a.cloud.radii is not None and b.cloud.radii is not None
    weights = np.repeat([1 / max(1, fit.scale), _NORMAL_SHARE], 3)
    laid = weights * a.cloud.features, weights * fit.apply(b.cloud.features)
    first = _Sheet(a, laid[0], False, disks, shared[0] if shared else None)
    second = _Sheet(b, laid[1], fit.mirrored, disks, shared[1] if shared else None)

    def pulls(everywhere: bool) -> list[tuple[_Sheet, Floats]]:
        forth, back = [first.closest(second, everywhere)], [second.closest(first, everywhere)]
        if pins:
            forth.append(_pinned(first, second, *pins))
        if everywhere and disks:
            forth.append(first.along_rims(second))
            back.append(second.along_rims(first))
        return [(first, first.pull(forth, back)), (second, second.pull(back, forth))]

    for width in range(_WIDTHS):
        for turn in range(_ROUNDS):
            for sheet, pull in pulls(everywhere=False):
                sheet.bend(pull, narrower=width > 0 and turn == 0)
    for sheet in (first, second):
        sheet.turn_normals()
    for _ in range(_ROUNDS):
        for sheet, pull in pulls(everywhere=True):
            sheet.follow(pull)
    return _close_up(first, second)


class _Pairs(NamedTuple):
    """Vertices of one sheet and of the other, their masses, and the gaps (k, 3) to the other."""

    ours: Ints
    theirs: Ints
    masses: Floats
    gaps: Floats


class _Sheet:
    """A surface as it is bent. Its `points` (n, 8) are position, normal, curvature and |z|."""

    def __init__(
        self, surface: Prepared, laid: Floats, mirrored: bool, disk: bool, shared: Bools | None
    ) -> None:
        self.mesh, self.cloud, self.mirrored = surface.geometry.surface, surface.cloud, mirrored
        self.smooth = smoother_of(surface.geometry)
        self.shared = np.ones(len(laid), bool) if shared is None else shared
        # Whatever lies beyond a break has the edge as its closest point, and must not go there.
        self.is_edge = np.zeros(len(laid), bool)
        self.is_edge[self.mesh.border] = shared is not None

        areas, curvature = self.mesh.vertex_areas * (self.shared + 1e-9), surface.geometry.curvature
        curvature = curvature - np.average(curvature, weights=areas)
        deviation = max(np.sqrt(np.average(curvature**2, weights=areas)), _LEAST_DEVIATION)
        radii = self.cloud.radii if disk and self.cloud.radii is not None else np.zeros(len(laid))
        traits = _CURVATURE_WEIGHT * curvature / deviation, _RADIUS_WEIGHT * radii
        self.points = np.column_stack([laid, *traits])

        places, centres = (laid[:, :3] / _WIDEST).astype(np.float32), self.cloud.coarse.vertices
        exponents, halves = places @ places[centres].T, (places**2).sum(axis=1) / 2
        exponents -= halves[:, None]
        exponents -= halves[centres]
        self._bases, self._mixture = np.exp(exponents, out=exponents), np.zeros((len(centres), 3))

    @property
    def positions(self) -> Floats:
        return self.points[:, :3]

    def nearest(self, queries: Floats) -> Ints:
        return PointSet(self.points, self.cloud.all_points).nearest(queries)

    def closest(self, other: "_Sheet", everywhere: bool) -> _Pairs:
        """Pair the fine samples, or every vertex, with their closest points on the other."""
        ours, masses = self.cloud.fine.vertices, self.cloud.fine.masses
        if everywhere:
            ours, masses = np.arange(len(self.points)), self.mesh.vertex_areas
        points = self.points.take(ours, axis=0)
        theirs = other.nearest(points)
        gaps = (other.points.take(theirs, axis=0) - points)[:, :3]
        return _Pairs(ours, theirs, masses * (self.shared[ours] & ~other.is_edge[theirs]), gaps)

    def along_rims(self, other: "_Sheet") -> _Pairs:
        """Pair the vertices of the rim with the closest ones of the other's rim."""
        ours, rim = self.mesh.border, other.mesh.border
        theirs = rim[cdist(self.positions[ours], other.positions[rim]).argmin(axis=1)]
        gaps = other.positions[theirs] - self.positions[ours]
        return _Pairs(ours, theirs, np.full(len(ours), _RIM_MASS / len(ours)), gaps)

    def pull(self, forth: list[_Pairs], back: list[_Pairs]) -> Floats:
        """Return (n, 4): Σ mass × gap / 2 and Σ mass, over its own pairs and the other's."""
        pairs = [*forth, *(_Pairs(p.theirs, p.ours, p.masses, -p.gaps) for p in back)]
        vertices, _, masses, gaps = map(np.concatenate, zip(*pairs, strict=True))
        return _sums(vertices, pulls_of(gaps / 2, masses), len(self.points))

    def bend(self, pull: Floats, narrower: bool) -> None:
        """Add the mixture of Gaussians that best follows a pull, by ridge regression."""
        if narrower:  # The fourth power of a Gaussian is half as wide.
            np.maximum(self._bases, np.float32(1e-3), out=self._bases)  # Subnormals are slow.
            np.square(np.square(self._bases, out=self._bases), out=self._bases)
            self._mixture[:] = 0
        fine = self.cloud.fine
        pull, basis = (
            _sums(fine.cells, pull, len(fine.vertices)),
            self._bases[fine.vertices].astype(float),
        )
        step = _OVERSHOOT * warp_step(basis, pull, _RIDGE, self._mixture)
        self._mixture += step
        self.points[:, :3] += self._bases @ step.astype(np.float32)

    def follow(self, pull: Floats) -> None:
        """Move each vertex by the mean pull round it. Where nothing pulls, nothing moves."""
        smoothed = self.smooth(pull / self.mesh.vertex_areas[:, None])
        self.points[:, :3] += _OVERSHOOT * smoothed[:, :3] / (smoothed[:, 3:] + 0.02)

    def turn_normals(self) -> None:
        """Replace the normals by those of the surface as it is bent."""
        normals = self.smooth(Surface(self.positions, self.mesh.faces).vertex_normals)
        self.points[:, 3:6] = _NORMAL_SHARE * weighted_normals(
            -normals if self.mirrored else normals
        )

    def projected(self, other: "_Sheet", starts: Ints) -> tuple[Places, Floats]:
        """Return each vertex's closest place on the other near `starts`, and its gap from there."""
        bent = other.positions.copy()
        places = closest_points_near(other.mesh, self.positions, starts, bent)
        return places, self.positions - interpolate(other.mesh, bent, *places)


def _pinned(a: _Sheet, b: _Sheet, on_a: Places, on_b: Places) -> _Pairs:
    gaps = interpolate(b.mesh, b.positions, *on_b) - interpolate(a.mesh, a.positions, *on_a)
    vertices = nearest_corners(a.mesh, on_a), nearest_corners(b.mesh, on_b)
    return _Pairs(*vertices, np.full(len(gaps), _PIN_MASS), gaps)


def _sums(groups: Ints, values: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(groups, column, count) for column in values.T])


def _close_up(a: _Sheet, b: _Sheet) -> list[tuple[Places, Floats]]:
    """Close what is left between the two, and return each one `projected` onto the other."""
    for sheet in (a, b):
        sheet.points[:, 3:] *= 0.3  # Enough to tell the two sides of a thin plate apart.
    ways, starts = ((a, b), (b, a)), []
    found = [sheet.projected(other, other.nearest(sheet.points)) for sheet, other in ways]
    for (sheet, other), (places, gaps) in zip(ways, found, strict=True):
        starts.append(nearest_corners(other.mesh, places))
        gaps[~sheet.shared | other.is_edge[starts[-1]]] = 0
        sheet.points[:, :3] -= sheet.smooth(gaps) / 2
    return [a.projected(b, starts[0]), b.projected(a, starts[1])]
