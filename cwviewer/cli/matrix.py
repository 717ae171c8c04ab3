"""`cwviewer matrix`: every pair of a collection, and the analyses of their distances."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from cwviewer.cli.options import whole_number
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import (
    add_study_arguments,
    named_column,
    named_specimen,
    open_study,
    report_specimens,
    save_study,
    warn,
)
from cwviewer.files.errors import FileError

if TYPE_CHECKING:
    from cwcore import Landmarks
    from cwviewer.study.study import Study


def add_parser(subparsers: Any) -> None:
    parser: ArgumentParser = subparsers.add_parser(
        "matrix",
        help="compare every pair in a folder, and analyse the distances",
        description="Write the distance matrices, their analyses and pictures, and a project file "
        "for the window. Run again, it computes only what is missing. It exits with 3 if it skips "
        "a specimen.",
    )
    add = parser.add_argument
    add("--group", action="append", metavar="COLUMN", help="classify by this (default: by each)")

    add = parser.add_argument_group("one frame for all").add_argument
    add("--reference", metavar="NAME", help="whose pose and side (default: the most typical)")
    add("--aligned", action="store_true", help="write the meshes in the common frame")
    add("--text-ply", action="store_true", help="write them as text PLY, which geomorph needs")
    add("--landmarks", nargs=2, metavar=("NAME", "FILE"), help="carry NAME's landmarks to all")
    points = whole_number(3, 1000)
    add("--pseudolandmarks", type=points, metavar="N", help="carry N even points to all")
    add("--unit-area", action="store_true", help="scale aligned meshes and landmarks to unit area")
    add_study_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from cwviewer.files.output_folder import OutputFolder
    from cwviewer.study.collection.exports import export_analyses

    # Whatever can be refused is refused before the long wait.
    table = [arguments.specimens] if arguments.specimens else []
    OutputFolder(arguments.out, "analyses").require_free(["specimens.csv", "results.xlsx"], table)
    study = open_study(arguments)
    project = study.project
    columns = [named_column(study, column, "--group") for column in arguments.group or ()]
    reference = arguments.reference and named_specimen(study, arguments.reference)
    source = _source_landmarks(study, *arguments.landmarks) if arguments.landmarks else None
    if project.outdated:
        warn("Another version made the earlier results, so all are made again.")

    with progress_bar() as progress:
        study.results(progress)
        save_study(study)
        where = {"scheduler": arguments.scheduler, "journal_folder": project.journal_folder}
        computed = study.compute(jobs=arguments.jobs, progress=progress, **where)
    save_study(study)
    results = study.results()
    report_specimens(study)
    for copy, original in results.copies().items():
        warn(f"{copy} is a copy of {original}, which flatters classification.")
    if len(results.usable) < 2:
        cause = "fewer than two of its meshes can be used"
        raise FileError(arguments.folder, cause, "Put right those named above.")

    arguments.aligned |= arguments.text_ply
    framed = reference or source or arguments.aligned or arguments.pseudolandmarks
    usable = reference in (None, *results.usable) and project.settings.mirror != "always"
    frame = study.frame(reference) if usable else None
    with progress_bar() as progress:
        more: dict[str, Any] = {"columns": columns, "frame": frame, "notes": project.notes}
        found = export_analyses(arguments.out, results, project.table, progress, **more)
    print(f"{len(results.usable):,} specimens, {results.counts()[1]:,} pairs", end="")
    print(f" ({computed:,} computed now), {len(results.skipped):,} skipped.")
    print(study.review())
    for (column, analysis), c in found.items():
        print(f"  {column}: {c.correct} of {c.total} right, leaving one out ({analysis.title})")
    if framed:
        _export_frame(arguments, study, reference, source)
    print(f"Results are in {arguments.out}. To explore them, open {project.path}.")
    return 3 if results.skipped else 0


def _source_landmarks(study: "Study", name: str, file: str) -> tuple[str, "Landmarks"]:
    from cwviewer.files.landmarks import read_landmarks

    name, project = named_specimen(study, name), study.project
    surface = study.store.cleaned(project.specimen(name), project.settings.topology).surface
    landmarks = read_landmarks(file, surface, name, mesh=project.specimen(name).path)
    project.landmarks.setdefault(name, landmarks)
    return name, landmarks


def _export_frame(
    arguments: Namespace,
    study: "Study",
    reference: str | None,
    source: tuple[str, "Landmarks"] | None,
) -> None:
    from cwviewer.study.collection.exports import export_aligned_meshes, export_landmarks
    from cwviewer.study.collection.frame import carry_landmarks, pseudolandmarks

    results, store, frame = study.results(), study.store, study.frame(reference)
    out, text = arguments.out, arguments.text_ply
    scale = {"unit_area": arguments.unit_area, "table": study.project.table}
    sources = {"landmarks": source} if source else {}
    if count := arguments.pseudolandmarks:
        points = pseudolandmarks(results, store, frame.reference, count)
        sources["pseudolandmarks"] = frame.reference, points
    with progress_bar() as progress:
        if arguments.aligned:
            export_aligned_meshes(
                out / "aligned", results, store, frame, progress, text=text, **scale
            )
        for kind, (name, marks) in sources.items():
            carried = carry_landmarks(results, store, frame, name, marks, progress, arguments.jobs)
            export_landmarks(out / kind, results, store, frame, carried, progress, **scale)
