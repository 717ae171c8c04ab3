"""Standing a specimen up: chewing surface to the viewer, long side across, and B lying like A."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist

from cwcore import Prepared
from cwcore.arrays import Floats, Ints
from cwcore.conformal import mobius
from cwcore.mesh.geometry import Geometry
from cwcore.mesh.surface import Surface
from cwcore.registration.similarity import fit_similarity
from cwcore.transport.inspection import averaged
from cwviewer.figures.even_sphere import evened
from cwviewer.study.pairs.pair import Pair

_CROWDED = 300  # A sphere whose density spans more than this factor has parts too small to see.
_shades: WeakKeyDictionary[Geometry, Floats] = WeakKeyDictionary()
_even_spheres: WeakKeyDictionary[Geometry, Floats] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Posed:
    """A surface as it is drawn: at unit area, then moved by x -> scale × rotation @ x + shift.

    `rotation` reflects a mirrored B, and `scale` is 1 unless a specimen is incomplete.
    """

    prepared: Prepared
    rotation: Floats
    shift: Floats
    scale: float = 1.0

    @property
    def mirrored(self) -> bool:
        return bool(np.linalg.det(self.rotation) < 0)

    @cached_property
    def surface(self) -> Surface:
        unit = self.prepared.geometry.surface
        faces = np.ascontiguousarray(unit.faces[:, ::-1]) if self.mirrored else unit.faces
        return Surface(self.scale * unit.vertices @ self.rotation.T + self.shift, faces)

    @property
    def vertices(self) -> Floats:
        return self.surface.vertices

    @property
    def faces(self) -> Ints:
        return self.surface.faces

    @cached_property
    def reach(self) -> Floats:
        """The half width and the half height that hold it."""
        return abs(self.vertices[:, :2]).max(axis=0)

    @property
    def unit(self) -> float:
        """The length in the mesh's file of one unit as it is drawn."""
        return self.prepared.size / self.scale

    @property
    def shade(self) -> Floats:
        """The `relief` of the surface, (n, 1)."""
        geometry = self.prepared.geometry
        if geometry not in _shades:
            _shades[geometry] = relief(geometry.surface)
        return _shades[geometry]

    @cached_property
    def chart_turn(self) -> float:
        """The angle by which a disk is turned to look most like its surface. A sphere's is 0."""
        if self.prepared.topology != "disk":
            return 0.0
        return float(np.angle(self._points.conj() @ (self._pull[:, 0] + 1j * self._pull[:, 1])))

    @cached_property
    def chart(self) -> Floats:
        """Each vertex's place (n, 3) on the disk or the sphere, turned to look like the surface."""
        if self.prepared.topology != "disk":
            return self._turned_alike(mobius.to_sphere(self._points))
        points = self._points * np.exp(1j * self.chart_turn)
        return np.column_stack([points.real, points.imag, np.zeros(len(points))])

    @cached_property
    def crowded(self) -> bool:
        """Whether the conformal sphere packs ends or limbs into specks."""
        prepared = self.prepared
        if prepared.topology != "sphere" or not prepared.has_conformal_map:
            return False
        return bool(prepared.density.max() > _CROWDED * prepared.density.min())

    @cached_property
    def even_chart(self) -> Floats:
        """A sphere's `chart`, stretched until each part has about its share of the area."""
        geometry = self.prepared.geometry
        if geometry not in _even_spheres:
            points = mobius.to_sphere(self.prepared.uniformization.points)
            _even_spheres[geometry] = evened(points, geometry.surface)
        return self._turned_alike(_even_spheres[geometry] * (1, -1 if self.mirrored else 1, 1))

    def from_file(self, points: Floats) -> Floats:
        return self.scale * self.prepared.to_unit(points) @ self.rotation.T + self.shift

    def to_file(self, points: Floats) -> Floats:
        return self.prepared.to_file((points - self.shift) @ self.rotation / self.scale)

    def nearest(self, points: Floats) -> Ints:
        """Return the vertex nearest to each of a few points (k, 3) in the file's coordinates."""
        return cdist(self.from_file(points), self.vertices).argmin(axis=1)

    @property
    def _points(self) -> np.ndarray:
        points = self.prepared.uniformization.points
        return points.conj() if self.mirrored else points

    @property
    def _pull(self) -> Floats:
        return (self.vertices - self.surface.centroid) * self.surface.vertex_areas[:, None]

    def _turned_alike(self, sphere: Floats) -> Floats:
        return sphere @ fit_similarity(sphere, self._pull).rotation.T


