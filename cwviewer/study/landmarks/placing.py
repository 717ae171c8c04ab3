"""Landmarks on all of a study's specimens, from those that the user has landmarked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cwcore import CwError, Guidance, Landmarks, Prepared
from cwcore.arrays import Floats
from cwcore.comparison import held_at
from cwcore.landmarking.calibration import calibrate, errors_to_expect, leave_out
from cwcore.landmarking.combining import PlacedPoints, Recipe, combine
from cwcore.landmarking.estimates import (
    Estimate,
    estimate,
    make_template,
    nearest_templates,
)
from cwcore.mesh.closest import project
from cwcore.progress import Progress, portion
from cwcore.registration.rigid.pair_fit import given_start
from cwviewer.files.array_records import Arrays
from cwviewer.files.notes import listing, note
from cwviewer.study.batch.tasks import Task
from cwviewer.study.inputs import Inputs
from cwviewer.study.landmarks.edits import NO_LANDMARKS, scheme_of, within_crop
from cwviewer.study.landmarks.placed import PlacedLandmarks, Report
from cwviewer.study.poses.poses import Layer, Poses
from cwviewer.study.runner import Runner

MOST_PSEUDOLANDMARKS = 1000
_MOST_IN_A_PROJECT = 150  # Specimens. The estimates of more stay in the cache, or saving is slow.

_UNLIKE = (
    "it is open where the templates are closed, or the reverse, and only like can be compared with "
    "like. Crop the closed surfaces, or declare the open one incomplete."
)


def is_template(landmarks: Landmarks | None) -> bool:
    """Tell whether a specimen has a landmark that the user placed or corrected."""
    return landmarks is not None and bool((landmarks.by_user & landmarks.present).any())


def require_template(sets: Mapping[str, Landmarks]) -> None:
    if not any(map(is_template, sets.values())):
        raise CwError(
            "No specimen has landmarks of yours to serve as a template. Place or load some first."
        )


def even_points(surface: Prepared, count: int) -> Landmarks:
    """Return points spread evenly over a specimen, as the template for pseudolandmarks."""
    if not 3 <= count <= MOST_PSEUDOLANDMARKS:
        raise CwError(f"Ask for 3 to {MOST_PSEUDOLANDMARKS} pseudolandmarks, not {count}.")
    points = surface.vertices[surface.geometry.sample(count).vertices]
    return Landmarks(tuple(f"P{k + 1}" for k in range(count)), points)


def place_landmarks(
    runner: Runner,
    poses: Poses,
    lay: Layer,
    names: Sequence[str],
    estimate_missing: bool,
    progress: Progress,
) -> PlacedLandmarks:
    """Return landmarks on the specimens `names`.

    The templates are the specimens that have points of the user's, and those points are kept. A
    landmark that a specimen has lost is missing, unless `estimate_missing` asks where it would have
    been.
    """
    own = _users_landmarks(runner.inputs)
    scheme = scheme_of(marks for marks in own.values() if is_template(marks))
    own = {name: marks.arranged(scheme.names, scheme) for name, marks in own.items()}
    skipped = {n: why for n, why in poses.unreadable.items() if n in own or n in names}
    if not (templates := {n: m for n, m in own.items() if m.present.any() and n not in skipped}):
        raise CwError(next(iter(skipped.values())))
    names = [name for name in names if name not in skipped]

    def is_finished(name: str) -> bool:
        marks = own.get(name, scheme)
        return bool((marks.present if estimate_missing else marks.by_user).all())

    left_out = list(templates) if len(templates) > 1 else []
    wanted = list(dict.fromkeys([*left_out, *(name for name in names if not is_finished(name))]))
    fitted, failed = _estimates(runner, lay, templates, wanted, portion(progress, 0, 0.9))
    estimates = {name: list(each.values()) for name, each in fitted.items()}
    tried = [name for name in left_out if estimates.get(name)]
    trials = [leave_out(runner.prepared(n), own[n].points, estimates[n]) for n in tried]
    fixed = np.array([kind == "fixed" for kind in scheme.kinds])
    recipe, errors = calibrate(trials, fixed), errors_to_expect(trials, fixed)

    landmarks, reports = {}, {}
    for k, name in enumerate(names):
        progress("Combining the templates' estimates", 0.9 + 0.1 * k / len(names))
        marks = own.get(name, scheme)
        if is_finished(name) or (name in templates and not estimates.get(name)):
            landmarks[name], reports[name] = marks, Report.of(marks, name in poses.incomplete)
        elif not estimates.get(name):
            skipped[name] = failed.get(name, f"{name} cannot be used: {_UNLIKE}")
        else:
            surface = runner.prepared(name)
            placement = combine(surface, estimates[name], recipe, marks.points)
            placement = _on_the_scan(runner, name, placement, recipe)
            landmarks[name] = _filled(marks, placement, estimate_missing)
            used = tuple(fitted[name])
            reports[name] = Report.of(landmarks[name], name in poses.incomplete, placement, used)

    sizes = {name: runner.prepared(name).size for name in tried}
    left_out_errors = {name: row * sizes[name] for name, row in zip(tried, errors, strict=True)}
    closed = not any(runner.prepared(name).is_open for name in templates)
    marked = zip(tried, (np.flatnonzero(trial.slips) for trial in trials), strict=True)
    slips = [(name, scheme.names[k]) for name, rows in marked for k in rows]
    found = landmarks, reports, left_out_errors, sizes, slips, skipped
    return PlacedLandmarks(scheme.names, tuple(templates), *found, closed)


def _estimates(
    runner: Runner,
    lay: Layer,
    templates: Mapping[str, Landmarks],
    names: list[str],
    progress: Progress,
) -> tuple[dict[str, dict[str, Estimate]], dict[str, str]]:
    """Return each specimen's estimates by template, the nearest first, and why some have none."""
    members = runner.inputs.members
    offers = {
        name: [
            t for t in templates if name not in templates or members[t].shape != members[name].shape
        ]
        for name in names
    }
    laid, tasks = lay([(template, name) for name in names for template in offers[name]]), {}
    for name in names:
        if fits := {t: laid[t, name] for t in offers[name] if (t, name) in laid}:
            distances = [np.inf if fit.too_little else fit.distance for fit in fits.values()]
            for k in nearest_templates([templates[t].present for t in fits], distances):
                template = list(fits)[k]
                given = templates[template].points, fits[template].guidance
                tasks[template, name] = Task(carried, (members[template], members[name]), given)
    few = len(members) <= _MOST_IN_A_PROJECT
    made, failed = runner.results(
        "landmarks", tasks, "Carrying landmarks", progress, in_project=few
    )
    fitted: dict[str, dict[str, Estimate]] = {}
    for (template, name), arrays in made.items():
        fit = laid[template, name]
        said = fit.distance, fit.mirrored, fit.doubtful or fit.too_little
        fitted.setdefault(name, {})[template] = Estimate(
            arrays["points"], arrays["shifts"], arrays["excess"], *said
        )
    return fitted, {name: reason for (_, name), reason in failed.items()}


