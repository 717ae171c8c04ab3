"""`cwviewer matrix`: every pair of a collection, and the analyses of their distances."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cwcore.errors import CwError
from cwviewer.cli.options import add_settings, settings_from
from cwviewer.cli.progress import progress_bar
from cwviewer.files.errors import FileError

if TYPE_CHECKING:
    from cwcore import Landmarks
    from cwviewer.study.collection.frame import Frame
    from cwviewer.study.collection.results import Results
    from cwviewer.study.project import Project
    from cwviewer.study.surface_store import SurfaceStore

_ALTERED = {"changed": "changed, so its pairs are computed again", "missing": "gone missing"}


def add_parser(subparsers: Any) -> None:
    parser: ArgumentParser = subparsers.add_parser(
        "matrix",
        help="compare every pair in a folder, and analyse the distances",
        description="Write both distance matrices, their analyses and a project file for the "
        "window. Run again, it computes only what is missing. It exits with 3 if it skips any.",
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="a folder of meshes, or a project file")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--specimens", type=Path, metavar="TABLE", help="names and groups, as CSV, TSV or xlsx")
    add("--group", action="append", metavar="COLUMN", help="classify by this (default: by each)")

    add = parser.add_argument_group("one frame for all").add_argument
    add("--reference", metavar="NAME", help="whose pose and side (default: the most typical)")
    add("--aligned", action="store_true", help="write the meshes in the common frame")
    add("--landmarks", nargs=2, metavar=("NAME", "FILE"), help="carry NAME's landmarks to all")
    add("--pseudolandmarks", type=_whole(3, 1000), metavar="N", help="carry N even points to all")
    add("--unit-area", action="store_true", help="scale aligned meshes and landmarks to unit area")

    add = parser.add_argument_group("computing").add_argument
    add("--jobs", type=_whole(1, 1024), metavar="N", help="cores to use (default: all)")
    add("--memory", type=_whole(50, 10**7), metavar="MB", help="for surfaces (default 640)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    add_settings(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from cwviewer.study.batch import run_batch
    from cwviewer.study.collection.exports import export_analyses
    from cwviewer.study.collection.frame import common_frame
    from cwviewer.study.folder_project import save_and_clear_journal
    from cwviewer.study.surface_store import MEMORY, SurfaceStore

    # Whatever can be refused is refused before the long wait.
    store = SurfaceStore(arguments.memory * 2**20 if arguments.memory else MEMORY)
    project = _project(arguments)
    columns = _columns(project, arguments)
    reference = arguments.reference and _named(project, arguments.reference)
    source = (
        _source_landmarks(project, store, *arguments.landmarks) if arguments.landmarks else None
    )

    with progress_bar() as progress:
        results = project.results(progress)
        project.save()
        where = {"scheduler": arguments.scheduler, "journal_folder": project.journal_folder}
        computed = run_batch(results, store, progress, jobs=arguments.jobs, **where)
    save_and_clear_journal(project, results.method)
    for name, reason in results.skipped.items():
        print(f"Skipped {name}: {reason}", file=sys.stderr)
    for copy, original in results.copies().items():
        print(f"{copy} is a copy of {original}, which flatters classification.", file=sys.stderr)
    if len(results.usable) < 2:
        cause = "fewer than two of its meshes can be used"
        raise FileError(arguments.folder, cause, "Put right those named above.")

    framed = reference or source or arguments.aligned or arguments.pseudolandmarks
    usable = reference in (None, *results.usable) and project.settings.mirror != "always"
    frame = common_frame(results, reference) if usable else None
    with progress_bar() as progress:
        more: dict[str, Any] = {"columns": columns, "frame": frame, "notes": project.notes}
        found = export_analyses(arguments.out, results, project.table, progress, **more)
    print(f"{len(results.usable):,} specimens, {results.counts()[1]:,} pairs", end="")
    print(f" ({computed:,} computed now), {len(results.skipped):,} skipped.")
    for (column, analysis), c in found.items():
        print(f"  {column}: {c.correct} of {c.total} right, leaving one out ({analysis.title})")
    if framed:
        _export_frame(arguments, results, store, frame or common_frame(results, reference), source)
    print(f"Results are in {arguments.out}. To explore them, open {project.path}.")
    return 3 if results.skipped else 0


def _project(arguments: Namespace) -> "Project":
    from cwviewer.files.meshes import MESH_EXTENSIONS
    from cwviewer.files.output_folder import OutputFolder
    from cwviewer.study.folder_project import project_for
    from cwviewer.study.project import PROJECT_EXTENSION, Project

    if arguments.folder.suffix.lower() == PROJECT_EXTENSION and not arguments.folder.is_dir():
        project = Project.open(arguments.folder)
        project.settings = settings_from(arguments, project.settings)
    else:
        project, backup = project_for(arguments.folder, arguments.out)
        project.settings = settings_from(arguments)
        if backup:
            print(f"Your work on meshes that left the folder is kept in {backup}.", file=sys.stderr)
    if len(project.specimens) < 2:
        remedy = (
            f"Choose the folder that the meshes ({', '.join(MESH_EXTENSIONS)}) lie directly in."
        )
        raise FileError(arguments.folder, "it holds fewer than two meshes", remedy)
    table = [arguments.specimens] if arguments.specimens else []
    OutputFolder(arguments.out, "analyses").require_free(["specimens.csv", "results.xlsx"], table)
    for remark in project.load_table(*table).remarks if table else ():
        print(remark, file=sys.stderr)
    for name, state in project.altered_meshes().items():
        print(f"Since the project was saved, {name} has {_ALTERED[state]}.", file=sys.stderr)
    if project.outdated:
        print("Another version made the earlier results, so all are made again.", file=sys.stderr)
        project.renew()
    return project


def _columns(project: "Project", arguments: Namespace) -> list[str]:
    if not arguments.group:
        return []
    if project.table is None:
        raise CwError("--group names a column of the specimen table. Give that with --specimens.")
    return [_chosen(column, project.table.columns, "column") for column in arguments.group]


def _named(project: "Project", name: str) -> str:
    files = {specimen.path.name: specimen.name for specimen in project.specimens}
    name = name if name in project.names else files.get(Path(name).name, name)
    return _chosen(name, tuple(project.names), "specimen")


def _chosen(given: str, options: tuple[str, ...], noun: str) -> str:
    alike = [option for option in options if option.casefold() == given.casefold()]
    if given in options or len(alike) == 1:
        return given if given in options else alike[0]
    listed = ", ".join(options[:12]) + ", …" * (len(options) > 12)
    raise CwError(f"There is no {noun} “{given}”. Choose one of {listed}.")


def _source_landmarks(
    project: "Project", store: "SurfaceStore", name: str, file: str
) -> tuple[str, "Landmarks"]:
    from cwviewer.files.landmarks import read_landmarks

    name = _named(project, name)
    surface = store.cleaned(project.specimen(name), project.settings.topology).surface
    landmarks = read_landmarks(file, surface, name)
    project.landmarks.setdefault(name, landmarks)
    return name, landmarks


def _export_frame(
    arguments: Namespace,
    results: "Results",
    store: "SurfaceStore",
    frame: "Frame",
    source: tuple[str, "Landmarks"] | None,
) -> None:
    from cwviewer.study.collection.exports import export_aligned_meshes, export_landmarks
    from cwviewer.study.collection.frame import carry_landmarks, pseudolandmarks

    out, scale = arguments.out, {"unit_area": arguments.unit_area}
    sources = {"landmarks": source} if source else {}
    if count := arguments.pseudolandmarks:
        points = pseudolandmarks(results, store, frame.reference, count)
        sources["pseudolandmarks"] = frame.reference, points
    with progress_bar() as progress:
        if arguments.aligned:
            export_aligned_meshes(out / "aligned", results, store, frame, progress, **scale)
        for kind, (name, marks) in sources.items():
            carried = carry_landmarks(results, store, frame, name, marks, progress, arguments.jobs)
            export_landmarks(out / kind, results, store, frame, carried, progress, **scale)


def _whole(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise ArgumentTypeError(f"must be a whole number from {low} to {high:,}, not {text}")
        return int(text)

    return parse
