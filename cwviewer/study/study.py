"""A whole study: its specimens, the user's decisions, and all that is computed from them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cwcore import Comparison, CwError, Prepared, Settings, compare
from cwcore.guidance import Guidance
from cwcore.progress import Progress, portion, silent
from cwviewer.files.array_records import Arrays
from cwviewer.files.notes import note
from cwviewer.study import table_columns
from cwviewer.study.batch import run_batch
from cwviewer.study.batch.blocks import Member, Outcome, Unusable
from cwviewer.study.batch.cores import default_jobs
from cwviewer.study.batch.each import Task, run_on_each
from cwviewer.study.batch.some_pairs import compare_some
from cwviewer.study.batch.supply import Supply
from cwviewer.study.collection.frame import Frame, common_frame
from cwviewer.study.collection.incomplete import Survey, survey
from cwviewer.study.collection.knowledge import Knowledge
from cwviewer.study.collection.neighbours import compute_neighbours
from cwviewer.study.collection.results import Results
from cwviewer.study.collection.review import Review, review
from cwviewer.study.decisions import Side
from cwviewer.study.folder_project import project_at
from cwviewer.study.keys import all_algorithms, key_of
from cwviewer.study.measures import MEASURES, Matrix
from cwviewer.study.project import Project
from cwviewer.study.surface_store import SurfaceStore

_FOUND = "found incomplete"


class Study:
    """The specimens of a project, and their pairs, landmarks and atlas.

    Results follow the project as it is when they are asked for, and what is stored is not computed
    again. Change the project on one thread; any thread may ask for results. `jobs` is the number of
    cores to use, and `scheduler` the address of a Dask cluster.
    """

    def __init__(self, project: Project, store: SurfaceStore | None = None) -> None:
        self.project, self.store = project, store or SurfaceStore()
        self._failed: dict[str, str] = {}  # Why `compute_each` failed, by shape.
        self._batches = 0

    @classmethod
    def open(
        cls, path: Path | str, table: Path | str | None = None, settings: Settings | None = None
    ) -> "Study":
        """Open a folder of meshes or a project file, with a table of specimens if one is given."""
        project = project_at(Path(path))
        project.settings = settings or project.settings
        for remark in project.load_table(table).remarks if table else ():
            note(remark)
        return cls(project)

    def save(self, path: Path | str | None = None) -> None:
        """Write the project, merging in whatever another program has saved to it meanwhile."""
        if not (path or self.project.path):
            raise CwError("This study has no file yet. Give one, as in save('study.cwproject').")
        if merge := self.project.save(path):
            note(str(merge))

    # Specimens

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

    # Pairs

    def guidance(self, a: str, b: str) -> Guidance:
        """Return all that is known of a pair. Given that, `compare` finds the matrix's fit."""
        knowledge = self._knowledge()
        may_be_mended = not knowledge.decision(a, b).fixes_the_fit and self.project.has_pairs()
        if may_be_mended and (stored := self.results().guidance(a, b)):
            return stored
        return knowledge.guidance(a, b, sides=True)

    def pair(self, a: str, b: str, progress: Progress = silent) -> Comparison:
        """Compare two specimens, with the user's decisions and the best fit that is known."""
        surfaces = (self.prepared(name, portion(progress, 0, 0)) for name in (a, b))
        return compare(*surfaces, guidance=self.guidance(a, b), progress=progress)

    def results(self, progress: Progress = silent) -> Results:
        """Return the pairs as far as they are known. It compares nothing."""
        results = self.project.results(progress)
        results.set_knowledge(self._knowledge())
        if not self._batches:
            results.correct()
        return results

    def is_computed(self) -> bool:
        """Tell whether every pair of usable specimens is known, under the present decisions."""
        known, total = self.results().counts()
        return known == total

    def compute(
        self,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
        journal_folder: Path | None = None,
    ) -> int:
        """Compare every pair that is missing, correct the wrong fits, and return the pairs' count.

        Distances that another version stored are set aside first, since the two cannot be mixed.
        """
        if self.project.outdated:
            self.project.renew()
        results = self.results(portion(progress, 0, 0))

        def look(names: Sequence[str], report: Progress) -> None:
            self.survey(names, jobs, report, scheduler)
            results.set_knowledge(self._knowledge())

        self._batches += 1
        try:
            where: dict[str, Any] = {"scheduler": scheduler, "journal_folder": journal_folder}
            return run_batch(results, self.store, progress, jobs=jobs, survey=look, **where)
        finally:
            self._batches -= 1

    def compute_neighbours(self, name: str, progress: Progress = silent) -> None:
        """Compare one specimen with all the others."""
        compute_neighbours(self.results(portion(progress, 0, 0)), self.store, name, progress)

    def catch_up(self, progress: Progress = silent) -> Results:
        """Bring the user's fits and sides into a matrix that has been computed, and return it."""
        results = self.results(portion(progress, 0, 0))
        if self._batches or not self.project.has_pairs():
            return results
        names = results.usable
        decided = [p for p in results.knowledge.pairs if set(p) <= set(names)]
        pairs = [pair for pair in decided if not results.known(pair).all()]
        compare_some(results, self.store, pairs, "Applying your fits", portion(progress, 0, 0.2))
        results.correct()
        if results.known(names).all():
            wrong = np.argwhere(np.triu(results.missing(names)))
            pairs = [(names[i], names[j]) for i, j in wrong]
            compare_some(results, self.store, pairs, "Mending fits", portion(progress, 0.2, 1))
        return results

    def matrix(self, distance: str = "aligned_distance") -> Matrix:
        """Return one distance among all usable specimens, computing what is missing."""
        if distance not in MEASURES:
            raise CwError(f"There is no distance “{distance}”. Choose {', '.join(MEASURES)}.")
        # Another version's distances will do, as long as they are all there.
        lacking = self.project.outdated and distance not in self.results().measures
        if lacking or not self.is_computed():
            self.compute()
        results = self.results()
        return Matrix(results.usable, results.matrix(distance, results.usable))

    def frame(self, reference: str | None = None) -> Frame:
        """Return the common pose and side of the specimens whose pairs are all known."""
        return common_frame(self.results(), reference)

    def review(self) -> Review:
        """Return the specimens and pairs that the user should look at. It compares nothing."""
        return review(self.results())

    # Work on each specimen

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

    def __repr__(self) -> str:
        return f"<Study of {len(self.names)} specimens>"

    def _found(self) -> set[str]:
        """Return the shapes that were found incomplete when they were last surveyed."""
        found = self.project.arrays.get(_FOUND, "", cache=False)
        return set(found["shapes"].tolist()) if found else set()

    def _knowledge(self) -> Knowledge:
        decisions = self.project.decisions
        rigid = {name: d.rigid for name, d in decisions.specimens.items() if d.rigid is not None}
        fixed = self.project.settings.mirror != "auto"
        return Knowledge(self.incomplete(), rigid, self.sides(), decisions.pairs, fixed)
