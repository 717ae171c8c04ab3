"""`cwviewer measure`: the size and dental topography of each specimen, and what the user drew."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cwcore.errors import CwError
from cwcore.progress import portion
from cwviewer.cli.design_options import add_independent, apply_design
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import (
    add_study_arguments,
    named_column,
    open_study,
    report_specimens,
    save_study,
    warn,
)
from cwviewer.files.notes import listing

if TYPE_CHECKING:
    from cwviewer.study.measurements.measurements import Measurements
    from cwviewer.study.study import Study


def add_parser(subparsers: Any) -> None:
    parser: ArgumentParser = subparsers.add_parser(
        "measure",
        help="measure lengths and dental topography: DNE, RFI, OPCR, slope and ariaDNE",
        description="Stand the specimens up alike, bring them to 10,000 faces, and write "
        "measurements.csv, tests, a methods text and a project file. A measure that makes no sense "
        "for a specimen is NA, with the reason. It exits with 3 if it skips a specimen.",
    )
    add = parser.add_argument
    add("--as-is", action="store_true", help="take each mesh untouched, with +z up")
    add("--group", action="append", default=[], metavar="COLUMN", help="test by it (default: each)")
    add_independent(parser)
    add("--units", metavar="UNIT", help="the meshes' unit of length, such as mm")
    add = parser.add_argument_group("your own measures", "A project keeps these.").add_argument
    add("--landmarks", type=Path, metavar="DIR", help="landmark files of some of the specimens")
    each: dict[str, Any] = {"action": "append", "default": []}
    add("--length", nargs=3, metavar=("NAME", "A", "B"), help="between two landmarks", **each)
    add("--angle", nargs=4, metavar=("NAME", "A", "B", "C"), help="at the landmark B", **each)
    add("--path", nargs="+", metavar=("NAME", "A"), help="on the surface, through several", **each)
    add("--regions", nargs=2, metavar=("NAME", "DIR"), help="label files of some specimens", **each)
    add_study_arguments(parser, several=True)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from cwviewer.files.output_folder import OutputFolder
    from cwviewer.study.measurements import exports

    inputs = arguments.tables
    OutputFolder(arguments.out, exports.KIND, inputs).require_free([exports.TABLE, exports.METHODS])
    study = open_study(arguments)
    options, of_a_project = study.project.options, study.project.path in _absolute(arguments.folder)
    options.as_is = arguments.as_is or (options.as_is and of_a_project)
    options.units = arguments.units or options.units
    study.project.views.section = "Measurements"
    apply_design(study, arguments)
    _add_drawings(study, arguments)
    columns = [named_column(study, column, "--group") for column in arguments.group]
    with progress_bar() as progress:
        found = study.measure(progress=portion(progress, 0, 0.9))
        save_study(study)
        rest = portion(progress, 0.9, 1)
        sentences = study.export_measurements(arguments.out, columns=columns, progress=rest)
    report_specimens(study, found.skipped)
    _report(found)
    for sentence in sentences:
        print(f"  {sentence}")
    print(f"Results are in {arguments.out}. To explore them, open {study.project.path}.")
    return 3 if found.skipped else 0


def _absolute(paths: list[Path]) -> list[Path]:
    return [path.absolute() for path in paths]


def _add_drawings(study: "Study", arguments: Namespace) -> None:
    if arguments.landmarks:
        study.add_templates(arguments.landmarks)
    for kind in ("length", "angle", "path"):
        for name, *points in getattr(arguments, kind):
            if not study.project.landmarks:
                raise CwError(f"--{kind} goes through landmarks. Give some with --landmarks.")
            study.draw(name, kind, points)
    for name, folder in arguments.regions:
        study.add_regions(name, folder)


def _report(found: "Measurements") -> None:
    from cwviewer.study.measurements.topography import UNTOUCHED

    print(f"{len(found.columns)} measures of {len(found.names):,} specimens. {found.standing()}")
    if prepared := [n for n, how in found.specimens.items() if how.preparation != UNTOUCHED]:
        print(f"Repaired, cropped or reduced, as the table says: {listing(prepared)}.")
    lacking: dict[str, list[str]] = {}
    for name in found.names:
        lacking.setdefault(found.why_missing(name), []).append(name)
    for why, names in list(lacking.items())[:12]:
        if why:
            print(f"{listing(names)}: {why}")
    warn(*found.warnings())
