"""Building a study's atlas, at a cost that is linear in the number of specimens.

All specimens are turned to one pose. The start's mesh is fitted to a panel of whole specimens and
replaced by their mean, several times. That template is then fitted to every specimen, through the
members of the panel that it is most like.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import cdist

from cwcore import CwError
from cwcore.atlas.fitting import Request
from cwcore.atlas.template import POSITION, Template, first_template, mean_template
from cwcore.progress import Progress, portion, silent
from cwviewer.files.array_records import Arrays
from cwviewer.study.collection.atlas import record, tasks
from cwviewer.study.collection.atlas.arrangement import Arrangement, Each, require_enough
from cwviewer.study.collection.atlas.shapes import Atlas

if TYPE_CHECKING:
    from cwviewer.study.study import Study

POINTS = 1000
"""How many evenly spread points the statistics use."""

PANEL = 128
"""The most specimens that the template is the mean of."""

# How many specimens each round of the mean uses. The early ones only have to leave the start.
_ROUNDS = (12, 12, 24, 48, PANEL)


def compute_atlas(
    study: "Study",
    *,
    start: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Atlas:
    """Return the study's atlas, and keep it in the project. Work that was stopped resumes.

    `start` names the specimen whose mesh, pose and side all are given. It has little effect on
    distances and tests, and by default is a central one.
    """
    if start is not None and start not in study.names:
        raise CwError(f"There is no specimen “{start}” to start from.")
    if (saved := record.saved_atlas(study)) and start in (None, saved.start):
        return saved
    if study.project.settings.mirror == "always":
        raise CwError("Specimens cannot all be mirror images of each other. Set mirror to auto.")
    names, order = record.in_fixed_order(study), study.names
    key = record.inputs_key(study, names)
    require_enough(names, study)
    study.survey(jobs=jobs, scheduler=scheduler, progress=portion(progress, 0, 0.2))
    incomplete = study.incomplete()
    if start in incomplete:
        raise CwError(f"{start} is incomplete. Start from a whole specimen.")

    each = partial(study.compute_each, keep=False, jobs=jobs, scheduler=scheduler)
    arranged = Arrangement(study, names, incomplete, start, each, portion(progress, 0.2, 0.4))
    made = _fit_all(study, names, incomplete, arranged, each, portion(progress, 0.4, 1))
    record.store_record(study, made, key)
    return record.atlas_of(made, names, order)


def _fit_all(
    study: "Study",
    names: Sequence[str],
    incomplete: Collection[str],
    arranged: Arrangement,
    each: Each,
    progress: Progress,
) -> Arrays:
    """Return the record of the template's fits to all specimens that have a pose."""
    requests = {name: Request(pose, name in incomplete) for name, pose in arranged.poses.items()}
    panel = [name for name in requests if name not in incomplete][:PANEL]
    linked = [name for link in arranged.links for name in link]
    work = np.cumsum([0, *(min(count, len(panel)) for count in _ROUNDS), 1.6 * len(requests)])
    reports = [portion(progress, *ends) for ends in pairwise(work / work[-1])]

    template = first_template(study.prepared(arranged.start, conformal=False))
    first = template.mean[:, POSITION]
    for turn, count in enumerate(_ROUNDS):
        step = f"Finding the mean shape, round {turn + 1} of {len(_ROUNDS)}"
        some = {name: requests[name] for name in (*panel[:count], *linked)}
        fits = _fit(each, template, some, step, reports[turn])
        require_enough(averaged := [name for name in panel[:count] if name in fits], study)
        features = [record.posed_features(fits[name]) for name in averaged]
        template = mean_template(features, template.faces, first)
        requests |= _pinned(study, arranged.links, fits, requests)

    members = {name: k for k, name in enumerate(averaged)}
    requests = {
        name: replace(request, through_neighbours=True, member=members.get(name))
        for name, request in requests.items()
    }
    fits = _fit(each, template, requests, "Fitting the mean shape", reports[-1])
    if arranged.start not in fits:
        raise CwError(f"The atlas cannot start from {arranged.start}. Choose another specimen.")
    roles = {"start": [arranged.start], "anchors": arranged.anchors, "panel": averaged}
    mesh = {"faces": template.faces, "first": first, "points": template.even_points(POINTS)}
    return record.make_record(names, fits, study.skipped, roles, **mesh)


def _fit(
    each: Each, template: Template, requests: Mapping[str, Request], step: str, progress: Progress
) -> dict[str, Arrays]:
    keys = {
        name: tasks.digest(*(-1 if value is None else value for value in vars(request).values()))
        for name, request in requests.items()
    }
    key = tasks.digest(template.mean, template.faces)
    how = {"each": requests, "keys": keys, "names": list(requests), "step": step}
    return each("atlas fit", key, tasks.fitted, template, progress=progress, **how)


def _pinned(
    study: "Study",
    links: Sequence[tuple[str, str]],
    fits: Mapping[str, Arrays],
    requests: Mapping[str, Request],
) -> dict[str, Request]:
    """Return requests in which both ends of each pin hold the vertex that lies at its leader's."""
    held: dict[str, list[tuple[int, np.ndarray]]] = {}
    for link in links:
        pins = study.project.decisions.pair(*link).pins
        if not len(pins) or link[0] not in fits:
            continue
        ends = [study.prepared(n, conformal=False).to_unit(pins[:, k]) for k, n in enumerate(link)]
        vertices = cdist(ends[0], fits[link[0]]["vertices"]).argmin(axis=1)
        for name, points in zip(link, ends, strict=True):
            held.setdefault(name, []).extend(zip(vertices, points, strict=True))
    return {
        name: replace(
            requests[name],
            pinned=np.array([vertex for vertex, _ in pins]),
            pins=np.array([point for _, point in pins]),
        )
        for name, pins in held.items()
    }
