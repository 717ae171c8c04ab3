"""What a 3D picture holds and where it is seen from, as plain values."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.transform import Rotation

from cwcore.arrays import Floats, Ints
from cwviewer.figures.colours import Scale

UNDER_VALUES = 0.62
"""The `lighting` of colours that stand for values: enough for relief, and too little for shadow."""
_MARGIN = 1.07


@dataclass(frozen=True, eq=False)
class Body:
    """A mesh with a colour for each vertex, lit fully (1), less, or not at all (0).

    `squares` are checkerboard coordinates, (n, 2). With `dark_inside`, the back of its faces is
    dark, so that the hollow of an open crown is not taken for enamel.
    """

    vertices: Floats
    faces: Ints
    normals: Floats
    colours: Floats
    opacity: float = 1.0
    squares: Floats | None = None
    lighting: float = 1.0
    dark_inside: bool = False


@dataclass(frozen=True, eq=False)
class Markers:
    """Balls. `keys` say what each stands for, when it can be clicked. `colours` may be one row.

    They are drawn `lift` radii towards the viewer, which does not show in a parallel view but
    raises them out of the surface. `hollow` ones are rings, through which the surface is seen.
    """

    points: Floats
    colours: Floats
    radii: Floats | float
    labels: tuple[str, ...] = ()
    keys: tuple[int | str, ...] = ()
    outlined: bool = True
    lift: float = 1.6
    hollow: bool = False


@dataclass(frozen=True, eq=False)
class Lines:
    """Tubes along `segments`, (k, 2, 3)."""

    segments: Floats
    colour: Floats
    radius: float


@dataclass(frozen=True, eq=False)
class Handle:
    """What can be dragged in the window: points (k, 3) or segments (k, 2, 3), so thick."""

    key: str
    places: Floats
    radius: float


@dataclass(frozen=True, eq=False)
class Scene:
    """`reach` is the half width and half height, round the origin, that a view must hold.

    `unit` is the length in the mesh's file of one unit here, where that has a meaning. `key`
    names colours, as `scale` does for values.
    """

    bodies: tuple[Body, ...]
    reach: tuple[float, float]
    markers: tuple[Markers, ...] = ()
    lines: tuple[Lines, ...] = ()
    scale: Scale | None = None
    key: tuple[tuple[Floats, str], ...] = ()
    unit: float | None = None
    handles: tuple[Handle, ...] = ()

    @property
    def marker_radius(self) -> float:
        """The usual radius of a marker, which follows the area of the picture."""
        return 0.04 * (self.reach[0] * self.reach[1]) ** 0.5


@dataclass(frozen=True, eq=False)
class Camera:
    """A parallel view, which keeps lengths. The rows of `axes` point right, up and at the viewer.

    `zoom` is 1 when the scene just fits, so a camera means the same at any size of picture.
    """

    axes: Floats = field(default_factory=lambda: np.eye(3))
    focus: Floats = field(default_factory=lambda: np.zeros(3))
    zoom: float = 1.0

    def half_height(self, scene: Scene, aspect: float) -> float:
        return _MARGIN * max(scene.reach[1], scene.reach[0] / aspect) / self.zoom

    def seen(self, points: Floats) -> Floats:
        """Return how far points are right of the focus, above it and in front of it."""
        return (points - self.focus) @ self.axes.T

    def turned(self, rotation_vector: Floats | tuple[float, float, float]) -> "Camera":
        """Return the camera with the scene turned about an axis, as the viewer sees it."""
        return replace(self, axes=Rotation.from_rotvec(rotation_vector).as_matrix() @ self.axes)

    def shifted(self, right: float, up: float) -> "Camera":
        return replace(self, focus=self.focus - right * self.axes[0] - up * self.axes[1])

    def zoomed(self, factor: float) -> "Camera":
        return replace(self, zoom=float(np.clip(self.zoom * factor, 0.2, 60)))

    def facing(self, direction: Floats) -> "Camera":
        """Return the camera turned by the least that points `direction` at the viewer."""
        turn, _ = Rotation.align_vectors([0, 0, 1], self.axes @ direction)
        return self.turned(turn.as_rotvec())
