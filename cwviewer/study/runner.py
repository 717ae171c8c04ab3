"""Doing one job's tasks, each only if its result is not stored."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import TypeVar

from cwcore import Prepared
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress, silent
from cwviewer.files.array_records import Arrays
from cwviewer.study.batch.tasks import Failure, Task
from cwviewer.study.batch.workers import Workers
from cwviewer.study.inputs import Inputs
from cwviewer.study.keys import stage_key
from cwviewer.study.project.array_store import ArrayStore

K = TypeVar("K", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Runner:
    """What a job works with: its frozen inputs, the store of results, and the workers."""

    inputs: Inputs
    arrays: ArrayStore
    workers: Workers

    def key(self, stage: str, *inputs: object) -> str:
        return stage_key(stage, self.inputs.settings, *inputs)

    def prepared(self, name: str, progress: Progress = silent) -> Prepared:
        """Return a specimen's surface, for fits and dense maps. Raises FileError if it has none."""
        return self.workers.supply.prepared(self.inputs.member(name), progress, conformal=False)

    def surface(self, name: str, progress: Progress = silent) -> Surface:
        """Return a specimen's repaired mesh, in its file's coordinates."""
        return self.workers.supply.cleaned(self.inputs.member(name), progress).surface

    def results(
        self,
        stage: str,
        tasks: Mapping[K, Task],
        step: str,
        progress: Progress,
        *,
        conformal: bool = False,
        in_project: bool = False,
    ) -> tuple[dict[K, Arrays], dict[K, str]]:
        """Return the arrays that each task gives, and for each that fails a sentence on why.

        A result is stored in the cache, and `in_project` too, under the stage's key for the task's
        function, shapes and arguments. A task sees nothing else, so it cannot be out of date.
        """
        places = {
            label: (task.function.__name__, self.key(stage, *task.inputs()))
            for label, task in tasks.items()
        }
        found = {place: self.arrays.get(*place, keep=in_project) for place in set(places.values())}
        missing = {place: tasks[label] for label, place in places.items() if found[place] is None}
        where, reasons = {id(task): place for place, task in missing.items()}, {}
        waiting = len(missing)

        def receive(outcomes: list[tuple[Task, Arrays | Failure]], remark: str) -> None:
            nonlocal waiting
            waiting -= len(outcomes)
            for task, outcome in outcomes:
                if isinstance(outcome, Failure):
                    reasons[where[id(task)]] = outcome.reason(task)
                else:
                    found[where[id(task)]] = outcome
                    self.arrays.put(*where[id(task)], outcome, keep=in_project, costly=False)
            done = len(found) - waiting
            progress(f"{remark}{step}: {done:,} of {len(found):,}", done / len(found))

        if missing:
            blocks = [list(g) for _, g in groupby(missing.values(), lambda t: t.members[-1].shape)]
            self.workers.run(blocks, len(missing), receive, conformal)
        made = {label: arrays for label, p in places.items() if (arrays := found[p]) is not None}
        return made, {label: reasons[p] for label, p in places.items() if p in reasons}
