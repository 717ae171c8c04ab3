"""An atlas of the user's own landmarks, on which the same analyses run."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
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
from cwcore.arrays import Bools, Floats
from cwcore.registration.similarity import Similarity, fit_similarity
from cwviewer.files.notes import listing
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import FEWEST, Row
from cwviewer.study.poses.poses import Poses
from cwviewer.study.runner import Runner

FEWEST_POINTS = 4
MISSING = {
    "shared": "Analyse those that all have",
    "specimens": "Leave out the specimens that lack any",
    "estimate": "Estimate them",
}
"""What can be done about landmarks that some whole specimens lack."""
_NEIGHBOURS, _MOST_OF = 5, 0.75


def landmark_atlas(
    runner: Runner, poses: Poses, missing: str = "shared", without: Collection[str] = ()
) -> Atlas:
    """Return the atlas of a job's landmarks but those `without`, on the sides that the poses give.

    `missing` is a key of MISSING. A specimen that is left out for what it lacks is projected, as an
    incomplete one is. For pictures, the mesh of the most central specimen is warped to each one's
    landmarks by a thin-plate spline.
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
    kept = np.array([name not in without for name in model.names] if model else [], bool)
    there = {n: np.isfinite(p[:, 0]) for n, p in points.items() if n not in poses.incomplete}
    whole, used = _enough(there, kept, missing)
    said = _what_is_lacking(model.names if model else (), there, whole, kept, used)
    for name in [n for n, p in points.items() if np.isfinite(p[used, 0]).sum() < FEWEST_POINTS]:
        skipped[name] = f"It has fewer than {FEWEST_POINTS} of the landmarks that are analysed."
    points = {name: each[used] for name, each in points.items() if name not in skipped}
    whole = [name for name in whole if name in points]
    if model is None or len(whole) < FEWEST:
        raise CwError(
            f"An atlas of landmarks needs {FEWEST} specimens that have all of the same "
            f"{FEWEST_POINTS} or more landmarks, and this study has {len(whole)}. Place or load "
            f"landmarks, or analyse the surfaces instead. {said}".rstrip()
        )

    points |= _estimated({name: points[name] for name in whole}, poses)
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
    model = replace(model.arranged(np.compress(used, model.names).tolist()), origins=())
    about = {"source": "landmarks", "start": start, "point_types": model, "skipped": skipped}
    atlas = Atlas.of(rows, faces=mesh.faces, **about)
    errors = [sets[name].digitising for name in whole if sets[name].digitising]
    return replace(atlas, remark=" ".join(filter(None, (said, _digitising(atlas, errors)))))


def _enough(there: Mapping[str, Bools], kept: Bools, missing: str) -> tuple[list[str], Bools]:
    """Return the specimens that are members, and the landmarks that are analysed."""
    # Each shared landmark that one specimen lacks is lost to all, so none may lack too many.
    least = kept.sum() if missing == "specimens" else _MOST_OF * kept.sum()
    whole = [name for name in there if (there[name] & kept).sum() >= least]
    while whole:
        counts = np.sum([there[name] for name in whole], axis=0)
        used = kept & (counts >= (min(FEWEST, len(whole)) if missing == "estimate" else len(whole)))
        if used.sum() >= max(FEWEST_POINTS, kept.sum() / 2) or len(whole) <= FEWEST:
            return whole, used
        whole.remove(min(whole, key=lambda name: (there[name] & kept).sum()))
    return whole, kept


def _what_is_lacking(
    names: Sequence[str], there: Mapping[str, Bools], whole: Sequence[str], kept: Bools, used: Bools
) -> str:
    """Return sentences on the landmarks that were left out or estimated."""
    sentences = []
    if not kept.all():
        sentences.append(f"Left out, as asked: {listing(np.compress(~kept, names).tolist(), 12)}.")
    if lost := np.flatnonzero(kept & ~used).tolist():
        each = (f"{names[k]} ({listing((n for n in whole if not there[n][k]), 3)})" for k in lost)
        sentences.append(
            f"The {used.sum()} landmarks that all have are analysed. Missing on some, and so left "
            f"out: {listing(each, 12)}."
        )
    if gaps := {
        name: int((used & ~there[name]).sum()) for name in whole if not there[name][used].all()
    }:
        sentences.append(f"{sum(gaps.values())} missing points are estimated, on {listing(gaps)}.")
    return " ".join(sentences)


def _estimated(points: Mapping[str, Floats], poses: Poses) -> dict[str, Floats]:
    """Return the sets completed, first from the mean of all and then from their nearest."""
    flips = {name: np.array([-1 if poses[name].mirrored else 1, 1, 1]) for name in points}
    sets = np.array([points[name] * flips[name] for name in points])
    if (present := np.isfinite(sets[..., 0])).all():
        return {}
    mean = sets[present.sum(axis=1).argmax()]
    for _ in range(3):
        shared, known = present & np.isfinite(mean[:, 0]), np.nan_to_num(sets)
        laid = fit_similarity(known, np.nan_to_num(mean), shared, scaled=True).apply(sets)
        mean = np.nanmean(laid, axis=0)
    for own, has in zip(sets, present, strict=True):
        own[~has] = spline_weights(mean[has], mean[~has]) @ own[has]
    return {
        name: _completed(sets[k], present[k], np.delete(sets, k, axis=0)) * flips[name]
        for k, name in enumerate(points)
    }


def _completed(points: Floats, present: Bools, shapes: Floats) -> Floats:
    """Return some points, with those not `present` estimated from the nearest whole `shapes`."""
    if present.all():
        return points
    nearest = shapes[np.argsort(distances_to(shapes, points, present))[:_NEIGHBOURS]]
    like = fit_similarity(nearest, points, present, scaled=True).apply(nearest).mean(axis=0)
    shifts = spline_weights(like[present], like[~present]) @ (points - like)[present]
    completed = points.copy()
    completed[~present] = like[~present] + shifts
    return completed


def _digitising(atlas: Atlas, errors: Sequence[float]) -> str:
    """Return a sentence that sets the scatter of repeated trials beside that of the specimens."""
    if not errors:
        return ""
    error, between = float(np.mean(errors)), float(atlas.components.variances.sum())
    return (
        f"Trials were averaged for {len(errors)} of the specimens. The error of digitising is "
        f"{error**0.5:.2g} in Procrustes distance, against {between**0.5:.2g} between specimens: "
        f"{error / between:.1%} of their variance."
    )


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
    points = _completed(placement.apply(np.nan_to_num(points)), present, shapes)
    vertices = (weights @ points).astype(np.float32)
    return Row(name, points, present, vertices, placement, area, mirrored, not present.all())


def _on_one_side(points: Floats, mirrored: bool) -> Similarity:
    """Return the map that centres some points, and reflects them if they are `mirrored`."""
    flip = np.diag([-1.0 if mirrored else 1, 1, 1])
    return Similarity.of(flip, -flip @ np.nanmean(points, axis=0))
