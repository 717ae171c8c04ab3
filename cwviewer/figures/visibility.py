"""Which points of a surface can be seen from where, and a few views that show them all."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import kernel
from cwviewer.figures.scene import Camera, Scene

MOST_VIEWS = 4

# Each is the side that is then seen, and the turn in degrees about the picture's x and y axes.
# Of equally good ones the first is taken.
_TURNS = {
    "from below": (-60, 0),
    "from above": (60, 0),
    "from behind": (180, 0),
    "from the left": (0, 60),
    "from the right": (0, -60),
    "from straight below": (-90, 0),
    "from straight above": (90, 0),
    "from behind and below": (-130, 0),
    "from behind and above": (130, 0),
    "from the lower left": (-42, 42),
    "from the lower right": (-42, -42),
    "from the upper left": (42, 42),
    "from the upper right": (42, -42),
    "from the left end": (0, 90),
    "from the right end": (0, -90),
    "from behind and the left": (0, 130),
    "from behind and the right": (0, -130),
}


def depth_behind(vertices: Floats, faces: Ints, points: Floats) -> Floats:
    """Return how far each point (k, 3) lies behind the mesh, for a viewer far up the z axis.

    It is 0 for a point that nothing covers.
    """
    arrays = (np.ascontiguousarray(each, float) for each in (vertices, points))
    return _depth_behind(*arrays, np.ascontiguousarray(faces, np.int64))


def labelled_markers(scene: Scene) -> tuple[list[str], Floats, Floats, Floats]:
    """Return the labels of a scene's markers, with their points, radii and colours."""
    labels: list[str] = []
    rows = [np.empty((0, 7))]
    for markers in (each for each in scene.markers if each.labels):
        count = len(markers.points)
        radii = np.broadcast_to(markers.radii, count)
        colours = np.broadcast_to(markers.colours, (count, 3))
        labels += markers.labels
        rows.append(np.column_stack([markers.points, radii, colours])[: len(markers.labels)])
    table = np.vstack(rows)
    return labels, table[:, :3], table[:, 3], table[:, 4:]


def in_sight(scene: Scene, camera: Camera) -> Bools:
    """Return which of the labelled markers the surface does not hide."""
    _, points, radii, _ = labelled_markers(scene)
    body = scene.bodies[0]
    return depth_behind(camera.seen(body.vertices), body.faces, camera.seen(points)) < 1.5 * radii


def plainly_seen(scene: Scene, camera: Camera) -> Bools:
    """Return which labelled markers are in sight, from the outside, and not behind another."""
    _, points, radii, _ = labelled_markers(scene)
    body, seen = scene.bodies[0], camera.seen(points)
    facing = body.normals[KDTree(body.vertices).query(points)[1]] @ camera.axes[2] > 0.05
    shown = in_sight(scene, camera)
    close = np.linalg.norm(seen[:, None, :2] - seen[:, :2], axis=2) < 0.8 * radii
    covered = (close & shown & (seen[:, 2] > seen[:, None, 2] + radii)).any(axis=1)
    return shown & facing & ~covered


def views_of_all(scenes: Sequence[Scene], cameras: Sequence[Camera]) -> dict[str, list[Camera]]:
    """Return the further views that show each labelled marker of each scene, by their names.

    A view has a camera for each scene, all turned alike from `cameras`. The view that shows most
    of what is still hidden is taken each time, up to `MOST_VIEWS` with the first.
    """

    def seen_by(view: Sequence[Camera]) -> Bools:
        return np.concatenate([plainly_seen(*each) for each in zip(scenes, view, strict=True)])

    hidden, chosen = ~seen_by(cameras), dict[str, list[Camera]]()
    if not hidden.any():
        return chosen
    views = {
        name: [camera.turned(np.radians([x, y, 0])) for camera in cameras]
        for name, (x, y) in _TURNS.items()
    }
    shows = {name: seen_by(view) for name, view in views.items()}
    while len(chosen) < MOST_VIEWS - 1:
        best = max(shows, key=lambda name: int((shows[name] & hidden).sum()))
        if not (shows[best] & hidden).any():
            break
        chosen[best], hidden = views[best], hidden & ~shows[best]
    return chosen


@kernel
def _depth_behind(vertices: Floats, points: Floats, faces: Ints) -> Floats:
    depths = np.zeros(len(points))
    x, y, z = vertices[:, 0], vertices[:, 1], vertices[:, 2]
    for face in range(len(faces)):
        i, j, k = faces[face, 0], faces[face, 1], faces[face, 2]
        area = (x[j] - x[i]) * (y[k] - y[i]) - (x[k] - x[i]) * (y[j] - y[i])
        left, right = min(x[i], x[j], x[k]), max(x[i], x[j], x[k])
        for p in range(len(points)):
            if area != 0 and left <= points[p, 0] <= right:
                dx, dy = points[p, 0] - x[i], points[p, 1] - y[i]
                s = (dx * (y[k] - y[i]) - dy * (x[k] - x[i])) / area
                t = (dy * (x[j] - x[i]) - dx * (y[j] - y[i])) / area
                if s >= 0 and t >= 0 and s + t <= 1:
                    height = z[i] + s * (z[j] - z[i]) + t * (z[k] - z[i])
                    depths[p] = max(depths[p], height - points[p, 2])
    return depths
