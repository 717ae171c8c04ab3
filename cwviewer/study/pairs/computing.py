"""Computing the fits and distances that a collection lacks."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import numpy as np

from cwcore import Guidance, Prepared, compare
from cwcore.arrays import Bools
from cwcore.comparison import align, held_at, wasserstein_distances
from cwcore.progress import Progress, portion
from cwcore.registration.similarity import Similarity
from cwviewer.files.cache import prune
from cwviewer.files.errors import FileError
from cwviewer.files.pair_records import JOURNAL_FILES, Journal, Records
from cwviewer.study.batch.tasks import WIDTH, Failure, Task
from cwviewer.study.distances import MEASURES, Measure
from cwviewer.study.pairs.columns import distance_record, filled
from cwviewer.study.pairs.fit_table import FitTable
from cwviewer.study.pairs.results import ALIGNED, Results
from cwviewer.study.poses.poses import Poses
from cwviewer.study.project.pair_store import PairStore, method_of
from cwviewer.study.project.project import shared_journal_folder
from cwviewer.study.runner import Runner

Made = dict[Measure, Records]


class PairWork:
    """One job's work on pairs. Each record goes to the store and to a journal as it arrives.

    If the `journals` folder cannot be written, that raises a FileError. Without one the journal is
    in the cache, and the work goes on in memory if that disk is full.
    """

    def __init__(
        self, runner: Runner, poses: Poses, store: PairStore, journals: Path | None = None
    ) -> None:
        self._runner, self._poses, self._store, self._strict = runner, poses, store, bool(journals)
        self._methods = {name: method_of(name, runner.inputs.settings) for name in MEASURES}
        folder = journals or shared_journal_folder()
        self._journals = {name: Journal(folder, m.key) for name, m in self._methods.items()}
        self.computed: set[tuple[bytes, bytes]] = set()
        """The pairs that something was computed for."""
        self.failed: dict[str, str] = {}
        """Why some shapes had to be left out, so that the rest could be finished."""
        prune(shared_journal_folder(), JOURNAL_FILES)

    def fits(self, wanted: Bools, progress: Progress) -> FitTable:
        """Return the table of fits, having made those that are `wanted` (shapes, shapes)."""
        for started, ends in ((True, (0, 0.8)), (False, (0.8, 1))):
            table = self._table()

            def task(i: int, j: int, table: FitTable = table, started: bool = started) -> Task:
                return Task(
                    fit_pair, (table.members[i], table.members[j]), table.request(i, j, started)
                )

            missing = wanted & (table.to_start if started else table.to_search)
            step = "Aligned" if started else "Searched afresh"
            self._run(table, missing, task, step, portion(progress, *ends), conformal=not started)
        return self._table()

    def distances(self, measures: Sequence[Measure], wanted: Bools, progress: Progress) -> None:
        """Compute some Wasserstein distances for the pairs that are wanted and have their fits."""
        results = Results(self._runner.inputs, self._poses, self._store, {})
        table, lacking = results.table, {name: results.to_match(name) for name in measures}

        def task(i: int, j: int) -> Task:
            names = [name for name in measures if lacking[name][i, j]]
            record = table.records[[table.rows[i, j]]]
            return Task(match_pair, (table.members[i], table.members[j]), (record, names))

        missing = wanted & np.any([*lacking.values(), np.zeros_like(wanted)], axis=0)
        self._run(table, missing, task, "Compared", progress, conformal=True)

    def _table(self) -> FitTable:
        stored = self._store.of(self._methods[ALIGNED].key)
        return FitTable(self._runner.inputs, self._poses, stored)

    def _run(
        self,
        table: FitTable,
        missing: Bools,
        task: Callable[[int, int], Task],
        step: str,
        progress: Progress,
        conformal: bool,
    ) -> None:
        usable = np.array([member.shape not in self.failed for member in table.members], bool)
        missing = missing & np.outer(usable, usable)
        if not (total := int(missing.sum())):
            return
        failures: list[tuple[Task, Failure]] = []
        done, began = 0, time.monotonic()

        def receive(outcomes: list[tuple[Task, Any]], remark: str) -> None:
            nonlocal done
            done += len(outcomes)
            failures.extend(each for each in outcomes if isinstance(each[1], Failure))
            self._record([made for _, made in outcomes if not isinstance(made, Failure)])
            left = _time_left(time.monotonic() - began, done, total)
            progress(f"{remark}{step} {done:,} of {total:,} pairs{left}", done / total)

        room = self._runner.workers.supply.store.room
        blocks = ([task(i, j) for j in columns] for i, columns in _blocks(missing, room))
        self._runner.workers.run(blocks, total, receive, conformal)
        self._blame(failures)

    def _record(self, made: list[Made]) -> None:
        for name, method in self._methods.items():
            if found := [each[name] for each in made if name in each]:
                records = np.concatenate(found)
                self._store.add(method, self._runner.inputs.settings, records)
                self.computed.update(records[["a", "b"]].tolist())
                with nullcontext() if self._strict else suppress(FileError):
                    self._journals[name].append(records)

    def _blame(self, failures: list[tuple[Task, Failure]]) -> None:
        """Leave out as few shapes as will make the matrix of the rest complete."""
        self.failed |= {failure.shape: failure.cause for _, failure in failures if failure.shape}
        while left := [
            f for f in failures if not any(m.shape in self.failed for m in f[0].members)
        ]:
            worst = Counter(m for task, _ in left for m in task.members).most_common(1)[0][0]
            task, failure = next(each for each in left if worst in each[0].members)
            last = tuple(sorted(task.members, key=lambda member: member == worst))
            self.failed[worst.shape] = failure.reason(task._replace(members=last))


def fit_pair(a: Prepared, b: Prepared, asked: Records, guidance: Guidance) -> Made:
    """Return the record of a pair's fit. Bodies that bend need their other distances for it."""
    result = align(a, b, guidance=guidance)
    if result.bending and guidance.rotation is None:
        result = compare(a, b, guidance=guidance, threads=1)
    record = filled(asked, result)
    if not np.isfinite(result.aligned_distance) and not record["too_little"]:
        raise ArithmeticError("the distance is not a number")
    others = [name for name in MEASURES if name != ALIGNED and result.matching]
    return {ALIGNED: record} | {m: distance_record(record, m, getattr(result, m)) for m in others}


