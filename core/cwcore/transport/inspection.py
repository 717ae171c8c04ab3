"""Looking into a pair at any points, and not only at the samples of its plan."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cwcore.arrays import Complexes, Floats, Ints
from cwcore.conformal import mobius
from cwcore.conformal.balls import HyperbolicBalls
from cwcore.conformal.curvature import density_and_convexity
from cwcore.conformal.patch_set import PROBES, Wasserstein
from cwcore.conformal.patches import Neighborhoods, Patches
from cwcore.prepared import Prepared
from cwcore.transport.cost import cost_curve, plain_cost_matrix

_DISTORTION_POINTS = 8
_CELLS_SEARCHED = 3
_MOST_BLURS = 8
_PAPER: Wasserstein = "conformal_wasserstein"


class Layer(NamedTuple):
    """One quantity on the two patches of a match, each (L, rings), with B's turned to lie on A's.

    "density" is μ in a hyperbolic ball, and the area in each bin otherwise. "curvature" is 2h - 1,
    from -1 in a pit to 1 on a cusp.
    """

    name: str
    a: Floats
    b: Floats


@dataclass(frozen=True, eq=False)
class LocalMatch:
    """A neighborhood of A laid on one of B, turned by `shift` steps.

    `curve` is the local distance at every turn. `patch_b` is of B's mirror image if `mirrored`.
    `tried` is a radius R other than that of the settings, at which the two are looked at.
    """

    a: Prepared
    b: Prepared
    vertex_a: int
    vertex_b: int
    mirrored: bool
    patch_a: Patches
    patch_b: Patches
    curve: Floats
    shift: int
    distance: Wasserstein = _PAPER
    tried: float | None = None

    @property
    def radius(self) -> float | None:
        """The radius R of Ω, or None if Ω is given by its area."""
        balls = self.a.topology == "disk" and not self.a.settings.area
        return self.tried or self.a.settings.radius if balls else None

    @property
    def cost(self) -> float:
        return float(self.curve[self.shift])

    @property
    def angle(self) -> float:
        return 2 * np.pi * self.shift / len(self.curve)

    @property
    def masses(self) -> tuple[Floats, Floats]:
        """The two patches (L, channels × rings), with B's turned to lie on A's."""
        return self.patch_a.masses[0], np.roll(self.patch_b.masses[0], -self.shift, axis=0)

    @property
    def layers(self) -> tuple[Layer, ...]:
        """What the two patches hold, in the units in which it is drawn."""
        weights, balls = self.patch_a.weights, self.radius is not None
        if self.distance == _PAPER:
            return (Layer("density", *(x / weights if balls else x for x in self.masses)),)
        density, h = density_and_convexity(np.array(self.masses, float), weights, balls)
        return Layer("density", *density), Layer("curvature", *(2 * h - 1))

    @property
    def difference(self) -> Floats:
        """Each cell's part of the local distance, (L, rings). Its sum is `cost`."""
        a, b = self.masses
        return abs(a - b).reshape(len(a), -1, len(self.patch_a.weights)).sum(axis=1)

    def turned_to(self, angle: float) -> "LocalMatch":
        return replace(self, shift=round(angle / (2 * np.pi) * len(self.curve)) % len(self.curve))

    def local_coordinates(self, side: int) -> Complexes:
        """Return each vertex of A (0) or B (1) in its patch, where Ω is the unit disk.

        B's are turned, so the pair's Möbius map joins the points with equal coordinates.
        """
        if side == 0:
            return mobius.apply(
                mobius.inverse(self.patch_a.frames[0]), self.a.uniformization.points
            )
        points = self.b.uniformization.points
        back = mobius.scaling(np.exp(-1j * self.angle)) @ mobius.inverse(self.patch_b.frames[0])
        return mobius.apply(back, points.conj() if self.mirrored else points)

    def distortion(self) -> float:
        """Return the share by which the pair's Möbius map changes geodesic distances in Ω.

        Σ |d_A(x, y) - d_B(m x, m y)| / Σ d_A(x, y) over a few well-spread points. The paper's
        stability theorem bounds it by a power of the local distance.
        """
        on_a, on_b = self.local_coordinates(0), self.local_coordinates(1)
        inside = abs(on_a) < 1
        inside[self.vertex_a] = True
        count = min(_DISTORTION_POINTS, int(inside.sum()))
        if count < 2:
            return np.nan
        geodesics = self.a.uniformization.geodesics
        points = geodesics.farthest_points(self.vertex_a, count, inside).vertices
        images = abs(on_a[points, None] - on_b).argmin(axis=1)
        before, after = _distances(self.a, points), _distances(self.b, images)
        return float(abs(before - after).sum() / before.sum())


