"""`cwviewer figure KIND INPUT... --out FILE`: any figure of the window, with no display."""

import sys
from argparse import Namespace, RawDescriptionHelpFormatter, _SubParsersAction
from pathlib import Path
from typing import get_args

from cwcore import CwError
from cwviewer.cli import figure_inputs
from cwviewer.cli.options import add_settings, whole_number
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import add_knowledge, report_specimens, warn
from cwviewer.figures.catalogue import COLLECTION_KINDS, PAIR_KINDS
from cwviewer.figures.collection.view import GALLERY_ORDERS
from cwviewer.figures.export import Extra, companions, export
from cwviewer.figures.kept.collections import collection_figure, collection_view
from cwviewer.figures.kept.drawing import Maker, finished, kept_paths, save_kept
from cwviewer.figures.kept.pairs import pair_figure, pair_view
from cwviewer.figures.kept.recipe import COMPOSED, Recipe, keep
from cwviewer.figures.spec import WIDTHS, FigureSpec, Options
from cwviewer.files.file_names import safe_stem
from cwviewer.study.distances import MEASURES
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study

_OF_KEPT = {
    "kept": "All of them, drawn again into the folder --out",
    COMPOSED: "Their panels put together, by --row",
}


def add_parser(commands: _SubParsersAction) -> None:
    of_pairs = "".join(f"\n  {key:19}{kind.label}" for key, kind in PAIR_KINDS.items())
    of_all = "".join(f"\n  {key:19}{kind.label}" for key, kind in COLLECTION_KINDS.items())
    of_kept = "".join(f"\n  {key:19}{label}" for key, label in _OF_KEPT.items())
    parser = commands.add_parser(
        "figure",
        help="draw a figure of a pair, of many pairs or of a collection",
        description="Draw a figure as PNG, TIFF, PDF or SVG, or an animation as GIF.",
        epilog="kinds for two meshes, several twos, or a table with two meshes in each row:"
        f"{of_pairs}\n\nkinds for a folder, a project or three meshes or more:{of_all}"
        f"\n\nkinds for a project that keeps figures:{of_kept}",
        formatter_class=RawDescriptionHelpFormatter,
    )
    add, usual = parser.add_argument, Options()
    add(
        "kind",
        choices=[*PAIR_KINDS, *COLLECTION_KINDS, *_OF_KEPT],
        metavar="KIND",
        help="see below",
    )
    add("inputs", type=Path, nargs="+", metavar="INPUT")
    add("--out", type=Path, required=True, metavar="FILE", help="for many pairs, names are added")
    add("--with", nargs="+", default=[], choices=get_args(Extra), dest="extras", help="beside it")

    add("--keep", metavar="NAME", help="keep the figure in the project under this name")
    add = parser.add_argument_group("what is shown").add_argument
    add("--top", type=int, metavar="K", help="mark the K most consistent, not 20 spread ones")
    add(
        "--rank",
        type=int,
        metavar="K",
        help="the correspondence to select (default: the first in sight)",
    )
    add("--numbers", action="store_true", help="number the markers")
    add("--range", type=float, nargs=2, metavar=("LOW", "HIGH"), help="lock the colours' range")
    add("--turn", type=float, nargs=3, metavar=("X", "Y", "Z"), help="the surfaces, in degrees")
    add("--views", nargs="+", default=[], metavar="NAME", help="of a plate, or the one of a pair")
    add(
        "--only", nargs="+", default=[], metavar="NAME", help="a plate's specimens, or kept figures"
    )
    add(
        "--one-side", action="store_true", help="mirror a plate's specimens to one side, and say so"
    )
    add("--one-scale", action="store_true", help="draw all specimens at one true scale")
    add(
        "--flatten",
        type=whole_number(0, 100),
        default=0,
        metavar="PERCENT",
        help="a pair's surfaces",
    )
    add("--row", nargs="+", action="append", dest="rows", metavar="FIGURE[:a,b]", help="to compose")
    add("--landmarks", type=Path, nargs="+", default=[], metavar="FILE", help="A's, and then B's")
    add("--label", metavar="COLUMN", help="the column to label specimens by (default: their names)")
    add("--group", metavar="COLUMN", help="the column to colour and classify by")
    add("--distance", choices=list(MEASURES), help="of a collection, or whose plan a pair shows")
    add("--specimen", metavar="NAME", help="whose neighbours or placement to show")
    add("--order", choices=list(GALLERY_ORDERS), help="of the gallery (default: unusual)")
    add("--between", nargs=2, metavar="GROUP", help="the two groups of group-difference")
    add("--measure", metavar="NAME", help="the measure to plot or paint, such as rfi or dne")
    add("--against", metavar="COLUMN", help="another measure, or a column of numbers")
    add("--axes", type=whole_number(1, 999), nargs=2, metavar="PC", help="of pca (default: 1 2)")

    add_knowledge(parser, "Beside what a project holds.")

    add = parser.add_argument_group("how it is printed").add_argument
    add("--width", type=width, default=usual.width, metavar="MM", help=f"or {', '.join(WIDTHS)}")
    add("--dpi", type=int, help=f"(default {usual.dpi}, and 100 for an animation)")
    add("--font-size", type=float, default=usual.font_size, metavar="PT")
    add("--transparent", action="store_true", help="in place of a white background")
    for name in ("letters", "titles", "legend", "caption", "colour-bar"):
        add(f"--no-{name}", action="store_false", dest=name.replace("-", "_"))
    add("--scale-bar", action="store_true")
    add("--units", help="of the meshes' coordinates, such as mm")
    add_settings(parser)
    parser.set_defaults(run=run)


