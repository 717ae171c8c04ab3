"""Breaking a part off a mesh, to make incomplete specimens whose truth is known."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from cwcore.arrays import Bools, Floats, Ints
from cwcore.mesh.crop import Plane, cut
from cwcore.mesh.repair.draft import compacted
from cwcore.mesh.repair.log import RepairLog


@dataclass(frozen=True, eq=False)
class Fragment:
    """What is left of a mesh, in a new pose. `plane` is the break, in the original coordinates."""

    vertices: Floats
    faces: Ints
    plane: Plane
    rotation: Floats
    translation: Floats

    def move(self, points: Floats) -> Floats:
        """Return points (n, 3) of the original mesh in the fragment's coordinates."""
        return points @ self.rotation.T + self.translation

    def keeps(self, points: Floats) -> Bools:
        """Return whether each point (n, 3) of the original mesh is on the part that is left."""
        return self.plane.keeps(points)


def break_off(
    vertices: ArrayLike,
    faces: ArrayLike,
    lost: float = 0.3,
    seed: int = 0,
    where: Literal["side", "base", "end"] = "side",
) -> Fragment:
    """Cut the share `lost` of the area off with a plane, and put the rest in a random pose.

    From the "side", the plane is parallel to the mean normal, in a random direction. At the
    "base" it is across the mean normal, as when a crown is cut too high. An "end" is one of the
    two of the longest axis, which suits a bone.
    """
    random = np.random.default_rng(seed)
    draft = compacted(np.asarray(vertices, float), np.asarray(faces, np.int64))
    centres, areas = draft.vertices[draft.faces].mean(axis=1), draft.face_areas
    offsets = centres - areas @ centres / draft.area
    up = draft.face_vectors.sum(axis=0) * np.sign(np.vdot(draft.face_vectors, offsets))
    if where == "end":
        normal = np.linalg.eigh((offsets.T * areas) @ offsets)[1][:, 2] * random.choice([-1, 1])
    else:
        normal = up if where == "base" else np.cross(up, random.normal(size=3))
    order = np.argsort(centres @ normal)
    origin = centres[order[np.searchsorted(areas[order].cumsum(), lost * draft.area)]]
    plane = Plane(tuple(origin), tuple(normal))
    kept = cut(draft, plane, RepairLog())
    kept = kept.keeping(kept.pieces == np.argmax(np.bincount(kept.pieces, kept.face_areas)))
    rotation = Rotation.from_quat(random.normal(size=4)).as_matrix()
    translation = random.normal(size=3) * np.sqrt(draft.area)
    moved = kept.vertices @ rotation.T + translation
    return Fragment(moved, kept.faces, plane, rotation, translation)
