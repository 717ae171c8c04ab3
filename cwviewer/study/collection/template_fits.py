"""Fitting templates to specimens on a study's workers, each pair only once."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from cwcore import Prepared
from cwcore.arrays import Floats
from cwcore.comparison import align, may_compare
from cwcore.guidance import Guidance
from cwcore.landmarking.estimates import (
    Estimate,
    Template,
    estimate,
    nearest_templates,
    nearness,
)
from cwcore.progress import Progress
from cwcore.registration.partial_hint import looks_incomplete
from cwviewer.files.array_records import Arrays
from cwviewer.study.keys import all_algorithms, key_of
from cwviewer.study.project import Project
from cwviewer.study.surface_store import SurfaceStore

_KNOWN = "template pairs"
_MOST_KNOWN = 400  # Arrays that are remembered of each specimen, for when the templates change.


class StudyLike(Protocol):
    """What templates need of a Study, which imports this module."""

    project: Project
    store: SurfaceStore

    @property
    def names(self) -> list[str]: ...
    @property
    def skipped(self) -> dict[str, str]: ...
    def key(self, name: str) -> str: ...
    def prepared(self, name: str, progress: Progress = ..., conformal: bool = ...) -> Prepared: ...
    def guidance(self, a: str, b: str) -> Guidance: ...
    def incomplete(self) -> frozenset[str]: ...
    def declared(self) -> dict[str, bool]: ...
    def is_computed(self) -> bool: ...
    def results(self) -> Any: ...
    def compute_each(self, *args: Any, **options: Any) -> dict[str, Arrays]: ...


@dataclass(frozen=True)
class Fitted:
    """The estimates for one specimen by the templates' names, the nearest first.

    `looks_incomplete` says that it seems to be a part of its nearest template, though not declared.
    """

    estimates: dict[str, Estimate]
    looks_incomplete: bool


class _Offer(NamedTuple):
    """A template's number, what is known of its fit to a specimen, and a key for all that."""

    template: int
    guidance: Guidance
    key: str


def fit_templates(
    study: StudyLike,
    templates: Mapping[str, tuple[Template, Floats]],
    names: Sequence[str],
    **where: Any,
) -> dict[str, Fitted]:
    """Return the nearest templates' estimates for each named specimen that can be used.

    `templates` have their points beside them. No specimen gets estimates from its own shape.
    `where` are the `jobs`, `scheduler` and `progress` of `Study.compute_each`.
    """
    arrays, listed = study.project.arrays, list(templates)
    shapes = {name: study.key(name) for name in {*names, *templates}}
    keys = [key_of(shapes[name], points.tolist()) for name, (_, points) in templates.items()]
    method = key_of(all_algorithms(), asdict(study.project.settings))
    offers: dict[str, list[_Offer]] = {name: [] for name in names}
    for name in names:
        for k, template in enumerate(listed):
            if name != template and (name not in templates or shapes[name] != shapes[template]):
                guidance = study.guidance(template, name)
                offers[name].append(_Offer(k, guidance, key_of(keys[k], guidance_key(guidance))))
    known = {name: arrays.get(_KNOWN, method, shapes[name], keep=False) or {} for name in names}
    made = study.compute_each(
        "template estimates",
        "",
        _fit_all,
        [template for template, _ in templates.values()],
        each={name: (offers[name], known[name]) for name in names},
        keys={name: key_of([offer.key for offer in offers[name]]) for name in names},
        names=names,
        keep=False,
        step="Placing landmarks",
        **where,
    )
    fitted, declared = {}, study.declared()
    for name, record in made.items():
        news = {key: array for key, array in record.items() if key != "chosen"}
        if news.keys() - known[name].keys():
            older = [item for item in known[name].items() if item[0] not in news][-_MOST_KNOWN:]
            arrays.put(_KNOWN, method, shapes[name], dict(older) | news, keep=False)
        chosen = [offers[name][k] for k in record["chosen"].tolist()]
        estimates = {listed[o.template]: Estimate.unpacked(record[f"e{o.key}"]) for o in chosen}
        hinted = bool(chosen and record[f"p{chosen[0].key}"])
        fitted[name] = Fitted(estimates, hinted and name not in declared)
    return fitted


def guidance_key(guidance: Guidance) -> str:
    """Return a key that changes with anything that a guidance says."""
    return key_of([np.asarray(value).tolist() for value in vars(guidance).values()])


def _fit_all(
    target: Prepared, templates: list[Template], own: tuple[list[_Offer], Arrays]
) -> Arrays:
    """Return which offers are "chosen", and arrays under a letter and each offer's key.

    They are the distance ("d"), the packed estimate ("e") and whether the target looks like a part
    of the nearest template ("p"). What `own` holds of these is not computed again.
    """
    offers, known = own
    usable = [
        k
        for k, o in enumerate(offers)
        if may_compare(templates[o.template].surface, target, o.guidance)
    ]
    if not usable:
        return {"chosen": np.zeros(0, int)}
    fits, record = {}, {}

    def put(letter: str, k: int, make: Any) -> Any:
        offer = offers[k]
        if (key := letter + offer.key) not in known and k not in fits:
            fits[k] = align(templates[offer.template].surface, target, guidance=offer.guidance)
        record[key] = known[key] if key in known else np.asarray(make(fits[k]))
        return record[key]

    distances = [float(put("d", k, nearness)) for k in usable]
    present = [templates[offers[k].template].present for k in usable]
    chosen = [usable[i] for i in nearest_templates(present, distances)]
    for k in chosen:
        put("e", k, lambda fit, k=k: estimate(templates[offers[k].template], fit).packed())
    put("p", chosen[0], lambda fit: looks_incomplete(fit) == 1)
    return record | {"chosen": np.array(chosen)}
