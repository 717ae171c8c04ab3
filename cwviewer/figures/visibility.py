"""Which points of a surface can be seen from where, and a few views that show them all."""

from collections.abc import Container, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import kernel
from cwviewer.figures.scene import Camera, Markers, Scene

MOST_VIEWS = 4
_CLEAR = 30  # Radii by which a marker in sight is lifted, so that no slope beside it cuts it.

# Each view has its title, and its turns in degrees about the picture's z, then x, then y axis.
# The titles avoid "above" and "behind", which a reader would take for anatomy.
Turns = dict[str, tuple[int, int, int]]
_OF_A_SOLID: Turns = {
    "Opposite side": (0, 180, 0),
    **{f"Rolled {x:+}°": (0, x, 0) for x in (-90, 90, -60, 60, -130, 130)},
    **{f"Turned {y:+}°": (0, 0, y) for y in (60, -60, 90, -90, 130, -130)},
    **{f"Rolled {x:+}°, turned {y:+}°": (0, x, y) for x in (-40, 40) for y in (40, -40)},
}
# A crown keeps its cusps upwards.
_OF_A_CROWN: Turns = {
    f"{title}, spun {z}°" if z else title: (z, x, 0)
    for title, x in (("Oblique view", -45), ("Side view", -80))
    for z in (0, 180, 90, 270, 45, 135, 225, 315)
} | {"Opposite side": (0, 180, 0)}


def depth_behind(vertices: Floats, faces: Ints, points: Floats) -> Floats:
    """Return how far each point (k, 3) lies behind the mesh, for a viewer far up the z axis.

    It is 0 for a point that nothing covers.
    """
    vertices, points = (np.ascontiguousarray(each, float) for each in (vertices, points))
    return _depth_behind(vertices, points, np.ascontiguousarray(faces, np.int64))


def labelled_markers(scene: Scene) -> tuple[list[str], Floats, Floats, Floats]:
    """Return the labels of a scene's markers, with their points, radii and colours."""
    labels: list[str] = []
    rows = [np.empty((0, 7))]
    for markers in scene.markers:
        own = _taken(markers, _labelled(markers))
        labels += own.labels
        rows.append(np.column_stack([own.points, own.radii, own.colours]))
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
    facing = body.normals[KDTree(body.vertices).query(points)[1]] @ camera.axes[2] > -0.15
    shown = in_sight(scene, camera)
    close = np.linalg.norm(seen[:, None, :2] - seen[:, :2], axis=2) < radii
    covered = (close & shown & (seen[:, 2] > seen[:, None, 2])).any(axis=1)
    return shown & facing & ~covered


def drawn_and_ringed(
    scene: Scene, camera: Camera, elsewhere: Container[str]
) -> tuple[Bools, Bools]:
    """Return which labelled markers a figure draws, and which hidden ones become dashed rings.

    One whose label is shown `elsewhere` is left out unless it is plainly seen.
    """
    only_here = np.array([label not in elsewhere for label in labelled_markers(scene)[0]], bool)
    if not len(only_here):
        return only_here, only_here
    seen = in_sight(scene, camera)
    return plainly_seen(scene, camera) | (seen & only_here), ~seen & only_here


def with_only(scene: Scene, kept: Bools) -> Scene:
    """Return the scene with only these of its labelled markers, lifted clear of the surface."""
    sets, flags = [], iter(kept)
    for markers in scene.markers:
        if labelled := _labelled(markers):
            shown = _taken(markers, [row for row in labelled if next(flags)])
            others = sorted(set(range(len(markers.points))) - set(labelled))
            sets += [replace(shown, lift=_CLEAR), _taken(markers, others)]
        else:
            sets.append(markers)
    return replace(scene, markers=tuple(sets))


def views_of_all(
    scenes: Sequence[Scene], cameras: Sequence[Camera], crown: bool
) -> dict[str, list[Camera]]:
    """Return the further views that show each labelled marker of each scene, by their titles.

    A view has a camera for each scene, all turned alike from `cameras`. The view that shows most
    of what is still hidden is taken each time, up to `MOST_VIEWS` with the first.
    """

    def seen_by(view: Sequence[Camera]) -> Bools:
        return np.concatenate([plainly_seen(*each) for each in zip(scenes, view, strict=True)])

    hidden, chosen = ~seen_by(cameras), dict[str, list[Camera]]()
    if not hidden.any():
        return chosen
    views = {
        name.replace("-", "−"): [_turned(camera, turns) for camera in cameras]
        for name, turns in (_OF_A_CROWN if crown else _OF_A_SOLID).items()
    }
    shows = {name: seen_by(view) for name, view in views.items()}
    while len(chosen) < MOST_VIEWS - 1:
        best = max(shows, key=lambda name: int((shows[name] & hidden).sum()))
        if not (shows[best] & hidden).any():
            break
        chosen[best], hidden = views[best], hidden & ~shows[best]
    return chosen


def _labelled(markers: Markers) -> list[int]:
    return [row for row, label in enumerate(markers.labels) if label]


def _taken(markers: Markers, rows: list[int]) -> Markers:
    count = len(markers.points)
    return replace(
        markers,
        points=markers.points[rows],
        colours=np.broadcast_to(markers.colours, (count, 3))[rows],
        radii=np.broadcast_to(markers.radii, count)[rows],
        labels=tuple(markers.labels[row] for row in rows if row < len(markers.labels)),
        keys=(),
    )


def _turned(camera: Camera, degrees: tuple[int, int, int]) -> Camera:
    z, x, y = np.radians(degrees)
    return camera.turned((0, 0, z)).turned((x, 0, 0)).turned((0, y, 0))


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
