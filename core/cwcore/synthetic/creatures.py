"""A synthetic four-legged animal in several poses: a closed surface that bends as skin does.

Vertex i is the same point of the body in every pose. x runs forward, y to the left and z up.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial.transform import Rotation

from cwcore.arrays import Floats, Ints
from cwcore.errors import SettingsError
from cwcore.mesh.surface import Surface
from cwcore.synthetic.posing import bend
from cwcore.synthetic.solids import Solid, is_manifold, keep_faces, scatter, triangulate

FEWEST_FACES = 3000  # Fewer cannot go round the ears and the tail.
_STEP = 0.0125
_LOW, _HIGH = np.array([-0.95, -0.25, -0.05]), np.array([0.90, 0.26, 1.20])

Ball = tuple[float, float, float, float]
"""A centre and a radius."""


class Bone(NamedTuple):
    """The flesh between two balls, which turns about the first."""

    parent: str | None
    start: Ball
    end: Ball


_MIDLINE = {
    "loin": Bone(None, (-0.05, 0, 0.60, 0.115), (-0.30, 0, 0.62, 0.118)),
    "chest": Bone("loin", (-0.03, 0, 0.60, 0.115), (0.23, 0, 0.59, 0.150)),
    "neck": Bone("chest", (0.31, 0, 0.66, 0.098), (0.44, 0, 0.80, 0.066)),
    "nape": Bone("neck", (0.44, 0, 0.80, 0.064), (0.52, 0, 0.91, 0.060)),
    "head": Bone("nape", (0.56, 0, 0.93, 0.088), (0.62, 0, 0.92, 0.070)),
    "muzzle": Bone("head", (0.65, 0, 0.90, 0.050), (0.77, 0, 0.87, 0.036)),
    "tail": Bone("loin", (-0.41, 0, 0.67, 0.038), (-0.60, 0, 0.67, 0.038)),
    "tail_tip": Bone("tail", (-0.65, 0, 0.66, 0.036), (-0.83, 0, 0.60, 0.028)),
}
_LEFT = {
    "ear": Bone("head", (0.54, 0.058, 1.00, 0.030), (0.51, 0.105, 1.10, 0.022)),
    "arm": Bone("chest", (0.27, 0.098, 0.55, 0.070), (0.23, 0.118, 0.34, 0.044)),
    "forearm": Bone("arm", (0.23, 0.118, 0.33, 0.042), (0.25, 0.118, 0.07, 0.031)),
    "hand": Bone("forearm", (0.25, 0.118, 0.05, 0.031), (0.30, 0.118, 0.04, 0.038)),
    "thigh": Bone("loin", (-0.31, 0.080, 0.57, 0.094), (-0.24, 0.125, 0.38, 0.055)),
    "shank": Bone("thigh", (-0.25, 0.125, 0.37, 0.051), (-0.37, 0.125, 0.21, 0.034)),
    "foot": Bone("shank", (-0.37, 0.125, 0.20, 0.033), (-0.35, 0.125, 0.06, 0.030)),
    "toes": Bone("foot", (-0.35, 0.125, 0.05, 0.031), (-0.29, 0.125, 0.04, 0.038)),
}
_BONES = _MIDLINE | {
    f"{side}_{name}": Bone(
        f"{side}_{parent}" if parent in _LEFT else parent,
        (start[0], sign * start[1], *start[2:]),
        (end[0], sign * end[1], *end[2:]),
    )
    for side, sign in (("left", 1), ("right", -1))
    for name, (parent, start, end) in _LEFT.items()
}

# Degrees of pitch (the front going down, a hanging leg going back) and of turn to the left.
# fmt: off
_ANGLES: dict[str, dict[str, tuple[float, float]]] = {
    "standing": {},
    "trotting": {
        "neck": (18, 0), "head": (-14, 0), "tail": (18, 10), "tail_tip": (15, 20),
        "left_arm": (-42, 0), "left_forearm": (-15, 0), "left_hand": (50, 0),
        "right_arm": (26, 0), "right_forearm": (-8, 0), "right_hand": (20, 0),
        "left_thigh": (34, 0), "left_shank": (-8, 0), "left_toes": (20, 0),
        "right_thigh": (-22, 0), "right_foot": (-15, 0),
    },
    "grazing": {
        "chest": (12, 8), "neck": (42, 12), "nape": (32, 10), "head": (-22, 0),
        "tail": (-28, 0), "tail_tip": (-18, -20),
        "left_arm": (-28, 0), "right_arm": (2, 0), "right_forearm": (-20, 0), "left_thigh": (12, 0),
    },
    "rearing": {
        "loin": (-42, 0), "chest": (-10, 0), "neck": (8, -10), "nape": (12, -22), "head": (18, -18),
        "tail": (34, 0), "tail_tip": (34, 0),
        "left_arm": (-8, 0), "left_forearm": (-50, 0), "left_hand": (55, 0),
        "right_arm": (16, 0), "right_forearm": (-45, 0), "right_hand": (55, 0),
        "left_thigh": (26, 0), "left_shank": (12, 0), "right_thigh": (38, 0),
    },
}
# fmt: on
POSES = tuple(_ANGLES)


def creature(pose: str = "standing", faces: int = 10_000) -> Surface:
    """Return the animal as a topological sphere of about `faces` triangles.

    Standing, its shape is its own mirror image in y = 0, though its mesh is not.
    """
    if pose not in POSES or faces < FEWEST_FACES:
        raise SettingsError(
            f"A synthetic creature needs a pose among {', '.join(POSES)}, "
            f"and at least {FEWEST_FACES} faces."
        )
    body, owners = _body(faces)
    posed = bend(body, owners, _motions(_ANGLES[pose])) if _ANGLES[pose] else body
    return Surface(posed.vertices - [0, 0, posed.vertices[:, 2].min()], posed.faces.copy())


def _distance(x: Floats, y: Floats, z: Floats, bone: Bone) -> Floats:
    start, span = np.array(bone.start), np.subtract(bone.end, bone.start)
    x, y, z = x - start[0], y - start[1], z - start[2]
    t = np.clip((x * span[0] + y * span[1] + z * span[2]) / (span[:3] @ span[:3]), 0, 1)
    squared = (x - t * span[0]) ** 2 + (y - t * span[1]) ** 2 + (z - t * span[2]) ** 2
    return np.sqrt(squared) - start[3] - t * span[3]


@lru_cache(maxsize=2)
def _body(faces: int) -> tuple[Surface, Ints]:
    """Return the standing body, and the bone nearest to each vertex."""
    x, y, z = np.ix_(*(np.arange(a, b, _STEP) for a, b in zip(_LOW, _HIGH, strict=True)))
    nearness = sum(np.exp(-_distance(x, y, z, bone) / 0.012) for bone in _BONES.values())
    solid = Solid(gaussian_filter(-0.012 * np.log(nearness), 1.0), _LOW, _STEP)
    spacing = np.sqrt(4 / np.sqrt(3) * solid.cloud[1].sum() / faces)
    rng = np.random.default_rng(0)
    for _ in range(20):  # Now and then a scatter bridges a narrow gap.
        points = scatter(solid, spacing, rng, rounds=30)
        body = keep_faces(points, triangulate(solid, points))
        if is_manifold(body, euler=2):
            x, y, z = body.vertices.T
            return body, np.argmin([_distance(x, y, z, bone) for bone in _BONES.values()], axis=0)
    raise RuntimeError("No scatter of points gave a manifold body.")


def _motions(angles: dict[str, tuple[float, float]]) -> Floats:
    """Each bone's own turn, followed by those of the bones that carry it."""
    motions: dict[str | None, Floats] = {None: np.eye(4)}
    for name, bone in _BONES.items():
        turn, pivot = np.eye(4), np.array(bone.start[:3])
        turn[:3, :3] = Rotation.from_euler("yz", angles.get(name, (0, 0)), degrees=True).as_matrix()
        turn[:3, 3] = pivot - turn[:3, :3] @ pivot
        motions[name] = motions[bone.parent] @ turn
    return np.array([motions[name][:3] for name in _BONES])
