"""The part of a study that is about single specimens: what is known of each, and work on each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict

import numpy as np

from cwcore import CwError, Prepared
from cwcore.progress import Progress, silent
from cwviewer.files.array_records import Arrays
from cwviewer.files.notes import note
from cwviewer.study import table_columns
from cwviewer.study.batch.blocks import Member, Outcome, Unusable
from cwviewer.study.batch.cores import default_jobs
from cwviewer.study.batch.each import Task, run_on_each
from cwviewer.study.batch.supply import Supply
from cwviewer.study.collection.incomplete import Survey, survey
from cwviewer.study.decisions import Side
from cwviewer.study.keys import all_algorithms, key_of
from cwviewer.study.project import Project
from cwviewer.study.surface_store import SurfaceStore

_FOUND = "found incomplete"


class SpecimenWork:
    """The base of `Study`, which adds pairs and all that is made of them."""

    def __init__(self, project: Project, store: SurfaceStore | None = None) -> None:
        self.project, self.store = project, store or SurfaceStore()
        self._failed: dict[str, str] = {}  # Why `compute_each` failed, by shape.
        self._batches = 0

    @property
    def names(self) -> list[str]:
        return self.project.names

    @property
    def skipped(self) -> dict[str, str]:
        """The specimens that could not be used, each with a sentence that says why."""
        reasons = self.project.results().skipped
        shapes = {name: self.key(name) for name in self.names} if self._failed else {}
        return {n: self._failed[s] for n, s in shapes.items() if s in self._failed} | reasons

    def key(self, name: str) -> str:
        """Return a key that changes when a specimen's mesh or its crop does."""
        return self.project.shape(self.project.specimen(name))

    def prepared(self, name: str, progress: Progress = silent, conformal: bool = True) -> Prepared:
        """Return a specimen's surface. Fits and dense maps do not need it to be `conformal`."""
        specimen, settings = self.project.specimen(name), self.project.settings
        return self.store.prepared(specimen, settings, progress, conformal=conformal)

    def labels(self, column: str) -> dict[str, str]:
        """Return what a column of the table says of each specimen, leaving out the blanks."""
        table = self.project.table
        if table is None or column not in table.columns:
            listed = ", ".join(table.columns) if table else "none, as no table is loaded"
            raise CwError(f"There is no column “{column}”. The columns are: {listed}.")
        return table.labels(column)

    def side_columns(self) -> list[str]:
        """Return the table's columns that say left or right."""
        return table_columns.side_columns(self.project.table)

    def use_sides(self, column: str | None) -> None:
        """Take each specimen's side from a column of the table, or from its shape for None."""
        if column is None:
            self.project.options.pop("sides", None)
            return
        if not self.labels(column) or not table_columns.sides_in(self.project.table, column):
            raise CwError(f"The column “{column}” gives no sides. Write left or right in it.")
        self.project.options["sides"] = column
        for sentence in table_columns.unread_cells(self.project.table, column):
            note(sentence)

    def sides(self) -> dict[str, Side]:
        """Return the sides that the user has given, one by one or in the table."""
        project = self.project
        decided = {n: d.side for n, d in project.decisions.specimens.items() if d.side}
        return table_columns.sides_in(project.table, project.options.get("sides")) | decided

    def declare_incomplete(self, *names: str, incomplete: bool | None = True) -> None:
        """Say that specimens are broken or cut short, that they are whole, or None for neither."""
        for name in names:
            self.project.decide_specimen(self.project.specimen(name).name, incomplete=incomplete)

    def declared(self) -> dict[str, bool]:
        """Return which specimens the user has called incomplete, or whole."""
        decisions = self.project.decisions.specimens.items()
        decided = {n: d.incomplete for n, d in decisions if d.incomplete is not None}
        return table_columns.incomplete_in(self.project.table) | decided

    def incomplete(self) -> frozenset[str]:
        """Return the specimens that are declared incomplete, or that the last survey found so."""
        declared, shapes, project = self.declared(), self._found(), self.project
        names = [s.name for s in tuple(project.specimens) if shapes and project.shape(s) in shapes]
        return frozenset(n for n, is_so in (dict.fromkeys(names, True) | declared).items() if is_so)

    def survey(
        self,
        names: Sequence[str] | None = None,
        jobs: int | None = None,
        progress: Progress = silent,
        scheduler: str | None = None,
    ) -> Survey:
        """Look for incomplete specimens among `names`, or all, and remember which were found."""
        names = self.names if names is None else names
        made = survey(self, names, self.declared(), jobs, progress, scheduler)
        judged = {self.key(name) for name in made.shares if name not in made.declared}
        shapes = (self._found() - judged) | {self.key(name) for name in made.found}
        if shapes != self._found():
            found = {"shapes": np.array(sorted(shapes), str)}
            self.project.arrays.put(_FOUND, "", "", found, cache=False)
        return made

    def compute_each(
        self,
        kind: str,
        key: str,
        function: Callable[..., Arrays],
        shared: object = None,
        *,
        each: Mapping[str, object] | None = None,
        keys: Mapping[str, str] | None = None,
        names: Sequence[str] | None = None,
        conformal: bool = False,
        keep: bool = True,
        step: str = "Working",
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> dict[str, Arrays]:
        """Return `function(prepared, shared)` for each specimen, computing only what is not stored.

        With `each`, the function is also given `each[name]`. Results are stored under `kind`, the
        shape, the algorithms' versions, `key` and `keys[name]`, so those two must cover all else
        that they depend on. Without `keep` they go to the cache alone, and not into the project.
        Specimens that fail are left out, and named in `skipped`.
        """
        settings, arrays = self.project.settings, self.project.arrays
        key = key_of(key, all_algorithms(), asdict(settings))
        everyone = [self.project.specimen(n) for n in (self.names if names is None else names)]
        members = [Member(self.project.shape(specimen), specimen) for specimen in everyone]

        def place(member: Member) -> tuple[str, str, str]:
            return kind, key_of(key, keys and keys[member.specimen.name]), member.shape

        def done(member: Member, made: Arrays) -> None:
            arrays.put(*place(member), made, keep=keep)
            found[member.specimen.name] = made
            self._failed.pop(member.shape, None)

        def failed(outcome: Outcome) -> None:
            if isinstance(outcome, Unusable):
                self._failed[outcome.shape] = outcome.reason

        def tick(remark: str) -> None:
            text = f"{remark}{step}: {len(found):,} of {len(members):,} specimens"
            progress(text, len(found) / max(len(members), 1))

        stored = ((m.specimen.name, arrays.get(*place(m), keep=keep)) for m in members)
        found = {name: made for name, made in stored if made is not None}
        if missing := [member for member in members if member.specimen.name not in found]:
            conformal |= self._batches > 0  # The pairs are about to need it.
            task = Task(function, shared, None if each is None else dict(each), conformal)
            supply = Supply(self.store, settings, failed)
            run_on_each(missing, task, supply, done, tick, jobs or default_jobs(), scheduler)
        return {s.name: found[s.name] for s in everyone if s.name in found}

    def _found(self) -> set[str]:
        """Return the shapes that were found incomplete when they were last surveyed."""
        found = self.project.arrays.get(_FOUND, "", cache=False)
        return set(found["shapes"].tolist()) if found else set()
