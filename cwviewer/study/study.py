"""A whole study: its specimens, the user's decisions, and all that is computed from them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cwcore import Comparison, CwError, Landmarks, Settings, compare
from cwcore.guidance import Guidance
from cwcore.progress import Progress, portion, silent
from cwviewer.files.notes import note
from cwviewer.study.batch import run_batch
from cwviewer.study.batch.some_pairs import compare_some
from cwviewer.study.collection.atlas import Atlas, compute_atlas, landmark_atlas, with_unknown
from cwviewer.study.collection.exports import export_analyses
from cwviewer.study.collection.frame import Frame, common_frame
from cwviewer.study.collection.knowledge import Knowledge
from cwviewer.study.collection.landmark_folders import landmark_files, read_templates
from cwviewer.study.collection.landmarks import place_landmarks
from cwviewer.study.collection.neighbours import compute_neighbours
from cwviewer.study.collection.placed_landmarks import PlacedLandmarks
from cwviewer.study.collection.results import Results
from cwviewer.study.collection.review import Review, review
from cwviewer.study.collection.suggestions import suggest_templates
from cwviewer.study.collection.tables import Classifications
from cwviewer.study.folder_project import project_at
from cwviewer.study.measures import MEASURES, Matrix
from cwviewer.study.specimen_work import SpecimenWork


class Study(SpecimenWork):
    """The specimens of a project, and their pairs, landmarks and atlas.

    Results follow the project as it is when they are asked for, and what is stored is not computed
    again. Change the project on one thread; any thread may ask for results. `jobs` is the number of
    cores to use, and `scheduler` the address of a Dask cluster.
    """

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

    def export(
        self,
        folder: Path | str,
        *,
        columns: Sequence[str] = (),
        reference: str | None = None,
        progress: Progress = silent,
    ) -> Classifications:
        """Write the matrices and their analyses into a folder, computing what is missing.

        Specimens are classified by `columns`, or by every column that makes groups.
        """
        if not self.is_computed():
            self.compute(progress=progress)
        project, results = self.project, self.results()
        for column in columns:
            self.labels(column)
        framed = project.settings.mirror != "always" and reference in results.usable
        more: dict[str, Any] = {"columns": columns, "notes": dict(project.notes)}
        more["frame"] = self.frame(reference) if framed else None
        return export_analyses(folder, results, project.table, progress, **more)

    def add_templates(self, folder: Path | str) -> list[str]:
        """Give specimens the landmarks in a folder's files of their names, and return them."""
        files = landmark_files(Path(folder), self.project.specimens)
        sets, failures = read_templates(self, {s.name: path for s, path in files.items()})
        for reason in failures.values():
            note(reason)
        self.project.landmarks |= sets
        return list(sets)

    def suggest_templates(
        self,
        count: int = 5,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> list[str]:
        """Return the specimens that are most worth landmarking by hand, the most useful first."""
        self.survey(None, jobs, portion(progress, 0, 0.3), scheduler)
        rest = portion(progress, 0.3, 1)
        return suggest_templates(self, count, jobs=jobs, scheduler=scheduler, progress=rest)

    def landmarks(
        self,
        templates: Mapping[str, Landmarks] | None = None,
        *,
        estimate_missing: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> PlacedLandmarks:
        """Return landmarks on every specimen, placed from `templates` or from the project's.

        It needs no matrix, but uses the fits of one that has been computed.
        """
        names = [name for name in self.names if name not in self.results().skipped]
        self.survey(names, jobs, portion(progress, 0, 0.1), scheduler)
        more: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "sets": templates}
        more |= {"estimate_missing": estimate_missing, "progress": portion(progress, 0.1, 1)}
        return place_landmarks(self, names=names, **more)

    def atlas(
        self,
        *,
        start: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> Atlas:
        """Return all specimens in correspondence with their mean shape. It needs no matrix."""
        return compute_atlas(self, start=start, jobs=jobs, scheduler=scheduler, progress=progress)

    def landmark_atlas(self, landmarks: Mapping[str, Landmarks] | None = None) -> Atlas:
        """Return the same analyses of these landmarks, or of the project's."""
        return landmark_atlas(self, landmarks)

    def with_unknown(self, atlas: Atlas, path: Path | str, incomplete: bool | None = None) -> Atlas:
        """Return an atlas with one more specimen placed in it, which changes nothing else."""
        return with_unknown(self, atlas, path, incomplete)

    def __repr__(self) -> str:
        return f"<Study of {len(self.names)} specimens>"

    def _knowledge(self) -> Knowledge:
        decisions = self.project.decisions
        rigid = {name: d.rigid for name, d in decisions.specimens.items() if d.rigid is not None}
        fixed = self.project.settings.mirror != "auto"
        checked = frozenset(name for name, d in decisions.specimens.items() if d.checked)
        return Knowledge(self.incomplete(), rigid, self.sides(), decisions.pairs, fixed, checked)