def local_match(
    a: Prepared,
    b: Prepared,
    vertex_a: int,
    vertex_b: int,
    mirrored: bool,
    distance: Wasserstein = _PAPER,
    radius: float | None = None,
) -> LocalMatch:
    """Return two vertices' neighborhoods, at the turn that makes them most alike.

    On disks, `radius` tries another R than that of the settings.
    """
    patch_a = _patches(a, np.array([vertex_a]), False, distance, radius)
    patch_b = _patches(b, np.array([vertex_b]), mirrored, distance, radius)
    curve = cost_curve(patch_a.masses[0], patch_b.masses[0])
    ends, best = (int(vertex_a), int(vertex_b)), int(np.argmin(curve))
    return LocalMatch(a, b, *ends, mirrored, patch_a, patch_b, curve, best, distance, radius)


def shown_neighborhoods(surface: Prepared) -> Neighborhoods:
    """Return the neighborhoods that the paper's correspondences come from."""
    return surface.patch_set.neighborhoods_of(_PAPER)


class Probes:
    """Patches all over B, made once so that any point of A is soon compared with all of it."""

    def __init__(self, b: Prepared, mirrored: bool, distance: Wasserstein = _PAPER) -> None:
        self._b, self._mirrored, self._distance = b, mirrored, distance
        self._samples = b.uniformization.sample(PROBES)
        self._masses = _patches(b, self._samples.vertices, mirrored, distance).masses
        self._spread = cell_spreader(b.faces, self._samples.cells)
        self._last: tuple[tuple[Prepared, int], tuple[Floats, Floats, Floats]] | None = None

    def field(self, a: Prepared, vertex: int) -> Floats:
        """Return the local distance from a vertex of A to each vertex of B."""
        return self._from(a, vertex)[2]

    def search(self, a: Prepared, vertex: int, fine: bool = True) -> tuple[Floats, LocalMatch]:
        """Return the `field` and the best match: among the probes, or among all if `fine`."""
        b, how = self._b, (self._mirrored, self._distance)
        ours, costs, field = self._from(a, vertex)
        best = self._samples.vertices[np.argmin(costs)]
        if fine:
            near = np.flatnonzero(np.isin(self._samples.cells, np.argsort(costs)[:_CELLS_SEARCHED]))
            finer = plain_cost_matrix(ours, _patches(b, near, *how).masses).values[0]
            best = near[np.argmin(finer)]
        return field, local_match(a, b, vertex, best, *how)

    def _from(self, a: Prepared, vertex: int) -> tuple[Floats, Floats, Floats]:
        """Return a vertex's patch, its distance from each probe, and those over B's vertices."""
        if (last := self._last) is None or last[0] != (a, vertex):
            ours = _patches(a, np.array([vertex]), False, self._distance).masses
            costs = plain_cost_matrix(ours, self._masses).values[0]
            last = self._last = (a, vertex), (ours, costs, self._spread @ costs)
        return last[1]


def cell_spreader(faces: Ints, cells: Ints) -> sparse.csr_array:
    """Return the matrix that takes a value for each sample to one for each vertex.

    It blurs the values across about one of the samples' `cells`.
    """
    count, corners = len(cells), faces.ravel()
    incidence = sparse.csr_array((np.ones(faces.size), (corners, np.arange(faces.size) // 3)))
    step = sparse.diags_array(1 / (3 * np.bincount(corners))) @ incidence @ incidence.T
    spread = sparse.csr_array((np.ones(count), (np.arange(count), cells)))
    for _ in range(min(count // spread.shape[1] + 1, _MOST_BLURS)):
        spread = step @ spread
    return spread


def averaged(faces: Ints, values: Floats, rounds: int) -> Floats:
    """Return per-vertex values, averaged `rounds` times over the faces round each vertex."""
    corners = faces.ravel()
    counts = 3 * np.bincount(corners)
    for _ in range(rounds):
        sums = values[faces[:, 0]] + values[faces[:, 1]] + values[faces[:, 2]]
        values = np.bincount(corners, np.repeat(sums, 3)) / counts
    return values


def _patches(
    surface: Prepared,
    vertices: Ints,
    mirrored: bool,
    distance: Wasserstein,
    radius: float | None = None,
) -> Patches:
    neighborhoods = surface.patch_set.neighborhoods_of(distance)
    if radius and isinstance(neighborhoods, HyperbolicBalls):
        neighborhoods = replace(neighborhoods, radius=radius)
    patches = neighborhoods.patches(vertices)
    return patches.mirrored() if mirrored else patches


def _distances(surface: Prepared, vertices: Ints) -> Floats:
    """Return the geodesic distance between every two of the vertices, as a flat list."""
    reach = surface.uniformization.geodesics.distance_from
    return np.concatenate([reach(vertices[[k]])[vertices[:k]] for k in range(1, len(vertices))])
