"""A whole study: its specimens, the user's decisions, and all that is computed from them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from cwcore import Comparison, CwError, Guidance, Landmarks, Prepared, Settings, compare
from cwcore.measuring.catalogue import SURFACE_MEASURES
from cwcore.progress import Progress, portion, silent
from cwviewer.files.errors import FileError
from cwviewer.files.notes import collected_notes, note
from cwviewer.files.output_folder import OutputFolder, Writers
from cwviewer.files.pack_file import write_pack
from cwviewer.study.atlas import building, record, unknowns
from cwviewer.study.atlas.of_landmarks import MISSING, landmark_atlas
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.batch.cores import default_jobs
from cwviewer.study.batch.supply import Supply
from cwviewer.study.batch.workers import Workers
from cwviewer.study.checks.checking import by_specimen, check
from cwviewer.study.checks.finding import Finding
from cwviewer.study.design.design import Design
from cwviewer.study.distances import MEASURES, Matrix, Measure, require_known
from cwviewer.study.drawn_points import drawn_points
from cwviewer.study.inputs import Inputs
from cwviewer.study.keys import key_of
from cwviewer.study.landmarks import folders, placing
from cwviewer.study.landmarks.edits import accepted
from cwviewer.study.landmarks.exports import framed_files
from cwviewer.study.landmarks.placed import PlacedLandmarks
from cwviewer.study.landmarks.quality import Checks
from cwviewer.study.landmarks.suggestions import suggest_templates
from cwviewer.study.measurements import drawings
from cwviewer.study.measurements import exports as measured
from cwviewer.study.measurements.measurements import Measurements, Wanted, measure_all
from cwviewer.study.measurements.regions import Regions, carry_regions, recognised, with_files
from cwviewer.study.measurements.topography import has_measured
from cwviewer.study.pairs.computing import PairWork
from cwviewer.study.pairs.exports import analysis_files
from cwviewer.study.pairs.fit_table import FitTable
from cwviewer.study.pairs.results import ALIGNED, Results
from cwviewer.study.pairs.tables import Classifications
from cwviewer.study.poses.correcting import Correction, correct_pose
from cwviewer.study.poses.deciding import decide_poses, grounds_of, pose_among
from cwviewer.study.poses.exports import mesh_files
from cwviewer.study.poses.poses import Laid, Layer, Poses
from cwviewer.study.project import table_columns
from cwviewer.study.project.from_folder import is_project, project_at, tables_within
from cwviewer.study.project.packing import gathered
from cwviewer.study.project.pair_store import method_of
from cwviewer.study.project.project import Project
from cwviewer.study.review import Review, review
from cwviewer.study.runner import Runner
from cwviewer.study.specimen import Member, Specimen
from cwviewer.study.surface_store import SurfaceStore
from cwviewer.study.threads import Turns

_UNPOSED = Poses()


class Study:
    """The specimens of a project, and their poses, pairs, landmarks and atlas.

    Each call works on a frozen copy of the project as it is then, and what is stored is not
    computed again. Change the project on one thread; any thread may ask for results. `jobs` is the
    number of cores to use, and `scheduler` the address of a Dask cluster.
    """

    def __init__(self, project: Project, store: SurfaceStore | None = None) -> None:
        self.project, self.store = project, store or SurfaceStore()
        self.jobs: int | None = None
        self.scheduler: str | None = None
        self._turns = Turns()
        self._poses: tuple[tuple[Inputs, object], Poses] | None = None
        self._results: tuple[object, Results] | None = None
        self._measured: tuple[object, Measurements] | None = None
        self._failed: dict[str, str] = {}  # Why the last comparisons left shapes out.

    @classmethod
    def open(
        cls,
        path: Path | str,
        table: Path | str | Sequence[Path | str] | None = None,
        settings: Settings | None = None,
    ) -> "Study":
        """Open a folder or a zip of meshes, a project or a packed study, with any tables."""
        project = project_at(path := Path(path))
        project.settings = settings or project.settings
        tables = [table] if isinstance(table, Path | str) else table or []
        beside = {} if is_project(path) else tables_within(path, project)
        for remark in (
            project.load_table(*tables, beside=beside).remarks if tables or beside else ()
        ):
            note(remark)
        return cls(project)

    def save(self, path: Path | str | None = None) -> None:
        """Write the project, merging in whatever another program has saved to it meanwhile."""
        if not (path or self.project.path):
            raise CwError("This study has no file yet. Give one, as in save('study.cwproject').")
        if merge := self.project.save(path):
            note(str(merge))

    def pack(
        self,
        path: Path | str,
        *,
        scans: bool = True,
        progress: Progress = silent,
        more: Callable[[Path], object] | None = None,
    ) -> None:
        """Write the study as one zip, which `open` takes on any computer. It compares no pairs.

        `more` may write further files into the folder that is packed.
        """
        own = (self.project.path, *(specimen.path for specimen in self.project.specimens))
        if Path(path).resolve() in (each.resolve() for each in own if each):
            raise FileError(path, "it is one of the study's own files", "Choose another name.")
        results = self.results(portion(progress, 0, 0.4), wait=self.project.has_pairs())
        with TemporaryDirectory() as scratch, collected_notes():
            if len(results.usable) > 1 and results.is_complete(ALIGNED):
                self.export(Path(scratch, "results"), distances=())
            if has_measured(self.project):
                with suppress(CwError):  # Some need the scans, which a pack may have come without.
                    self.export_measurements(Path(scratch, "measurements"))
            if more:
                more(Path(scratch))
            files = gathered(self.project, Path(scratch), scans)
            write_pack(Path(path), files, scans, portion(progress, 0.5, 1))

    def __repr__(self) -> str:
        return f"<Study of {len(self.names)} specimens>"

    # Specimens, and what the user knows of them

    @property
    def names(self) -> list[str]:
        return self.project.names

    @property
    def skipped(self) -> dict[str, str]:
        """The specimens that were found unusable, each with a sentence that says why."""
        return self.results(wait=False).skipped

    @property
    def columns(self) -> list[str]:
        """The columns of the user's table, and then the measures."""
        table, drawn = self.project.table, drawings.column_names(self.project)
        return list(dict.fromkeys([*(table.columns if table else ()), *SURFACE_MEASURES, *drawn]))

    def labels(self, column: str) -> dict[str, str]:
        """Return what one of the `columns` says of each specimen, leaving out the blanks.

        A measure is taken if it has not been, and its numbers come as text like any cell.
        """
        if column not in self._groups() and column in self.columns:
            return self.measure().column(column).cells()
        return self.project.labels(column)

    def use_sides(self, column: str | None) -> None:
        """Take each specimen's side from a column of the table, or from its shape for None."""
        table = self.project.table
        if column is not None and not (
            self.labels(column) and table_columns.sides_in(table, column)
        ):
            raise CwError(f"The column “{column}” gives no sides. Write left or right in it.")
        self.project.options.sides = column
        for sentence in table_columns.unread_cells(table, column) if column else ():
            note(sentence)

    def declare_incomplete(self, *names: str, incomplete: bool | None = True) -> None:
        """Say that specimens are broken or cut short, that they are whole, or None for neither."""
        for name in names:
            self.project.decide_specimen(self.project.specimen(name).name, incomplete=incomplete)

    def design(self) -> Design:
        """Return what tests need to know: the table, and the choices of `use_design`."""
        measures = (column for column in self.columns if column not in self._groups())
        return replace(
            Design.of(self.project), measured={c: partial(self.labels, c) for c in measures}
        )

    def use_design(self, **choices: Any) -> None:
        """Choose the `independent` column, `model`, `tree` or `with_size`, as in `Design.using`."""
        self.design().using(**choices).keep_in(self.project)

    def prepared(self, name: str, progress: Progress = silent, conformal: bool = True) -> Prepared:
        """Return a specimen's surface. Fits and dense maps do not need it to be `conformal`."""
        specimen, settings = self.project.specimen(name), self.project.settings
        return self.store.prepared(specimen, settings, progress, conformal=conformal)

    # Poses

    def poses(
        self, *, jobs: int | None = None, scheduler: str | None = None, progress: Progress = silent
    ) -> Poses:
        """Return each specimen's pose, side and completeness, how sure each is, and why."""
        return self._begin(jobs, scheduler, progress)[1]

    def incomplete(self) -> frozenset[str]:
        """Return the specimens that are declared incomplete, or that the poses show to be so."""
        return self.results().incomplete

    def correct_pose(self, name: str, how: Correction | None) -> None:
        """Lay a specimen another way: by its "rival" pose, a "half turn", a "quarter turn", a
        "flip" or its "mirror" image. None leaves it to the program again."""
        correct_pose(self.project, self.poses(), self.project.specimen(name).name, how)

    def checks(self, progress: Progress = silent) -> list[Finding]:
        """Return what to look at among the specimens and their landmarks. It needs no matrix."""
        runner, poses = self._begin(None, None, progress)
        return check(runner.inputs, poses)

    def review(self) -> Review:
        """Return the specimens and pairs that the user should look at. It compares no pairs."""
        return review(self.results())

    # Pairs

    def results(self, progress: Progress = silent, *, wait: bool = True) -> Results:
        """Return the pairs as far as they are known. It compares none.

        It finds the poses first. If it is not to `wait`, the last that were found stand in, if any.
        """
        inputs = self.project.inputs(portion(progress, 0, 0))
        if (last := self._poses) and last[0] == grounds_of(inputs):
            return self._results_of(inputs, last[1])
        if wait:
            return self._results_of(inputs, self._begin(None, None, progress, inputs)[1])
        return self._results_of(
            inputs, last[1] if last and last[0][0].members == inputs.members else _UNPOSED
        )

    def guidance(
        self, a: str, b: str, progress: Progress = silent, *, wait: bool = True
    ) -> Guidance:
        """Return all that is known of a pair. Given that, `compare` finds the matrix's fit."""
        a, b = (self.project.specimen(name).name for name in (a, b))
        results = self.results(progress, wait=wait)
        table = FitTable(results.inputs, results.poses, None) if results.outdated else results.table
        return table.guidance(a, b)

    def pair(self, a: str, b: str, progress: Progress = silent) -> Comparison:
        """Compare two specimens, with the user's decisions and the best fit that is known."""
        guidance = self.guidance(a, b, portion(progress, 0, 0))
        surfaces = (self.prepared(name, portion(progress, 0, 0)) for name in (a, b))
        return compare(*surfaces, guidance=guidance, progress=progress)

    def compute(
        self,
        *,
        distances: Collection[Measure] = (*MEASURES,),
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
        journal_folder: Path | None = None,
        only: Callable[[Results], Iterable[tuple[str, str]]] | None = None,
    ) -> int:
        """Compute what is missing of some distances, and return how many pairs that took.

        The aligned distance comes first, since the others need its fits. Distances that another
        version stored are dropped, since the two cannot be mixed. `only` picks some pairs.
        """
        others = [name for name in require_known(distances) if name != ALIGNED]
        runner, poses = self._begin(jobs, scheduler, portion(progress, 0, 0.1))
        self.project.pairs.renew(runner.inputs.settings)
        self._failed = {}
        results = self._results_of(runner.inputs, poses)
        wanted = results.table.marked(only(results) if only else None, results.usable)
        work, middle = (
            PairWork(runner, poses, self.project.pairs, journal_folder),
            0.25 if others else 1,
        )
        try:
            work.fits(wanted, portion(progress, 0.1, middle))
            work.distances(others, wanted, portion(progress, middle, 1))
        finally:
            self._failed = work.failed
        return len(work.computed)

    def compute_neighbours(self, name: str, progress: Progress = silent) -> None:
        """Compare one specimen with all the others. Raises FileError if it is unusable."""
        if not self.project.outdated:
            self.prepared(name, portion(progress, 0, 0))
            self.compute(progress=progress, only=lambda known: ((name, n) for n in known.usable))

    def catch_up(self, progress: Progress = silent) -> int:
        """Compare again the pairs whose results the user's decisions have put out of date."""
        results = self.results(portion(progress, 0, 0))
        names = results.usable
        stale = np.argwhere(results.among(results.table.stored, names) & ~results.known(names))
        if results.outdated or not len(stale):
            return 0
        had = [m for m in MEASURES if self.project.pairs.has(method_of(m, results.settings).key)]
        return self.compute(
            distances=had, progress=progress, only=lambda _: np.take(names, stale).tolist()
        )

    def matrix(self, distance: str = ALIGNED) -> Matrix:
        """Return one distance among all usable specimens, computing only what that lacks."""
        results = self._completed([distance])
        return Matrix(results.usable, results.matrix(distance, results.usable))

    def export(
        self,
        folder: Path | str,
        *,
        columns: Sequence[str] = (),
        reference: str | None = None,
        distances: Collection[Measure] = (*MEASURES,),
        progress: Progress = silent,
    ) -> Classifications:
        """Write these distances, any others that are complete, and their analyses into a folder.

        Specimens are classified by `columns`, or by every column that makes groups.
        """
        labels = {
            c: self.labels(c) for c in columns or table_columns.grouping_columns(self.project.table)
        }
        groups, notes = self._groups(), dict(self.project.notes)
        results = self._completed(distances, portion(progress, 0, 0.8), as_saved=True)
        poses = results.poses.like(reference if reference in results.poses else None)
        out = self.output(folder, "analyses")
        suspects = review(results).suspects
        files, found = analysis_files(
            out, results, poses, suspects, labels, groups, notes, self.design()
        )
        about = {"algorithms": results.algorithms, "reference": poses.reference or None}
        self.write(out, files, about, portion(progress, 0.8, 1), results.inputs)
        return found

    def export_meshes(
        self,
        folder: Path | str,
        *,
        reference: str | None = None,
        unit_area: bool = False,
        text: bool = False,
        progress: Progress = silent,
    ) -> None:
        """Write each repaired mesh in the common frame, as `text` PLY if geomorph is to read it."""
        (runner, poses), out = self._framed(reference, progress), self.output(folder, "meshes")
        files = mesh_files(out, runner, poses, self._groups(), unit_area, text)
        about = {"reference": poses.reference, "unit_area": unit_area}
        self.write(out, files, about, progress, runner.inputs)

    # Landmarks

    def add_templates(self, folder: Path | str, progress: Progress = silent) -> list[str]:
        """Give specimens the landmarks in a folder's files of their names, and return them."""
        files = folders.landmark_files(Path(folder), self.project.specimens)
        sets, failures = self.read_landmarks(files, progress)
        for reason in failures.values():
            note(reason)
        self.project.landmarks |= sets
        return list(sets)

    def read_landmarks(
        self, files: Mapping[Specimen, Path], progress: Progress = silent
    ) -> tuple[dict[str, Landmarks], dict[str, str]]:
        """Return the landmarks in each specimen's file, and why each that cannot be used is so."""
        return folders.read_sets(self.store, self.project.settings, files, progress)

    def suggest_templates(
        self,
        count: int = 5,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> list[str]:
        """Return the specimens that are most worth landmarking by hand, the most useful first."""
        runner, poses = self._begin(jobs, scheduler, portion(progress, 0, 0.6))
        lay = self._layer(runner, poses, portion(progress, 0.6, 1))
        return suggest_templates(runner.inputs, poses, lay, count)

    def landmarks(
        self,
        templates: Mapping[str, Landmarks] | None = None,
        *,
        estimate_missing: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
        names: Sequence[str] | None = None,
    ) -> PlacedLandmarks:
        """Return landmarks on the specimens `names`, or all, from `templates` or the project's."""
        inputs = self._inputs_with(templates)
        placing.require_template(inputs.landmarks)
        runner, poses = self._begin(jobs, scheduler, portion(progress, 0, 0.15), inputs)
        checks = by_specimen(check(inputs, poses))
        runner, shifted = _without_shifted(runner, poses)
        for name, reason in shifted.items():
            note(f"{name} is no template. {reason}")
        lay = self._layer(runner, poses, portion(progress, 0.15, 0.3))
        wanted, rest = list(inputs.members if names is None else names), portion(progress, 0.3, 1)
        placed = placing.place_landmarks(runner, poses, lay, wanted, estimate_missing, rest)
        return replace(placed, checks=checks)

    def pseudolandmarks(
        self, count: int, reference: str | None = None, **how: Any
    ) -> PlacedLandmarks:
        """Return points spread evenly over the reference, and carried to all by `landmarks`."""
        name = self.poses(progress=how.get("progress", silent)).like(reference).reference
        return self.landmarks(
            {name: placing.even_points(self.prepared(name, conformal=False), count)}, **how
        )

    def export_landmarks(
        self,
        folder: Path | str,
        placed: PlacedLandmarks | None = None,
        *,
        reference: str | None = None,
        unit_area: bool = False,
        progress: Progress = silent,
    ) -> None:
        """Write the `placed` landmarks with how sure each is, or the project's, in every format."""
        (runner, poses), out = self._framed(reference, progress), self.output(folder, "landmarks")
        sets = placed.landmarks if placed else _without_shifted(runner, poses)[0].inputs.landmarks
        files = framed_files(out, runner.inputs, poses, sets, self._groups(), unit_area)
        about = {"reference": poses.reference, "unit_area": unit_area}
        self.write(out, files, about, progress, runner.inputs)
        quality = self.output(folder, "quality")
        if placed:
            self.write(
                quality, placed.tables(), {"templates": placed.templates}, inputs=runner.inputs
            )
        else:
            quality.clear()

    # The atlas

    def atlas(
        self,
        *,
        start: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> Atlas:
        """Return all specimens in correspondence with their mean shape. It needs no matrix.

        `start` names the specimen whose mesh, pose and side all are given, or else the reference.
        """
        if start is not None and start not in self.names:
            raise CwError(f"There is no specimen “{start}” to start from.")
        runner, poses = self._framed(start, portion(progress, 0, 0.3), jobs, scheduler)
        made = building.built_record(runner, poses, portion(progress, 0.3, 1))
        return self._checked(record.atlas_of(made, runner.inputs, poses.skipped), runner, poses)

    def saved_atlas(self, start: str | None = None, progress: Progress = silent) -> Atlas | None:
        """Return the atlas of the study as it is, if any version has built it."""
        runner, poses = self._begin(None, None, progress)
        poses = poses.like(start if start in poses else None)
        if made := building.stored_record(runner, poses):
            return self._checked(record.atlas_of(made, runner.inputs, poses.skipped), runner, poses)
        made = runner.arrays.get(record.KIND, "")
        current = made and record.is_of_format_2(made, runner.inputs)
        if not (made and current):
            return None
        return replace(record.atlas_of(made, runner.inputs, {}), design=self.design())

    def has_atlas(self) -> bool:
        """Tell quickly whether the project holds an atlas, which may be out of date."""
        return self.project.arrays.has(record.KIND)

    def landmark_atlas(
        self, landmarks: Mapping[str, Landmarks] | None = None, progress: Progress = silent
    ) -> Atlas:
        """Return the same analyses of these landmarks, or of the project's."""
        inputs = self._inputs_with(landmarks)
        # Whoever placed them, they show which specimens are of one side.
        inputs = replace(inputs, landmarks={n: accepted(m) for n, m in inputs.landmarks.items()})
        runner, poses = self._begin(None, None, progress, inputs)
        missing = self.project.options.missing, self.project.options.without_landmarks
        sound, shifted = _without_shifted(runner, poses)
        atlas = landmark_atlas(sound, poses, *missing)
        return self._checked(replace(atlas, skipped={**atlas.skipped, **shifted}), runner, poses)

    def treat_missing(self, how: str = "shared", without: Sequence[str] = ()) -> None:
        """Say what an atlas of landmarks does with those that some lack, and leave some out.

        It analyses the "shared" ones, leaves out the "specimens" that lack any, or does "estimate".
        """
        known = {name for marks in self.project.landmarks.values() for name in marks.names}
        if how not in MISSING:
            raise CwError(f"Missing landmarks cannot be “{how}”. Choose {', '.join(MISSING)}.")
        if known and (unknown := [name for name in without if name not in known]):
            raise CwError(f"No specimen has the landmark “{unknown[0]}”. Check its spelling.")
        self.project.options.missing, self.project.options.without_landmarks = how, list(without)

    def with_unknown(
        self,
        atlas: Atlas,
        path: Path | str,
        incomplete: bool | None = None,
        progress: Progress = silent,
    ) -> Atlas:
        """Return an atlas with one more specimen as its last, which changes nothing else in it.

        `path` is a mesh, or a landmark file for an atlas of landmarks. Whether a mesh is incomplete
        is found out unless it is said.
        """
        specimen = Specimen.from_path(path).named_apart([*atlas.names, *self.names])
        if atlas.source == "landmarks":
            return atlas.including(unknowns.row_of_landmarks(atlas, specimen))
        runner, poses = self._framed(
            atlas.start if atlas.start in self.names else None, portion(progress, 0, 0)
        )
        if (stored := building.stored_record(runner, poses)) is None:
            raise CwError("The study has changed since its atlas was built. Build the atlas again.")
        member = Member(self.project.shape(specimen), specimen)
        surface = runner.workers.supply.prepared(member, portion(progress, 0, 0.2), conformal=False)
        poses = pose_among(runner, poses, member, incomplete, portion(progress, 0.2, 0.9))
        own = by_specimen(f for f in check(runner.inputs, poses) if f.name == specimen.name)
        outsiders = {**atlas.outsiders, specimen.name: specimen}
        atlas = replace(atlas, outsiders=outsiders, checks={**atlas.checks, **own})
        return atlas.including(unknowns.row_of_surface(stored, poses, specimen.name, surface))

    # Measurements

    def measure(self, *, as_is: bool | None = None, progress: Progress = silent) -> Measurements:
        """Return each specimen's size and topography, and the values of all that was drawn.

        `as_is` takes the meshes untouched, with +z up. Drawn points are first carried to the
        specimens that lack them.
        """
        inputs, options = self.project.inputs(portion(progress, 0, 0)), self.project.options
        as_is = options.as_is if as_is is None else as_is
        wanted = Wanted(drawings.drawings_in(self.project), options.views, as_is)
        if (last := self._measured) and last[0] == (inputs, wanted) and not last[1].skipped:
            return last[1]
        runner, poses = self._begin(None, None, portion(progress, 0, 0.3), inputs)

        def placer(names: list[str]) -> PlacedLandmarks:
            return self.landmarks(
                inputs.landmarks, names=names, progress=portion(progress, 0.3, 0.5)
            )

        known = wanted.drawings.values(), Checks.stored_in(self.project), placer
        points, rest = drawn_points(inputs, *known), portion(progress, 0.5, 1)
        lay = self._layer(runner, poses, rest)
        suspects = by_specimen(check(inputs, poses))
        found = measure_all(runner, poses, lay, wanted, points, suspects, rest)
        self._measured = (inputs, wanted), found
        return found

    def draw(self, name: str, kind: str, points: Sequence[str]) -> None:
        """Add a measure: a "length", an "angle" or a "path" through the landmarks `points`."""
        drawings.keep_drawing(
            self.project, name, drawings.through_landmarks(self.project, kind, points)
        )

    def add_regions(
        self, name: str, labels: Path | str | Mapping[str, Path], teeth: bool | None = None
    ) -> None:
        """Add regions from a folder of label files, or from a file for each of some specimens.

        Whether they are a row of `teeth` is told from them, unless it is said.
        """
        drawing = with_files(self.project, name, labels, teeth)
        if teeth is None:
            drawing = recognised(self._runner(self.project.inputs()), drawing)
        drawings.keep_drawing(self.project, name, drawing)

    def regions(
        self, name: str, *, names: Sequence[str] | None = None, progress: Progress = silent
    ) -> Regions:
        """Return the regions of a name on the specimens `names`, or on all."""
        drawing = drawings.regions_named(self.project, name)
        runner, poses = self._begin(None, None, portion(progress, 0, 0.2))
        lay, wanted = self._layer(runner, poses, portion(progress, 0.2, 0.3)), names or self.names
        rest = portion(progress, 0.3, 1)
        return carry_regions(runner, poses, lay, name, drawing, wanted, rest)

    def export_measurements(
        self, folder: Path | str, *, columns: Sequence[str] = (), progress: Progress = silent
    ) -> list[str]:
        """Write the measurements beside the user's table, and their tests by `columns` or by all.

        It returns the main results in words.
        """
        found = self.measure(progress=portion(progress, 0, 0.9))
        out, rest = self.output(folder, measured.KIND), portion(progress, 0.9, 1)
        files, sentences = measured.measurement_files(out, found, self.project, columns)
        self.write(out, files, {"as_is": found.as_is}, rest, found.runner.inputs)
        return sentences

    def export_regions(
        self,
        folder: Path | str | OutputFolder,
        found: Regions,
        *,
        cut: bool = False,
        progress: Progress = silent,
    ) -> None:
        """Write each specimen's labels and how sure they are, and with `cut` each region's mesh."""
        out = folder if isinstance(folder, OutputFolder) else self.output(folder, "regions")
        measured.write_regions(out, found, self.review().suspects, self._groups(), cut, progress)

    # Output folders

    def output(self, folder: Path | str, kind: str, *inputs: Path, **how: Any) -> OutputFolder:
        """Return a folder for one kind of results, which never replace a mesh or these files."""
        return OutputFolder(
            folder, kind, [*inputs, *(s.path for s in self.project.specimens)], **how
        )

    def write(
        self,
        out: OutputFolder,
        files: Writers,
        about: Mapping[str, object],
        progress: Progress = silent,
        inputs: Inputs | None = None,
    ) -> None:
        """Write results into a folder, and record the settings and the study's `key`."""
        inputs = inputs or self.project.inputs()
        made_of = {"settings": asdict(inputs.settings), "study": self.key(inputs)}
        out.write(files, made_of | dict(about), progress)

    def key(self, inputs: Inputs | None = None) -> str:
        """Return a key that changes with the specimens, the settings and what is said of poses."""
        inputs = inputs or self.project.inputs()
        shapes = {name: member.shape for name, member in inputs.members.items()}
        fits = [
            (pair, word) for pair, word in inputs.decisions.pairs.items() if word.guides_the_fit
        ]
        return key_of(
            shapes, inputs.settings, inputs.declared, inputs.sides, inputs.both_sides, fits
        )

    def _runner(
        self, inputs: Inputs, jobs: int | None = None, scheduler: str | None = None
    ) -> Runner:
        jobs = jobs or self.jobs or default_jobs(self.store.memory)
        workers = Workers(Supply(self.store, inputs.settings), jobs, scheduler or self.scheduler)
        return Runner(inputs, self.project.arrays, workers)

    def _begin(
        self,
        jobs: int | None,
        scheduler: str | None,
        progress: Progress,
        inputs: Inputs | None = None,
    ) -> tuple[Runner, Poses]:
        """Freeze the project, unless `inputs` are given, and return a runner and the poses."""
        inputs = inputs or self.project.inputs(portion(progress, 0, 0))
        runner = self._runner(inputs, jobs, scheduler)
        with self._turns.at("poses", "Finding how the specimens lie", progress):
            # A mesh that could not be read is tried again.
            last, grounds = self._poses, grounds_of(inputs)
            if last is None or last[0] != grounds or last[1].unreadable:
                last = self._poses = grounds, decide_poses(runner, progress)
        return runner, last[1]

    def _framed(
        self,
        reference: str | None,
        progress: Progress,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> tuple[Runner, Poses]:
        """Begin a job that puts all specimens in the pose and side of one."""
        if self.project.settings.mirror == "always":
            raise CwError(
                "Specimens cannot all be mirror images of one another, so they have no common "
                "frame. Set mirror to auto or never."
            )
        runner, poses = self._begin(jobs, scheduler, progress)
        return runner, poses.like(reference)

    def _checked(self, atlas: Atlas, runner: Runner, poses: Poses) -> Atlas:
        checks = by_specimen(check(runner.inputs, poses))
        return replace(atlas, checks=checks, twins=poses.twins, design=self.design())

    def _inputs_with(self, landmarks: Mapping[str, Landmarks] | None) -> Inputs:
        inputs = self.project.inputs()
        return inputs if landmarks is None else replace(inputs, landmarks=dict(landmarks))

    def _results_of(self, inputs: Inputs, poses: Poses) -> Results:
        self.project.read_journals(inputs.settings)
        state, last = (inputs, id(poses), self.project.pairs.revision, self._failed), self._results
        if last is None or last[0] != state:
            last = self._results = state, Results(inputs, poses, self.project.pairs, self._failed)
        return last[1]

    def _completed(
        self, distances: Collection[Measure], progress: Progress = silent, as_saved: bool = False
    ) -> Results:
        """Return results that have these distances. Another version's will do if all are there."""
        results = self.results(portion(progress, 0, 0))
        lacking = results.outdated and not as_saved and not set(distances) <= set(results.measures)
        if lacking or not results.is_complete(*require_known(distances)):
            self.compute(distances=distances, progress=progress)
        return self.results()

    def _layer(self, runner: Runner, poses: Poses, progress: Progress) -> Layer:
        """Return the function that hands the fits of the matrix to other subjects."""

        def lay(pairs: Sequence[tuple[str, str]]) -> dict[tuple[str, str], Laid]:
            self.project.read_journals(runner.inputs.settings)
            wanted = FitTable(runner.inputs, poses, None).marked(pairs, list(runner.inputs.members))
            table = PairWork(runner, poses, self.project.pairs).fits(wanted, progress)
            return {pair: laid for pair in pairs if (laid := table.laid(*pair))}

        return lay

    def _groups(self) -> dict[str, dict[str, str]]:
        table = self.project.table
        return {column: table.labels(column) for column in table.columns} if table else {}


def _without_shifted(runner: Runner, poses: Poses) -> tuple[Runner, dict[str, str]]:
    """Return a job without the sets in which a landmark was skipped, and what is wrong in each."""
    shifted = by_specimen(each for each in check(runner.inputs, poses) if each.kind == "skipped")
    sets = {name: marks for name, marks in runner.inputs.landmarks.items() if name not in shifted}
    return replace(runner, inputs=replace(runner.inputs, landmarks=sets)), shifted