def pose_pair(pair: Pair, standing: Floats | None = None) -> tuple[Posed, ...]:
    """Return A turned by the rotation `standing`, or else `upright`, and B laid on it."""
    surfaces = [each.geometry.surface for each in pair.surfaces]
    if pair.comparison is None:
        frames = [upright(surface) for surface in surfaces]
        if standing is not None:
            frames[0] = standing, _centring(surfaces[0].vertices @ standing.T)
        return tuple(Posed(p, *frame) for p, frame in zip(pair.surfaces, frames, strict=True))
    fit, (a, b) = pair.comparison.fit, pair.surfaces
    # The outline of a fragment says nothing of its anatomy, so the whole one sets the view.
    by_b = pair.comparison.guidance.incomplete == (True, False)
    if standing is None and by_b:
        standing = np.diag([-1 if fit.mirrored else 1, 1, 1]) @ upright(surfaces[1])[0]
        standing = standing @ fit.rotation.T
    rotation = upright(surfaces[0])[0] if standing is None else standing
    whole = fit.apply(surfaces[1].vertices) if by_b else surfaces[0].vertices
    shift = _centring(whole @ rotation.T)
    laid = rotation @ fit.rotation, rotation @ fit.translation + shift, fit.scale
    return Posed(a, rotation, shift), Posed(b, *laid)


def upright(surface: Surface) -> tuple[Floats, Floats]:
    """Return the rotation and the shift that show a surface best, and centre it."""
    points, weights = surface.vertices - surface.centroid, surface.vertex_areas / surface.area
    # An open surface's normals add up to the direction that its rim faces away from.
    front = surface.face_vectors.sum(axis=0) / surface.area
    spread = (points.T * weights) @ points
    if np.linalg.norm(front) > 0.02:
        front = _least_undercut(surface, front / np.linalg.norm(front))
        flatten = np.eye(3) - np.outer(front, front)
        longest = np.linalg.eigh(flatten @ spread @ flatten)[1][:, 2]
        across: Floats = _squared_up(points, longest, np.cross(front, longest))
        across *= np.copysign(1, weights @ (points @ across) ** 3)
        up: Floats = np.cross(front, across)
    else:
        axes: Floats = np.linalg.eigh(spread)[1].T
        thin, up, across = axes
        up = up * np.copysign(1, -weights @ (points @ up) ** 3)  # Limbs hang down.
        if abs(thin).max() > 0.98:  # Somebody has stood it up in the file's axes, with z or y up.
            across, up = np.eye(3)[np.arange(3) != np.argmax(abs(thin))]
            if across @ spread @ across * 9 < up @ spread @ up:  # A long bone lies down.
                across, up = up, across
        across = across * np.copysign(1, weights @ (points @ across) ** 3)
        front = np.cross(across, up)
    rotation = np.array([across, up, front])
    return rotation, _centring(surface.vertices @ rotation.T)


def relief(surface: Surface) -> Floats:
    """Return a brightness from 0.8 to 1, (n, 1): darker where a vertex lies below its ring."""
    rounds = min(len(surface.vertices) // 500 + 1, 40)
    around = [averaged(surface.faces, axis, rounds) for axis in surface.vertices.T]
    depth = ((np.column_stack(around) - surface.vertices) * surface.vertex_normals).sum(axis=1)
    depth = averaged(surface.faces, depth, 2) / np.sqrt(surface.area)
    return 0.9 - 0.1 * np.tanh(depth[:, None] / 0.003 - 0.5)


def _centring(points: Floats) -> Floats:
    return -(points.min(axis=0) + points.max(axis=0)) / 2


def _squared_up(points: Floats, longest: Floats, other: Floats) -> Floats:
    """Return the direction in the plane of two axes across which the outline is narrowest.

    The sides of a molar are parallel to it, whereas its longest axis runs from corner to corner.
    """
    angles = np.radians(np.arange(-45, 46))[:, None]
    ups = np.cos(angles) * other - np.sin(angles) * longest
    outline = np.column_stack([points @ longest, points @ other])
    rim = points[ConvexHull(outline, qhull_options="QJ").vertices]
    angle = angles[np.argmin(np.ptp(rim @ ups.T, axis=0))]
    return np.cos(angle) * longest + np.sin(angle) * other


def _least_undercut(surface: Surface, front: Floats) -> Floats:
    """Return the nearby direction from which least is hidden. A crown's rim is often cut aslant."""
    normals = surface.vertex_normals
    for _ in range(30):
        hidden = surface.vertex_areas * np.exp(-4 * normals @ front)
        front = front + 0.3 * hidden @ normals / hidden.sum()
        front /= np.linalg.norm(front)
    return front
