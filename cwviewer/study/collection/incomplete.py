"""The survey by which a collection finds its incomplete specimens, before any pair is compared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from cwcore import Prepared
from cwcore.comparison import available_cores
from cwcore.progress import Progress, portion, silent
from cwcore.registration.partial_sketch import Sketch
from cwcore.registration.partial_survey import WHOLE, find_shares
from cwviewer.files.array_records import Arrays
from cwviewer.study.keys import all_algorithms, key_of
from cwviewer.study.project import Project

_KIND = "survey"
_MOST_THREADS = 2  # The search is mostly small NumPy calls, which hold the interpreter's lock.


class _Study(Protocol):
    """What the survey needs of a Study, which imports this module."""

    project: Project

    def compute_each(self, *args: Any, **options: Any) -> dict[str, Arrays]: ...


@dataclass(frozen=True)
class Survey:
    """How complete the specimens of a collection are.

    shares
        How much of each is there, about 1 if it is whole. NaN where no whole specimen is like it.
    declared
        The specimens that the user has called incomplete (True) or whole (False).
    """

    shares: Mapping[str, float]
    declared: Mapping[str, bool]

    @property
    def found(self) -> frozenset[str]:
        """The specimens that look incomplete, and of which the user has said nothing."""
        return frozenset(n for n, x in self.shares.items() if x < WHOLE and n not in self.declared)

    @property
    def incomplete(self) -> frozenset[str]:
        """The specimens that are declared or found incomplete."""
        return self.found | {name for name in self.shares if self.declared.get(name)}

    def describe(self, name: str) -> str:
        """Return a sentence that says why a specimen counts as incomplete, or "" if it does not."""
        if name in self.found:
            share = round(self.shares[name] * 20) / 20
            return f"{name} looks incomplete: it has about {share:.0%} of what those like it have."
        return f"{name} is declared incomplete." if name in self.incomplete else ""


def survey(
    study: _Study,
    names: Sequence[str],
    declared: Mapping[str, bool],
    jobs: int | None = None,
    progress: Progress = silent,
    scheduler: str | None = None,
) -> Survey:
    """Return the survey of these specimens, and store it in the project. It compares no pairs.

    Specimens that cannot be prepared are left out of it.
    """
    project = study.project
    if stored := stored_survey(project, names, declared):
        return stored
    where = {"jobs": jobs, "scheduler": scheduler, "progress": portion(progress, 0, 0.7)}
    made = study.compute_each(
        "sketch", "", _sketch, names=names, keep=False, step="Preparing", **where
    )
    sketches = [Sketch(x["points"].astype(float), x["masses"], x["rim"]) for x in made.values()]
    threads = min(jobs or available_cores(), _MOST_THREADS)
    words = [declared.get(name) for name in made]
    shares = find_shares(sketches, words, threads, portion(progress, 0.7, 1))
    shapes = _shapes(project, list(made))
    key = _key(project, names, declared)
    project.arrays.put(_KIND, key, "", {"shapes": np.array(shapes, str), "shares": shares})
    return Survey(dict(zip(made, shares.tolist(), strict=True)), dict(declared))


def stored_survey(
    project: Project, names: Sequence[str], declared: Mapping[str, bool]
) -> Survey | None:
    """Return the survey of just these specimens under these declarations, if it has been made."""
    stored = project.arrays.get(_KIND, _key(project, names, declared))
    if stored is None:
        return None
    shares = dict(zip(stored["shapes"].tolist(), stored["shares"].tolist(), strict=True))
    named = zip(names, _shapes(project, names), strict=True)
    return Survey({name: shares[shape] for name, shape in named if shape in shares}, dict(declared))


def _sketch(surface: Prepared, _: object) -> Arrays:
    sketch = Sketch.of(surface)
    return {"points": sketch.points.astype(np.float32), "masses": sketch.masses, "rim": sketch.rim}


def _shapes(project: Project, names: Sequence[str]) -> list[str]:
    specimens = {specimen.name: specimen for specimen in project.specimens}
    return [project.shape(specimens[name]) for name in names]


def _key(project: Project, names: Sequence[str], declared: Mapping[str, bool]) -> str:
    words = zip(_shapes(project, names), (str(declared.get(name)) for name in names), strict=True)
    return key_of(sorted(words), all_algorithms(), project.settings.topology)
