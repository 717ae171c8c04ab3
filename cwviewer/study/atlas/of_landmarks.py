"""An atlas of the user's own landmarks, on which the same analyses run."""

from collections import Counter
from dataclasses import replace

import numpy as np

from cwcore import CwError, Landmarks
from cwcore.analysis.procrustes import (
    centroid_size,
    distances_between,
    distances_to,
    generalized_procrustes,
    spline_weights,
)
from cwcore.arrays import Floats
from cwcore.registration.similarity import Similarity, fit_similarity
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import FEWEST, Row
from cwviewer.study.poses.poses import Poses
from cwviewer.study.runner import Runner

FEWEST_POINTS = 4
_NEIGHBOURS = 5


def landmark_atlas(runner: Runner, poses: Poses) -> Atlas:
    """Return the atlas of a job's landmarks, on the sides that the poses give.

    A specimen that lacks some is incomplete too. For pictures, the mesh of the most central
    specimen is warped to each one's landmarks by a thin-plate spline.
    """
    names, given = list(runner.inputs.members), runner.inputs.landmarks
    sets = {name: given[name] for name in names if name in given}
    commonest = Counter(marks.names for marks in sets.values()).most_common(1)
    model = next((marks for marks in sets.values() if marks.names == commonest[0][0]), None)
    skipped = {name: "It has no landmarks." for name in names if name not in sets}
    points = {}
    for name, marks in sets.items():
        try:
            if name not in poses:
                raise CwError(poses.skipped[name])
            points[name] = matched_points(marks, model or marks)
        except CwError as error:
            skipped[name] = str(error)
    whole = [n for n in points if np.isfinite(points[n]).all() and n not in poses.incomplete]
    if model is None or len(whole) < FEWEST:
        raise CwError(
            f"An atlas of landmarks needs {FEWEST} specimens that have all of the same "
            f"{FEWEST_POINTS} or more landmarks, and this study has {len(whole)}. Place or load "
            "landmarks, or analyse the surfaces instead."
        )

    shapes = np.array([_on_one_side(points[n], poses[n].mirrored).apply(points[n]) for n in whole])
    remoteness = distances_between(generalized_procrustes(shapes)[0]).sum(axis=1)
    start = whole[np.lexsort([remoteness, [poses[name].mirrored for name in whole]])[0]]
    poses, mesh = poses.like(start), runner.surface(start)
    shapes = np.array([_on_one_side(points[n], poses[n].mirrored).apply(points[n]) for n in whole])
    weights = spline_weights(points[start], mesh.vertices)
    rows = [
        landmark_row(n, p, poses[n].mirrored, poses[n].size ** 2, shapes, weights)._replace(
            incomplete=n not in whole
        )
        for n, p in points.items()
    ]
    model = replace(model, origins=())
    about = {"source": "landmarks", "start": start, "point_types": model, "skipped": skipped}
    return Atlas.of(rows, faces=mesh.faces, **about)


def matched_points(marks: Landmarks, model: Landmarks) -> Floats:
    """Return a specimen's points in the model's order, with NaN for those lost or estimated.

    Points are matched by name. Sets of one length that share no name are matched by their order.
    """
    ours, theirs = set(marks.names), set(model.names)
    if ours - theirs and theirs - ours and not marks.pairs_by_order(model):
        raise CwError("Only some of its landmarks are named as the others' are. Rename them.")
    marks = marks.matched_to(model)
    points = np.where((np.array(marks.origins) == "estimated")[:, None], np.nan, marks.points)
    present = points[np.isfinite(points[:, 0])]
    if len(present) < FEWEST_POINTS or not centroid_size(present) > 0:
        raise CwError(f"It has fewer than {FEWEST_POINTS} of the landmarks that the others have.")
    return points


def landmark_row(
    name: str, points: Floats, mirrored: bool, area: float, shapes: Floats, weights: Floats
) -> Row:
    """Return a specimen as a row. What it lacks is estimated from the nearest whole `shapes`."""
    present = np.isfinite(points[:, 0])
    placement = _on_one_side(points, mirrored)
    points = placement.apply(np.nan_to_num(points))
    if not present.all():
        nearest = shapes[np.argsort(distances_to(shapes, points, present))[:_NEIGHBOURS]]
        like = fit_similarity(nearest, points, present, scaled=True).apply(nearest).mean(axis=0)
        shifts = spline_weights(like[present], like[~present]) @ (points - like)[present]
        points[~present] = like[~present] + shifts
    vertices = (weights @ points).astype(np.float32)
    return Row(name, points, present, vertices, placement, area, mirrored, not present.all())


def _on_one_side(points: Floats, mirrored: bool) -> Similarity:
    """Return the map that centres some points, and reflects them if they are `mirrored`."""
    flip = np.diag([-1.0 if mirrored else 1, 1, 1])
    return Similarity.of(flip, -flip @ np.nanmean(points, axis=0))