def width(text: str) -> float:
    return WIDTHS[text] if text in WIDTHS else float(text)


def run(arguments: Namespace) -> int:
    if arguments.kind in PAIR_KINDS:
        return _draw_pairs(arguments)
    study = figure_inputs.study_of(arguments, 1 if arguments.kind in ("plate", *_OF_KEPT) else 2)
    if arguments.kind == "kept":
        return _draw_kept(study, arguments)
    _check_keeping(study, arguments, 1)
    if arguments.kind == COMPOSED:
        recipe = figure_inputs.composed_recipe(arguments, study)
        with progress_bar() as progress:
            spec = Maker(study).figure(recipe, progress)
        _write(spec, recipe, study, arguments.out, arguments)
        return 0
    recipe = figure_inputs.collection_recipe(arguments, study)
    with progress_bar() as progress:
        view = collection_view(study, recipe, progress)
    if view.results.outdated:
        warn("These are the distances that another version saved in the project.")
    report_specimens(view.study, skipped := view.study.skipped)
    _write(
        finished(collection_figure(recipe, view), recipe), recipe, study, arguments.out, arguments
    )
    return 3 if skipped else 0


def _draw_pairs(arguments: Namespace) -> int:
    kind, out, failures = PAIR_KINDS[arguments.kind], arguments.out, 0
    study, pairs = figure_inputs.pairs_in(arguments, kind)
    _check_keeping(study, arguments, len(pairs))
    for names in pairs:
        path = out.with_stem(safe_stem("_".join([out.stem, *names]))) if len(pairs) > 1 else out
        try:
            recipe = figure_inputs.pair_recipe(arguments, kind, study, names)
            with progress_bar() as progress:
                view = pair_view(study, recipe, progress)
            view, recipe = figure_inputs.turned(view, recipe, arguments, study)
            spec = finished(pair_figure(recipe, view, study.project), recipe)
        except CwError as error:
            if len(pairs) == 1:
                raise
            print(f"Skipped {' and '.join(names)}: {error}", file=sys.stderr)
            failures += 1
        else:
            _write(spec, recipe, study, path, arguments)
    return 0 if not failures else 3 if failures < len(pairs) else 2


def _draw_kept(study: Study, arguments: Namespace) -> int:
    with progress_bar() as progress:
        made = Maker(study).kept(arguments.only, progress)
    if not _may_replace(list(kept_paths(made, arguments.out).values())):
        return 0
    with progress_bar() as progress:
        written, failures = save_kept(made, study.project, arguments.out, progress)
    for path in written:
        print(path)
    for failure in failures:
        print(failure, file=sys.stderr)
    return 0 if not failures else 3 if written else 2


def _check_keeping(study: Study, arguments: Namespace, count: int) -> None:
    """Refuse to keep a figure that the project alone could not draw again."""
    if arguments.keep is None:
        return
    path = study.project.path
    if not (arguments.keep.strip() and path and count == 1):
        raise CwError("--keep needs a name, a project to keep the figure in, and just one figure.")
    saved = Study(Project.open(path), study.store)
    if saved.key() != study.key() or arguments.landmarks or arguments.tables:
        raise CwError(
            "--keep cannot keep meshes, settings, tables or landmarks that the project lacks. "
            "Add them in the window first."
        )


def _write(
    spec: FigureSpec, recipe: Recipe, study: Study, path: Path, arguments: Namespace
) -> None:
    if not _may_replace([path, *companions(spec, path, arguments.extras)]):
        return
    with progress_bar() as progress:
        written = export(spec, path, recipe.options(study.project), arguments.extras, progress)
    print(*written, sep="\n")
    if arguments.keep and study.project.path:
        saved = Study.open(study.project.path)  # Without what the other arguments changed.
        keep(saved.project, arguments.keep.strip(), recipe)
        saved.save()


def _may_replace(targets: list[Path]) -> bool:
    there = ", ".join(str(target) for target in targets if target.exists())
    asked = there and sys.stdin.isatty() and sys.stdout.isatty()
    return not asked or input(f"Replace {there}? [y/N] ").lower().startswith("y")
