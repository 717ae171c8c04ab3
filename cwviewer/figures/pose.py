"""Standing a specimen up: chewing surface to the viewer, long axis across, and B lying like A."""

from dataclasses import dataclass

import numpy as np

from cwcore import Prepared
from cwcore.arrays import Floats, Ints
from cwcore.conformal import mobius
from cwcore.mesh.surface import Surface
from cwcore.transport.inspection import averaged
from cwviewer.study.pair import Pair


@dataclass(frozen=True, eq=False)
class Posed:
    """A surface as it is drawn: at unit area, moved by x -> rotation @ x + shift.

    `shade` darkens basins and grooves. `chart` is each vertex's place on the disk or the sphere,
    turned to look as much like the surface as it can; `chart_turn` is that angle for a disk.
    """

    prepared: Prepared
    rotation: Floats
    shift: Floats
    surface: Surface
    shade: Floats
    chart: Floats
    chart_turn: float

    @property
    def vertices(self) -> Floats:
        return self.surface.vertices

    @property
    def faces(self) -> Ints:
        return self.surface.faces

    def from_file(self, points: Floats) -> Floats:
        return self.prepared.to_unit(points) @ self.rotation.T + self.shift

    def to_file(self, points: Floats) -> Floats:
        return self.prepared.to_file((points - self.shift) @ self.rotation)


def pose_pair(pair: Pair) -> tuple[Posed, ...]:
    frames = [upright(each.uniformization.surface) for each in pair.surfaces]
    if pair.comparison:
        (rotation, shift), fit = frames[0], pair.comparison.fit
        frames[1] = rotation @ fit.rotation, rotation @ fit.translation + shift
    return tuple(pose(each, *frame) for each, frame in zip(pair.surfaces, frames, strict=True))


def upright(surface: Surface) -> tuple[Floats, Floats]:
    """The rotation and shift that show a surface best, and centre it."""
    points, weights = surface.vertices - surface.centroid, surface.vertex_areas / surface.area
    spread = (points.T * weights) @ points
    # An open surface's normals add up to the direction that its rim faces away from.
    front = surface.face_vectors.sum(axis=0) / surface.area
    if np.linalg.norm(front) > 0.02:
        front = _least_undercut(surface, front / np.linalg.norm(front))
        flatten = np.eye(3) - np.outer(front, front)
        across = np.linalg.eigh(flatten @ spread @ flatten)[1][:, 2]
        across *= np.copysign(1, weights @ (points @ across) ** 3)
        up = np.cross(front, across)
    else:
        thin, up, across = np.linalg.eigh(spread)[1].T
        up = up * np.copysign(1, -weights @ (points @ up) ** 3)  # Limbs hang down.
        if abs(thin).max() > 0.98:  # Somebody has stood it up in the file's axes, with z or y up.
            across, up = np.delete(np.eye(3), np.argmax(abs(thin)), axis=0)
        across = across * np.copysign(1, weights @ (points @ across) ** 3)
        front = np.cross(across, up)
    rotation = np.array([across, up, front])
    turned = surface.vertices @ rotation.T
    return rotation, -(turned.min(axis=0) + turned.max(axis=0)) / 2


def _least_undercut(surface: Surface, front: Floats) -> Floats:
    """The nearby direction from which least is hidden. A crown's rim is often cut aslant."""
    normals = surface.vertex_normals
    for _ in range(30):
        hidden = surface.vertex_areas * np.exp(-4 * normals @ front)
        front = front + 0.3 * hidden @ normals / hidden.sum()
        front /= np.linalg.norm(front)
    return front


def pose(prepared: Prepared, rotation: Floats, shift: Floats) -> Posed:
    unit, points = prepared.uniformization.surface, prepared.uniformization.points
    mirrored = np.linalg.det(rotation) < 0
    faces = unit.faces[:, ::-1] if mirrored else unit.faces
    surface = Surface(unit.vertices @ rotation.T + shift, np.ascontiguousarray(faces))
    points = points.conj() if mirrored else points
    pull = (surface.vertices - surface.centroid) * surface.vertex_areas[:, None]
    if prepared.topology == "disk":
        turn = float(np.angle(points.conj() @ (pull[:, 0] + 1j * pull[:, 1])))
        points = points * np.exp(1j * turn)
        chart = np.column_stack([points.real, points.imag, np.zeros(len(points))])
    else:
        turn, chart = 0.0, mobius.to_sphere(points)
        left, _, right = np.linalg.svd(pull.T @ chart)
        left[:, 2] *= np.linalg.det(left @ right)
        chart = chart @ (left @ right).T
    return Posed(prepared, rotation, shift, surface, relief(surface), chart, turn)


def relief(surface: Surface) -> Floats:
    """Brightness from 0.8 to 1, (n, 1): darker where a vertex lies below those round it."""
    rounds = min(len(surface.vertices) // 500 + 1, 40)
    around = [averaged(surface.faces, axis, rounds) for axis in surface.vertices.T]
    depth = ((np.column_stack(around) - surface.vertices) * surface.vertex_normals).sum(axis=1)
    depth = averaged(surface.faces, depth, 2) / np.sqrt(surface.area)
    return 0.9 - 0.1 * np.tanh(depth[:, None] / 0.003 - 0.5)
