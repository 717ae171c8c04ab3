"""`cwviewer matrix`: every pair of a collection, and the analyses of their distances."""

from argparse import ArgumentParser, Namespace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cwviewer.cli.design_options import add_independent, apply_design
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
from cwviewer.study.distances import MEASURES

if TYPE_CHECKING:
    from cwcore import Landmarks
    from cwviewer.study.study import Study

_IN_FRAME = [
    ("aligned", "meshes"),
    *product(("landmarks", "pseudolandmarks"), ("landmarks", "quality")),
]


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
    add_independent(parser)
    distances: dict[str, Any] = {"nargs": "+", "choices": MEASURES, "default": list(MEASURES)}
    add("--distances", metavar="NAME", help=f"only these of {', '.join(MEASURES)}", **distances)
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
    folder = OutputFolder(arguments.out, "analyses", arguments.tables)
    folder.require_free(["specimens.csv", "results.xlsx"])
    study = open_study(arguments)
    apply_design(study, arguments)
    columns = [named_column(study, column, "--group") for column in arguments.group or ()]
    reference = arguments.reference and named_specimen(study, arguments.reference)
    templates = _templates(study, arguments)
    computed = _compute(study, arguments)

    results = study.results()
    with progress_bar() as progress:
        how = {"columns": columns, "reference": reference, "distances": arguments.distances}
        found = study.export(arguments.out, progress=progress, **how)
        write_main_pictures(study, arguments.out / "pictures", next(iter(columns), None), progress)
    print(f"{len(results.usable):,} specimens, {results.counts()[1]:,} pairs", end="")
    print(f" ({computed:,} computed now), {len(results.skipped):,} skipped.")
    print(study.review().pairs_sentence)
    said: set[str] = set()
    for (column, analysis), each in found.items():
        print(f"  {column}: {each.summary} ({analysis.title})")
        for remark in (remark for remark in each.remarks if remark not in said):
            print(f"    {remark}")
        said.update(each.remarks)
    for column in filter(study.design().holds_amounts, columns):
        print(f"  {column} holds numbers, so its test is in regressions.csv.")
    _export_in_frame(study, arguments, reference, templates)
    print(f"Results are in {arguments.out}. To explore them, open {study.project.path}.")
    return 3 if study.skipped else 0


def _templates(study: "Study", arguments: Namespace) -> dict[str, "Landmarks"]:
    """Return the project's templates and the files'. A file never replaces work in the project."""
    from cwviewer.study.landmarks.edits import accepted
    from cwviewer.study.landmarks.folders import landmark_files, take_in
    from cwviewer.study.landmarks.placing import is_template

    project, given = study.project, dict[str, "Landmarks"]()
    named = {project.specimen(named_specimen(study, n)): Path(f) for n, f in arguments.landmarks}
    sources = (
        [(folder, landmark_files(folder, project.specimens))]
        if (folder := arguments.templates)
        else []
    )
    for origin, files in (*sources, (None, named)):
        sets, failures = study.read_landmarks(files)
        sets = {name: accepted(marks) for name, marks in sets.items()}
        warn(*failures.values())
        for name in take_in(project, sets, origin):
            file = files[project.specimen(name)].name
            warn(f"{file} is used for {name}, whose landmarks in the project differ.")
        given |= sets
    return {
        name: marks for name, marks in (project.landmarks | given).items() if is_template(marks)
    }


def _compute(study: "Study", arguments: Namespace) -> int:
    """Compare the pairs and save them, say what was left out, and return how many were new."""
    if study.project.outdated:
        warn("Another version made the earlier results, so all are made again.")
    with progress_bar() as progress:
        save_study(study)
        journals = study.project.journal_folder
        computed = study.compute(
            distances=arguments.distances, progress=progress, journal_folder=journals
        )
    save_study(study)
    results = study.results()
    report_specimens(study, results.skipped)
    if len(results.usable) < 2:
        cause = "fewer than two of its meshes can be used"
        raise FileError(arguments.folder, cause, "Put right those named above.")
    return computed


def _export_in_frame(
    study: "Study", arguments: Namespace, reference: str | None, templates: dict[str, "Landmarks"]
) -> None:
    """Write the meshes and points that were asked for, and remove any that are out of date."""
    project, out = study.project, arguments.out
    frame: dict[str, Any] = {"reference": reference, "unit_area": arguments.unit_area}
    how: dict[str, Any] = {"estimate_missing": arguments.estimate_missing}
    for folder, kind in _IN_FRAME:
        if (earlier := study.output(out / folder, kind)).about.get("study") != study.key():
            earlier.clear()
    with progress_bar() as progress:
        if arguments.aligned or arguments.text_ply:
            study.export_meshes(
                out / "aligned", text=arguments.text_ply, progress=progress, **frame
            )
        if count := arguments.pseudolandmarks:
            placed = study.pseudolandmarks(count, reference, progress=progress, **how)
            study.export_landmarks(out / "pseudolandmarks", placed, **frame)
        if not templates or (project.settings.mirror == "always" and not arguments.landmarks):
            return
        placed = study.landmarks(templates, progress=progress, **how)
        study.export_landmarks(out / "landmarks", placed, **frame)
    # The window can then show them, to be checked and corrected.
    project.landmarks |= {
        name: marks
        for name, marks in placed.landmarks.items()
        if not (marks.by_user.any() or project.landmarks.get(name, marks).by_user.any())
    }
    save_study(study)
    print(f"Landmarks: {placed.summary(project.options.units)}")
    warn(*placed.skipped.values(), *placed.warnings())
