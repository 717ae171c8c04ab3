"""`cwviewer atlas`: the mean shape, principal components and group differences of a collection."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cwcore.errors import CwError
from cwviewer.cli.design_options import add_independent, apply_design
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
from cwviewer.files.notes import listing

if TYPE_CHECKING:
    from cwviewer.study.atlas.shapes import Atlas
    from cwviewer.study.study import Study


def add_parser(subparsers: Any) -> None:
    parser: ArgumentParser = subparsers.add_parser(
        "atlas",
        help="find the mean shape, the principal components and where groups differ",
        description="Put all specimens in dense correspondence with their mean shape, and write "
        "the mean, PCA scores, Procrustes distances, sizes, tests, pictures and a project file. It "
        "needs no matrix, and resumes if it is stopped. It exits with 3 if it skips a specimen.",
    )
    add = parser.add_argument
    add("--group", action="append", metavar="COLUMN", help="test this column (default: each)")
    pair = {"nargs": 2, "action": "append", "default": [], "metavar": ("A", "B")}
    add("--between", help="map where these two groups differ", **pair)  # type: ignore[arg-type]
    files = {"nargs": "+", "action": "extend", "default": [], "type": Path, "metavar": "FILE"}
    add("--place", help="project these unknowns into the atlas", **files)  # type: ignore[arg-type]
    add("--units", metavar="UNIT", help="the meshes' unit of length, such as mm")
    add("--remove-size", action="store_true", help="analyse shape less its trend with size")
    add("--size-within", metavar="COLUMN", help="the same, by the trend within these groups")
    add("--start", metavar="NAME", help="whose mesh, pose and side (default: a central one)")
    add(
        "--landmarks",
        nargs="?",
        const=True,
        type=Path,
        metavar="DIR",
        help="analyse your landmarks instead: the files of this folder, or those in the project",
    )
    add(
        "--missing",
        choices=("shared", "specimens", "estimate"),
        help="where some lack a landmark: analyse the shared ones (default), leave out those "
        "specimens, or estimate it",
    )
    add("--without-landmarks", nargs="*", metavar="NAME", help="leave these landmarks out")
    add_independent(parser)
    add("--model", metavar="TERMS", help='fit a model, such as "size + diet" or "size * diet"')
    add("--tree", metavar="FILE", help="allow for this phylogeny, in Newick or NEXUS")
    add("--with-size", action=BooleanOptionalAction, help="let size count in placing an unknown")
    add_study_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from cwviewer.figures.atlas.report import export_atlas
    from cwviewer.figures.atlas.view import with_chosen_size
    from cwviewer.files.output_folder import OutputFolder
    from cwviewer.study.atlas import exports

    # Whatever can be refused is refused before the long wait.
    inputs = [*arguments.tables, *arguments.place]
    folder = OutputFolder(arguments.out, exports.KIND, inputs)
    folder.require_free([*exports.ALWAYS_WRITTEN, folder.unclaimed(exports.TESTS)])
    if missing := [path for path in arguments.place if not path.is_file()]:
        raise FileError(missing[0], "it does not exist", "Check its name and its folder.")
    # --incomplete and --complete may also name the unknowns, which are not in the study.
    declared: dict[Path, bool] = {}
    for flag, is_incomplete in (("incomplete", True), ("complete", False)):
        given = getattr(arguments, flag)
        ours = {n: p for p in arguments.place for n in given if n in (p.stem, p.name, str(p))}
        declared |= dict.fromkeys(ours.values(), is_incomplete)
        setattr(arguments, flag, [name for name in given if name not in ours])
    study = open_study(arguments)
    if arguments.model is None:  # The project's own may name a column that has gone.
        arguments.model = study.project.options.model
    apply_design(study, arguments)
    columns, views = _columns(study, arguments), study.project.views
    within = arguments.size_within and named_column(study, arguments.size_within, "--size-within")
    views.atlas_without_size, views.atlas_size_within = (
        arguments.remove_size or bool(within),
        within,
    )
    if arguments.units:
        study.project.options.units = arguments.units

    atlas = _with_unknowns(study, _build(study, arguments), arguments.place, declared)
    report_specimens(study, atlas.skipped, atlas.checks)
    atlas = with_chosen_size(views, atlas)
    between = [tuple(pair) for pair in arguments.between]
    with progress_bar() as progress:
        sentences = export_atlas(study, atlas, arguments.out, columns, between, inputs, progress)

    shares = ", ".join(f"PC{k + 1} {share:.0%}" for k, share in enumerate(atlas.explained[:3]))
    print(f"{len(atlas.members):,} whole specimens at {atlas.points.shape[1]:,} points: {shares}.")
    if atlas.points_sentence:
        print(atlas.points_sentence)
    if broken := [n for k, n in enumerate(atlas.names) if atlas.incomplete[k] > atlas.unknown[k]]:
        print(f"Incomplete, so projected and left out of the tests: {', '.join(broken)}.")
    print(*(f"  {sentence}" for sentence in sentences), sep="\n")
    print(f"Results are in {arguments.out}. To explore them, open {study.project.path}.")
    return 3 if atlas.skipped or len(arguments.place) > atlas.unknown.sum() else 0


def _columns(study: "Study", arguments: Namespace) -> list[str]:
    """Return the columns to test. The first holds the groups of --between, and is drawn."""
    from cwviewer.study.project.choices import chosen_column
    from cwviewer.study.project.table_columns import covariate_columns, grouping_columns

    columns = [named_column(study, column, "--group") for column in arguments.group or ()]
    if columns:
        study.project.views.group = columns[0]
    else:
        usual = chosen_column(study.project)
        table = study.project.table
        columns = grouping_columns(table) + covariate_columns(table)
        columns.sort(key=lambda each: each != usual)
    if wanted := {group for pair in arguments.between for group in pair}:
        groups = {column: set(study.labels(column).values()) for column in columns}
        holding = next((column for column in columns if wanted <= groups[column]), None)
        if holding is None or any(first == second for first, second in arguments.between):
            listed = ", ".join(sorted(groups[columns[0]])[:12]) if columns else ""
            remedy = f"Choose from {listed}." if listed else "Give the table with --specimens."
            raise CwError(f"--between takes two different groups of one column. {remedy}")
        columns.sort(key=lambda column: column != holding)
    return columns


def _build(study: "Study", arguments: Namespace) -> "Atlas":
    from cwviewer.study.landmarks.folders import landmark_files, take_in

    start, views = arguments.start and named_specimen(study, arguments.start), study.project.views
    views.atlas_source, views.atlas_start = (
        "landmarks" if arguments.landmarks else "surfaces",
        start,
    )
    views.section, sets = "Atlas", None
    with progress_bar() as progress:
        if isinstance(folder := arguments.landmarks, Path):
            files = landmark_files(folder, study.project.specimens, placed=True)
            sets, failures = study.read_landmarks(files, progress)
            warn(*failures.values())
            if differing := take_in(study.project, sets, folder):
                warn(f"The files are used. The project keeps your points on {listing(differing)}.")
        options, without = study.project.options, arguments.without_landmarks
        if arguments.missing or without is not None:
            kept = options.without_landmarks if without is None else without
            study.treat_missing(arguments.missing or options.missing, kept)
        save_study(study)
        if arguments.landmarks:
            atlas = study.landmark_atlas(sets, progress)
        else:
            atlas = study.atlas(start=start, progress=progress)
    save_study(study)
    return atlas


def _with_unknowns(
    study: "Study", atlas: "Atlas", paths: list[Path], declared: dict[Path, bool]
) -> "Atlas":
    for path in paths:
        try:
            with progress_bar() as progress:
                atlas = study.with_unknown(atlas, path, declared.get(path), progress)
        except FileError as error:
            warn(f"Not placed: {error}")
    return atlas
