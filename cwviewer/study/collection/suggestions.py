"""Which of a study's specimens to landmark by hand."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cwcore import CwError, Prepared
from cwcore.arrays import Floats
from cwcore.comparison import align, may_compare
from cwcore.guidance import Guidance
from cwcore.landmarking.choosing import choose_templates, distances_from_pivots
from cwcore.progress import Progress, silent
from cwviewer.files.array_records import Arrays
from cwviewer.study.collection.landmarks import is_template
from cwviewer.study.collection.template_fits import StudyLike, guidance_key
from cwviewer.study.keys import key_of

PIVOTS = 24
"""Without a matrix, every specimen is compared with this many, and the rest is inferred."""


def suggest_templates(
    study: StudyLike,
    count: int = 5,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Return `count` specimens to landmark beside the present templates, the most useful first.

    With them, specimens are as near as can be to their nearest template. None is incomplete.
    """
    broken, sets = study.incomplete(), dict(study.project.landmarks)
    whole = [name for name in study.names if name not in broken]
    if study.project.has_pairs() and study.is_computed():
        results = study.results()
        names = [name for name in results.usable if name not in broken]
        distances = results.matrix("aligned_distance", names)
    else:
        where = {"jobs": jobs, "scheduler": scheduler, "progress": progress}
        names, distances = _inferred_distances(study, whole, where)
    # A specimen with a few corrected points has yet to be landmarked.
    counts = [_users_points(sets.get(name)) for name in names]
    given = [k for k, own in enumerate(counts) if own > max(counts) / 2]
    return [names[k] for k in choose_templates(distances, count, given)]


def _users_points(landmarks: Any) -> int:
    return int((landmarks.by_user & landmarks.present).sum()) if is_template(landmarks) else 0


def _inferred_distances(
    study: StudyLike, names: Sequence[str], where: dict[str, Any]
) -> tuple[list[str], Floats]:
    """Return the usable specimens and their distances, from comparisons with a few of them."""
    pivots: dict[str, Prepared] = {}
    for name in sorted(names, key=study.key):  # By a hash, which spreads them over the study.
        if len(pivots) < PIVOTS:
            where["progress"]("Preparing", 0)
            try:
                pivots[name] = study.prepared(name, conformal=False)
            except CwError:  # `compute_each` reports it.
                continue
    if not pivots:
        return [], np.zeros((0, 0))
    guidances = {name: [study.guidance(pivot, name) for pivot in pivots] for name in names}
    made = study.compute_each(
        "pivot distances",
        key_of([study.key(name) for name in pivots]),
        _distances_to,
        list(pivots.values()),
        each=guidances,
        keys={name: key_of([guidance_key(g) for g in guidances[name]]) for name in names},
        names=names,
        keep=False,
        step="Comparing",
        **where,
    )
    usable = list(made)
    kept = [k for k, name in enumerate(pivots) if name in made]
    to_pivots = np.array([record["distances"][kept] for record in made.values()])
    return usable, distances_from_pivots(to_pivots, [usable.index(n) for n in pivots if n in made])


def _distances_to(surface: Prepared, pivots: list[Prepared], guidances: list[Guidance]) -> Arrays:
    distances = [
        align(pivot, surface, guidance=guidance).aligned_distance
        if may_compare(pivot, surface, guidance)
        else np.nan
        for pivot, guidance in zip(pivots, guidances, strict=True)
    ]
    return {"distances": np.array(distances)}