def carried(template: Prepared, target: Prepared, points: Floats, guidance: Guidance) -> Arrays:
    """Return the arrays of one template's `Estimate`, under the fit that the guidance holds."""
    fit = given_start(guidance, [False, True])
    assert fit
    found = estimate(make_template(template, points), held_at(template, target, fit, guidance))
    return {"points": found.points, "shifts": found.shifts, "excess": found.excess}


def _users_landmarks(inputs: Inputs) -> dict[str, Landmarks]:
    """Return what the user placed on each specimen, under names that pair up between them."""
    own = {
        name: within_crop(inputs.landmarks[name].users_only(), member.specimen.crop)
        for name, member in inputs.members.items()
        if inputs.landmarks.get(name, NO_LANDMARKS).by_user.any()
    }
    require_template(own)
    first = max((name for name in own if is_template(own[name])), key=lambda name: len(own[name]))
    model = own[first]
    strangers = [name for name, marks in own.items() if not set(marks.names) & set(model.names)]
    if alike := [name for name in strangers if own[name].pairs_by_order(model)]:
        own |= {name: own[name].matched_to(model) for name in alike}
        note(
            f"The landmarks of {listing(alike)} are not named as {first}'s, so they were paired "
            "by their order."
        )
    if others := [name for name in strangers if name not in alike]:
        note(
            f"The landmarks of {listing(others)} differ from {first}'s in name and in number, so "
            "they count as further landmarks. Give the same landmark the same name everywhere."
        )
    return own


def _on_the_scan(
    runner: Runner, name: str, placement: PlacedPoints, recipe: Recipe
) -> PlacedPoints:
    """Move points from a large scan's reduced copy onto the scan itself."""
    scan = runner.workers.supply.store.scan(
        runner.inputs.members[name].specimen, runner.inputs.settings.topology
    )
    if scan is None:
        return placement
    points, settled = placement.points.copy(), ~(recipe.lifted | placement.lost)
    points[settled] = project(scan, points[settled])
    return replace(placement, points=points)


def _filled(own: Landmarks, placement: PlacedPoints, estimate_missing: bool) -> Landmarks:
    """Return the user's landmarks, with the program's where they have given none."""
    gone = (placement.lost | own.by_user) & ~own.present
    points = np.where(own.present[:, None], own.points, placement.points)
    origins = np.array(own.origins, object)
    origins[~own.by_user] = "program"
    if estimate_missing:
        origins[gone & np.isfinite(points[:, 0])] = "estimated"
    else:
        points[gone] = np.nan
    return replace(own, points=points, origins=tuple(origins))
