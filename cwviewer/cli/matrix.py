"""`cwviewer matrix`: every pair of a collection, and the analyses of their distances."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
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
    pair: dict[str, Any] = {"nargs": 2, "action": "append", "metavar": ("NAME", "FILE")}
    add("--landmarks", default=[], help="carry NAME's landmarks to all; may be repeated", **pair)
    add("--templates", type=Path, metavar="FOLDER", help="the same for each file in this folder")
    add("--estimate-missing", action="store_true", help="estimate landmarks that are broken off")
    points = whole_number(3, 1000)
    add("--pseudolandmarks", type=points, metavar="N", help="carry N even points to all")
    add("--unit-area", action="store_true", help="scale aligned meshes and landmarks to unit area")
    add_study_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from cwviewer.figures.collection.main_pictures import write_main_pictures
    from cwviewer.files.output_folder import OutputFolder

    # Whatever can be refused is refused before the long wait.
    table = [arguments.specimens] if arguments.specimens else []
    OutputFolder(arguments.out, "analyses").require_free(["specimens.csv", "results.xlsx"], table)
    study = open_study(arguments)
    columns = [named_column(study, column, "--group") for column in arguments.group or ()]
    reference = arguments.reference and named_specimen(study, arguments.reference)
    templates = _templates(study, arguments)
    computed = _compute(study, arguments)

    results = study.results()
    with progress_bar() as progress:
        found = study.export(arguments.out, columns=columns, reference=reference, progress=progress)
        write_main_pictures(study, arguments.out / "pictures", next(iter(columns), None), progress)
    print(f"{len(results.usable):,} specimens, {results.counts()[1]:,} pairs", end="")
    print(f" ({computed:,} computed now), {len(results.skipped):,} skipped.")
    print(study.review())
    for (column, analysis), c in found.items():
        print(f"  {column}: {c.correct} of {c.total} right, leaving one out ({analysis.title})")
    arguments.aligned |= arguments.text_ply
    asked = reference or arguments.landmarks or arguments.aligned or arguments.pseudolandmarks
    if asked or (templates and study.project.settings.mirror != "always"):
        _export_in_frame(study, arguments, reference, templates)
    print(f"Results are in {arguments.out}. To explore them, open {study.project.path}.")
    return 3 if study.skipped else 0


def _templates(study: "Study", arguments: Namespace) -> dict[str, "Landmarks"]:
    """Return the project's templates and the files'. A file never replaces work in the project."""
    from cwviewer.study.collection.landmark_folders import landmark_files, read_templates
    from cwviewer.study.collection.landmarks import is_template
    from cwviewer.study.work import same

    project, files = study.project, {}
    if arguments.templates:
        in_folder = landmark_files(arguments.templates, project.specimens)
        files = {specimen.name: path for specimen, path in in_folder.items()}
    files |= {named_specimen(study, name): Path(file) for name, file in arguments.landmarks}
    given, failures = read_templates(study, files)
    warn(*failures.values())
    kept = {name: marks for name, marks in project.landmarks.items() if is_template(marks)}
    for name in given.keys() & kept.keys():
        if not same(given[name], kept[name].users_only()):
            warn(f"{files[name].name} is used for {name}, whose landmarks in the project differ.")
    project.landmarks |= given | kept
    return kept | given


def _compute(study: "Study", arguments: Namespace) -> int:
    """Compare the pairs and save them, say what was left out, and return how many were new."""
    if study.project.outdated:
        warn("Another version made the earlier results, so all are made again.")
    with progress_bar() as progress:
        study.results(progress)
        save_study(study)
        where = {"scheduler": arguments.scheduler, "journal_folder": study.project.journal_folder}
        computed = study.compute(jobs=arguments.jobs, progress=progress, **where)
    save_study(study)
    results = study.results()
    report_specimens(study)
    for copy, original in results.copies().items():
        warn(f"{copy} is a copy of {original}, which flatters classification.")
    if len(results.usable) < 2:
        cause = "fewer than two of its meshes can be used"
        raise FileError(arguments.folder, cause, "Put right those named above.")
    return computed


def _export_in_frame(
    study: "Study", arguments: Namespace, reference: str | None, templates: dict[str, "Landmarks"]
) -> None:
    from cwviewer.study.collection.exports import export_aligned_meshes
    from cwviewer.study.collection.point_sets import even_points, export_placed

    project, frame, out = study.project, study.frame(reference), arguments.out
    options = {name: getattr(arguments, name) for name in ("estimate_missing", "jobs", "scheduler")}
    if arguments.aligned:
        how = {"unit_area": arguments.unit_area, "text": arguments.text_ply, "table": project.table}
        with progress_bar() as progress:
            where = out / "aligned", study.results(), study.store, frame
            export_aligned_meshes(*where, progress, **how)
    if count := arguments.pseudolandmarks:
        with progress_bar() as progress:
            points = even_points(study, frame.reference, count)
            placed = study.landmarks(points, progress=progress, **options)
            export_placed(out / "pseudolandmarks", study, frame, placed, arguments.unit_area)
    if templates:
        with progress_bar() as progress:
            placed = study.landmarks(templates, progress=progress, **options)
            export_placed(out / "landmarks", study, frame, placed, arguments.unit_area)
        # The window can then show them, to be checked and corrected.
        project.landmarks |= {n: m for n, m in placed.landmarks.items() if not m.by_user.any()}
        save_study(study)
        print(f"Landmarks: {placed.summary(project.options.get('units', ''))}")
        warn(*placed.skipped.values(), *placed.warnings())