def match_pair(a: Prepared, b: Prepared, record: Records, measures: Sequence[Any]) -> Made:
    """Return the records of some Wasserstein distances under the fit of a record."""
    (row,) = record
    fit = Similarity.of(row["rotation"], row["translation"], row["scale"])
    values = wasserstein_distances(
        held_at(a, b, fit, Guidance(incomplete=tuple(row["incomplete"]))), measures
    )
    return {m: distance_record(record, m, value) for m, value in zip(measures, values, strict=True)}


def _blocks(missing: Bools, room: Callable[[], int]) -> Iterator[tuple[int, list[int]]]:
    """Yield the missing pairs as rows with a few columns, so that `room()` surfaces are enough.

    A band of rows stays while the columns pass by in groups. Within a band the known part of the
    matrix grows as a square, so that there is soon something to analyse.
    """
    count, top = len(missing), 0
    while top < count:
        held = room()
        width = WIDTH if count <= held else min(WIDTH, max(1, held // 8))
        height = max(1, count if count <= held else held - 3 * width)
        for left in range(top, count, width):
            # Upwards, so that the first block does not wait for the whole group to be prepared.
            for row in reversed(range(top, min(top + height, left + width, count))):
                if len(columns := left + np.flatnonzero(missing[row, left : left + width])):
                    yield row, columns.tolist()
        top += height


def _time_left(spent: float, done: int, total: int) -> str:
    """Return a phrase to follow the progress, once the pace is known."""
    if spent < 10 or not done:
        return ""
    if (minutes := spent * (total - done) / done / 60) < 1:
        return ", under a minute left"
    return f", {minutes:.0f} min left" if minutes < 100 else f", {minutes / 60:.1f} h left"
