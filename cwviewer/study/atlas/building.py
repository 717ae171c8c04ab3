"""Building a study's atlas, at a cost that is linear in the number of specimens.

The reference's mesh is fitted to a panel of whole specimens, from their poses, and replaced by
their mean, several times. That template is then fitted to every specimen, through the members of
the panel that it is most like.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from cwcore import CwError, Prepared
from cwcore.arrays import Floats
from cwcore.atlas.fitting import Request, fit_template
from cwcore.atlas.template import POSITION, RADIUS, MeanTemplate, first_template, mean_template
from cwcore.progress import Progress, portion
from cwviewer.files.array_records import Arrays
from cwviewer.study.atlas import record
from cwviewer.study.atlas.superimposed import FEWEST
from cwviewer.study.batch.tasks import Held, Task
from cwviewer.study.keys import key_of
from cwviewer.study.poses.poses import Poses
from cwviewer.study.runner import Runner

POINTS = 1000
"""How many evenly spread points the statistics use."""
PANEL = 128
"""The most specimens that the template is the mean of."""

# How many specimens each round of the mean uses. The early ones only have to leave the start.
_ROUNDS = (12, 12, 24, 48, PANEL)

Pins = dict[tuple[str, str], Floats]


def stored_record(runner: Runner, poses: Poses) -> Arrays | None:
    """Return the record of the atlas of these poses, if it has been built. It fits nothing."""
    return runner.arrays.get(record.KIND, _key(runner, poses))


def built_record(runner: Runner, poses: Poses, progress: Progress) -> Arrays:
    """Return the record of the atlas that starts from the reference. Stopped work resumes."""
    # A specimen that failed is tried again, and the fits of the others are in the cache.
    if (made := stored_record(runner, poses)) is None or any(made["reasons"]):
        _require_enough([name for name in poses if name not in poses.incomplete], poses.skipped)
        if poses.reference in poses.incomplete:
            raise CwError(f"{poses.reference} is incomplete. Start from a whole specimen.")
        runner.arrays.put(
            record.KIND, _key(runner, poses), made := _fit_all(runner, poses, progress)
        )
    runner.arrays.drop(record.KIND, except_key=_key(runner, poses))
    return made


def request_for(poses: Poses, name: str) -> Request:
    """Return a specimen's pose in the frame of a template, where whole ones have one RMS radius."""
    pose = poses.resized(name, lambda pose: RADIUS / np.sqrt(pose.spread), as_part=True)
    return Request(pose, poses[name].incomplete or poses[name].cut_high is not None)


def template_fit(surface: Prepared, template: MeanTemplate, request: Request) -> Arrays:
    """Return the template's fit, in the specimen's own frame at unit area."""
    features, present = fit_template(surface, template, request)
    return {
        "vertices": features[:, POSITION].astype(np.float32),
        "traits": features[:, POSITION.stop :].astype(np.float16),
        "present": present,
        "pose": request.pose.matrix,
        "centroid": surface.to_file(np.zeros(3)),
        "area": np.array(surface.size**2),
    }


def _key(runner: Runner, poses: Poses) -> str:
    members, names = runner.inputs.members, record.in_fixed_order(runner.inputs)
    # Rounded, so that the poses of a project give the same key on every computer.
    posed = (request_for(poses, name) if name in poses else None for name in names)
    requests = [x and ((x.pose.matrix.round(5) + 0).tolist(), x.incomplete) for x in posed]
    broken = [name in poses.incomplete for name in names]
    pins = [([names.index(n) for n in pair], ends) for pair, ends in _pins(runner, poses).items()]
    start = poses.reference and members[poses.reference].shape
    return runner.key(
        "atlas", [members[name].shape for name in names], requests, broken, pins, start
    )


def _pins(runner: Runner, poses: Poses) -> Pins:
    """Return the pins (k, 2, 3) of each pair that has any, with the more typical specimen first."""
    names = [name for name in record.in_fixed_order(runner.inputs) if name in poses]
    pairs = record.guided_pairs(runner.inputs, names)
    ordered = (sorted(p, key=lambda n: (poses[n].incomplete, poses[n].gap)) for p in pairs)
    found = {(a, b): runner.inputs.decisions.pair(a, b).pins for a, b in ordered}
    return {pair: pins for pair, pins in found.items() if len(pins)}


