"""An atlas of the user's own landmarks, on which the same analyses run."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cwcore import CwError, Landmarks
from cwcore.analysis.procrustes import (
    centroid_size,
    distances_between,
    distances_to,
    generalized_procrustes,
    spline_weights,
    superimposition,
    transformed,
)
from cwcore.arrays import Bools, Floats
from cwcore.progress import Progress, silent
from cwviewer.study.collection.atlas.shapes import Atlas
from cwviewer.study.collection.atlas.superimposed import FEWEST, Row

if TYPE_CHECKING:
    from cwviewer.study.study import Study

FEWEST_POINTS = 4
_NEIGHBOURS = 5
_CLEARLY = 0.8  # A mirror image must fit this much better, since flat sets fit either way.
_REFLECT = np.array([-1.0, 1, 1])


def landmark_atlas(
    study: "Study", landmarks: Mapping[str, Landmarks] | None = None, progress: Progress = silent
) -> Atlas:
    """Return the atlas of some specimens' landmarks: by default, of those in the project.

    A specimen that lacks some is incomplete. For pictures, the mesh of the most central specimen
    is warped to each one's landmarks by a thin-plate spline.
    """
    given = study.project.landmarks if landmarks is None else landmarks
    sets = {name: given[name] for name in study.names if name in given}
    commonest = Counter(marks.names for marks in sets.values()).most_common(1)
    model = next((marks for marks in sets.values() if marks.names == commonest[0][0]), None)
    skipped = {name: "It has no landmarks." for name in study.names if name not in sets}
    points, areas = {}, {}
    for k, (name, marks) in enumerate(sets.items()):
        progress("Measuring the specimens", k / len(sets))
        try:
            found = matched_points(marks, model or marks)
            specimen, topology = study.project.specimen(name), study.project.settings.topology
            areas[name], points[name] = study.store.cleaned(specimen, topology).surface.area, found
        except CwError as error:
            skipped[name] = str(error)
    whole = [name for name in points if np.isfinite(points[name]).all()]
    if model is None or len(whole) < FEWEST:
        raise CwError(
            f"An atlas of landmarks needs {FEWEST} specimens that have all of the same "
            f"{FEWEST_POINTS} or more landmarks, and this study has {len(whole)}. Place or load "
            "landmarks, or analyse the surfaces instead."
        )

    mirrored = _sides(study, points, whole)
    shapes, _ = generalized_procrustes(np.array([points[n] * _flip(mirrored[n]) for n in whole]))
    start = whole[int(np.argmin(distances_between(shapes).sum(axis=1)))]
    mirrored = {name: side != mirrored[start] for name, side in mirrored.items()}
    shapes = np.array([points[name] * _flip(mirrored[name]) for name in whole])
    mesh = study.store.cleaned(study.project.specimen(start), topology).surface
    weights = spline_weights(points[start], mesh.vertices)
    rows = [landmark_row(n, p, mirrored[n], areas[n], shapes, weights) for n, p in points.items()]
    model = replace(model, origins=())
    about = {"source": "landmarks", "start": start, "point_types": model, "skipped": skipped}
    return Atlas.of(rows, faces=mesh.faces, **about)


def matched_points(marks: Landmarks, model: Landmarks) -> Floats:
    """Return a specimen's points in the model's order, with NaN for those lost or estimated.

    Points are matched by name. Sets of one length that share no name are matched by their order.
    """
    if len(marks) == len(model) and not set(marks.names) & set(model.names):
        marks = replace(marks, names=model.names, curves=())
    if set(marks.names) - set(model.names) and set(model.names) - set(marks.names):
        raise CwError("Only some of its landmarks are named as the others' are. Rename them.")
    named = zip(marks.names, marks.points, marks.origins, strict=True)
    rows = {name: point for name, point, origin in named if origin != "estimated"}
    points = np.array([rows.get(name, np.full(3, np.nan)) for name in model.names]).reshape(-1, 3)
    present = points[np.isfinite(points[:, 0])]
    if len(present) < FEWEST_POINTS or not centroid_size(present) > 0:
        raise CwError(f"It has fewer than {FEWEST_POINTS} of the landmarks that the others have.")
    return points


def is_other_side(points: Floats, shapes: Floats) -> bool:
    """Return whether points (k, 3), NaN where missing, fit some shapes better when mirrored."""
    present: Bools = np.isfinite(points[:, 0])
    plain, flipped = (
        distances_to(shapes, np.nan_to_num(points) * _flip(side), present).min()
        for side in (False, True)
    )
    return bool(flipped < _CLEARLY * plain)


def landmark_row(
    name: str, points: Floats, mirrored: bool, area: float, shapes: Floats, weights: Floats
) -> Row:
    """Return a specimen as a row. What it lacks is estimated from the nearest whole `shapes`."""
    present = np.isfinite(points[:, 0])
    placement = np.diag([*_flip(mirrored), 1])
    placement[:3, 3] = -_flip(mirrored) * points[present].mean(axis=0)
    points = transformed(np.nan_to_num(points), placement)
    if not present.all():
        nearest = shapes[np.argsort(distances_to(shapes, points, present))[:_NEIGHBOURS]]
        like = np.mean(
            [transformed(x, superimposition(x, points, present)) for x in nearest], axis=0
        )
        shifts = spline_weights(like[present], like[~present]) @ (points - like)[present]
        points[~present] = like[~present] + shifts
    vertices = (weights @ points).astype(np.float32)
    return Row(name, points, present, vertices, placement, area, mirrored, not present.all())


def _sides(study: "Study", points: Mapping[str, Floats], whole: list[str]) -> dict[str, bool]:
    """Return which specimens are of the other side than the first whole one."""
    if study.project.settings.mirror == "never":
        return dict.fromkeys(points, False)
    found = {name: is_other_side(each, points[whole[0]][None]) for name, each in points.items()}
    mean = generalized_procrustes(np.array([points[n] * _flip(found[n]) for n in whole]))[0].mean(0)
    found = {name: is_other_side(each, mean[None]) for name, each in points.items()}
    left = {name: side == "left" for name, side in study.sides().items() if name in found}
    left_is_mirrored = 2 * sum(found[name] == is_left for name, is_left in left.items()) > len(left)
    return found | {name: is_left == left_is_mirrored for name, is_left in left.items()}


def _flip(mirrored: bool) -> Floats:
    return _REFLECT if mirrored else np.ones(3)
