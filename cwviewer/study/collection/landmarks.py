"""Landmarks on all of a study's specimens, from those that the user has landmarked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cwcore import CwError, Landmarks
from cwcore.arrays import Floats
from cwcore.landmarking.calibration import calibrate, errors_to_expect, leave_out
from cwcore.landmarking.combining import Placement, Recipe, combine
from cwcore.landmarking.estimates import Template, make_template
from cwcore.mesh.closest import project
from cwcore.progress import Progress, portion, silent
from cwviewer.files.notes import listing, note
from cwviewer.study.collection.placed_landmarks import PlacedLandmarks, Report
from cwviewer.study.collection.template_fits import StudyLike, fit_templates
from cwviewer.study.landmark_edits import NO_LANDMARKS, pairs_by_order, scheme_of, within_crop

_UNLIKE = (
    "it is open where the templates are closed, or the reverse, and only like can be compared with "
    "like. Crop the closed surfaces, or declare the open one incomplete."
)


def is_template(landmarks: Landmarks | None) -> bool:
    """Tell whether a specimen has a landmark that the user placed or corrected."""
    return landmarks is not None and bool((landmarks.by_user & landmarks.present).any())


def place_landmarks(
    study: StudyLike,
    *,
    sets: Mapping[str, Landmarks] | None = None,
    names: Sequence[str] | None = None,
    estimate_missing: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> PlacedLandmarks:
    """Return landmarks on the specimens `names`, or all. The project is not changed.

    The templates are the specimens that have points of the user's in `sets`, which are the
    project's landmarks unless given. Those points are kept. A landmark that a specimen has lost is
    missing, unless `estimate_missing` asks where it would have been.
    """
    own = _users_landmarks(study, dict(study.project.landmarks) if sets is None else sets)
    scheme = scheme_of(marks for marks in own.values() if is_template(marks))
    own = {name: marks.arranged(scheme.names, scheme) for name, marks in own.items()}
    templates, skipped = _templates(study, own, portion(progress, 0, 0.05))
    names = [name for name in (study.names if names is None else names) if name not in skipped]

    def is_finished(name: str) -> bool:
        marks = own.get(name, scheme)
        return bool((marks.present if estimate_missing else marks.by_user).all())

    left_out = list(templates) if len(templates) > 1 else []
    wanted = list(dict.fromkeys([*left_out, *(name for name in names if not is_finished(name))]))
    where: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler}
    fitted = fit_templates(study, templates, wanted, progress=portion(progress, 0.05, 0.9), **where)
    estimates = {name: list(each.estimates.values()) for name, each in fitted.items()}

    tried = [name for name in left_out if estimates.get(name)]
    trials = [leave_out(templates[n][0].surface, own[n].points, estimates[n]) for n in tried]
    fixed = np.array([kind == "fixed" for kind in scheme.kinds])
    recipe, errors = calibrate(trials, fixed), errors_to_expect(trials, fixed)

    landmarks, reports = {}, {}
    for k, name in enumerate(names):
        progress("Combining the templates' estimates", 0.9 + 0.1 * k / len(names))
        marks = own.get(name, scheme)
        if is_finished(name) or (name in templates and not estimates.get(name)):
            landmarks[name], reports[name] = marks, Report.of(marks)
        elif not estimates.get(name):
            skipped[name] = (
                f"{name} cannot be used: {_UNLIKE}" if name in fitted else study.skipped[name]
            )
        else:
            surface = study.prepared(name, conformal=False)
            placement = combine(surface, estimates[name], recipe, marks.points)
            placement = _on_the_scan(study, name, placement, recipe)
            landmarks[name] = _filled(marks, placement, estimate_missing)
            used = tuple(fitted[name].estimates)
            reports[name] = Report.of(
                landmarks[name], placement, used, fitted[name].looks_incomplete
            )
    sizes = {name: templates[name][0].surface.size for name in tried}
    left_out_errors = {name: row * sizes[name] for name, row in zip(tried, errors, strict=True)}
    closed = not any(template.surface.is_open for template, _ in templates.values())
    marked = zip(tried, (np.flatnonzero(trial.slips) for trial in trials), strict=True)
    slips = [(name, scheme.names[k]) for name, rows in marked for k in rows]
    found = landmarks, reports, left_out_errors, sizes, slips, skipped
    return PlacedLandmarks(scheme.names, tuple(templates), *found, closed)


def _users_landmarks(study: StudyLike, sets: Mapping[str, Landmarks]) -> dict[str, Landmarks]:
    """Return what the user placed on each specimen, under names that pair up between them."""
    own = {
        specimen.name: within_crop(sets[specimen.name].users_only(), specimen.crop)
        for specimen in tuple(study.project.specimens)
        if sets.get(specimen.name, NO_LANDMARKS).by_user.any()
    }
    if not any(map(is_template, own.values())):
        raise CwError(
            "No specimen has landmarks of yours to serve as a template. Place or load some first."
        )
    first = max((name for name in own if is_template(own[name])), key=lambda name: len(own[name]))
    model = own[first]
    strangers = [name for name, marks in own.items() if not set(marks.names) & set(model.names)]
    if alike := [name for name in strangers if pairs_by_order(own[name], model)]:
        own |= {name: replace(own[name], names=model.names, curves=model.curves) for name in alike}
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


def _templates(
    study: StudyLike, own: Mapping[str, Landmarks], progress: Progress
) -> tuple[dict[str, tuple[Template, Floats]], dict[str, str]]:
    """Return the templates with their points, and why each of the unusable ones is so."""
    templates, skipped = {}, {}
    for k, (name, marks) in enumerate(own.items()):
        if marks.present.any():
            part = portion(progress, k / len(own), (k + 1) / len(own), f"{name}: ")
            try:
                surface = study.prepared(name, part, conformal=False)
            except CwError as error:
                skipped[name] = str(error)
            else:
                templates[name] = make_template(surface, marks.points), marks.points
    if not templates:
        raise CwError(next(iter(skipped.values())))
    return templates, skipped


def _on_the_scan(study: StudyLike, name: str, placement: Placement, recipe: Recipe) -> Placement:
    """Move points from a large scan's reduced copy onto the scan itself."""
    scan = study.store.scan(study.project.specimen(name), study.project.settings.topology)
    if scan is None:
        return placement
    points, settled = placement.points.copy(), ~(recipe.lifted | placement.lost)
    points[settled] = project(scan, points[settled])
    return replace(placement, points=points)


def _filled(own: Landmarks, placement: Placement, estimate_missing: bool) -> Landmarks:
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