def _fit_all(runner: Runner, poses: Poses, progress: Progress) -> Arrays:
    """Return the record of the template's fits to all specimens that have a pose."""
    names, pins, failed = record.in_fixed_order(runner.inputs), _pins(runner, poses), {}
    requests = {name: request_for(poses, name) for name in names if name in poses}
    panel = [name for name, request in requests.items() if not request.incomplete][:PANEL]
    if len(panel) < FEWEST:  # So those that were cut high are needed too.
        panel = [name for name in requests if name not in poses.incomplete][:PANEL]
    work = np.cumsum([0, *(min(count, len(panel)) for count in _ROUNDS), 1.6 * len(requests)])
    reports = (portion(progress, *ends) for ends in pairwise(work / work[-1]))

    def fit(template: MeanTemplate, some: Mapping[str, Request], step: str) -> dict[str, Arrays]:
        held = Held(key_of(template.mean, template.members, template.faces), template)
        members = runner.inputs.members
        tasks = {n: Task(template_fit, (members[n],), (held, each)) for n, each in some.items()}
        fits, reasons = runner.results("atlas", tasks, step, next(reports))
        failed.update(reasons)
        return fits

    template = first_template(runner.prepared(poses.reference))
    first = template.mean[:, POSITION]
    for turn, count in enumerate(_ROUNDS):
        some = {n: requests[n] for n in (*panel[:count], *(n for pair in pins for n in pair))}
        fits = fit(template, some, f"Finding the mean shape, round {turn + 1} of {len(_ROUNDS)}")
        _require_enough(averaged := [name for name in panel[:count] if name in fits], failed)
        features = [record.posed_features(fits[name]) for name in averaged]
        template = mean_template(features, template.faces, first)
        requests |= _pinned(poses, pins, fits, requests)

    places = {name: k for k, name in enumerate(averaged)}
    requests = {
        name: replace(request, through_neighbours=True, member=places.get(name))
        for name, request in requests.items()
    }
    if poses.reference not in (fits := fit(template, requests, "Fitting the mean shape")):
        raise CwError(f"The atlas cannot start from {poses.reference}. Choose another specimen.")
    fits = {n: fit | {"incomplete": np.array(n in poses.incomplete)} for n, fit in fits.items()}
    mesh = {"faces": template.faces, "first": first, "points": template.even_points(POINTS)}
    return record.make_record(names, fits, failed, poses.reference, averaged, **mesh)


def _pinned(
    poses: Poses, pins: Pins, fits: Mapping[str, Arrays], requests: Mapping[str, Request]
) -> dict[str, Request]:
    """Return requests in which both ends of each pin hold the vertex that lies at its first end."""
    held: dict[str, list[tuple[int, Floats]]] = {}
    for pair in (pair for pair in pins if pair[0] in fits):
        ends = [(pins[pair][:, k] - poses[n].centroid) / poses[n].size for k, n in enumerate(pair)]
        vertices = cdist(ends[0], fits[pair[0]]["vertices"]).argmin(axis=1)
        for name, points in zip(pair, ends, strict=True):
            held.setdefault(name, []).extend(zip(vertices, points, strict=True))
    return {
        name: replace(
            requests[name],
            pinned=np.array([vertex for vertex, _ in own]),
            pins=np.array([point for _, point in own]),
        )
        for name, own in held.items()
    }


def _require_enough(whole: Sequence[str], skipped: Mapping[str, str]) -> None:
    if len(whole) < FEWEST:
        reasons = "".join(f" {reason}" for reason in list(skipped.values())[:3])
        raise CwError(
            f"An atlas needs {FEWEST} whole specimens of one kind, all open or all closed, and "
            f"this study has {len(whole)}. Add specimens.{reasons}"
        )
