"""`cwviewer figure KIND INPUT... --out FILE`: any figure of the window, with no display."""

import sys
from argparse import Namespace, RawDescriptionHelpFormatter, _SubParsersAction
from dataclasses import fields, replace
from pathlib import Path
from typing import get_args

from cwcore import CwError
from cwviewer.cli import figure_inputs
from cwviewer.cli.options import add_settings, whole_number
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import add_knowledge
from cwviewer.figures.catalogue import COLLECTION_KINDS, PAIR_KINDS
from cwviewer.figures.collection.view import GALLERY_ORDERS
from cwviewer.figures.export import Extra, companions, export
from cwviewer.figures.spec import WIDTHS, FigureSpec, Options
from cwviewer.files.file_names import safe_stem
from cwviewer.study.distances import MEASURES


def add_parser(commands: _SubParsersAction) -> None:
    of_pairs = "".join(f"\n  {key:19}{kind.label}" for key, kind in PAIR_KINDS.items())
    of_all = "".join(f"\n  {key:19}{kind.label}" for key, kind in COLLECTION_KINDS.items())
    parser = commands.add_parser(
        "figure",
        help="draw a figure of a pair, of many pairs or of a collection",
        description="Draw a figure as PNG, TIFF, PDF or SVG, or an animation as GIF.",
        epilog="kinds for two meshes, several twos, or a table with two meshes in each row:"
        f"{of_pairs}\n\nkinds for a folder, a project or three meshes or more:{of_all}",
        formatter_class=RawDescriptionHelpFormatter,
    )
    add, usual = parser.add_argument, Options()
    add("kind", choices=[*PAIR_KINDS, *COLLECTION_KINDS], metavar="KIND", help="see below")
    add("inputs", type=Path, nargs="+", metavar="INPUT")
    add("--out", type=Path, required=True, metavar="FILE", help="for many pairs, names are added")
    add("--with", nargs="+", default=[], choices=get_args(Extra), dest="extras", help="beside it")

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
    add("--landmarks", type=Path, nargs="+", default=[], metavar="FILE", help="A's, and then B's")
    add("--label", metavar="COLUMN", help="the column to label specimens by (default: their names)")
    add("--group", metavar="COLUMN", help="the column to colour and classify by")
    add("--distance", choices=list(MEASURES), help="of a collection, or whose plan a pair shows")
    add("--specimen", metavar="NAME", help="whose neighbours or placement to show")
    add("--order", choices=list(GALLERY_ORDERS), help="of the gallery (default: unusual)")
    add("--between", nargs=2, metavar="GROUP", help="the two groups of group-difference")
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
    usual_dpi = 100 if arguments.out.suffix.lower() == ".gif" else Options().dpi
    given = {field.name: getattr(arguments, field.name) for field in fields(Options)}
    given.update(dpi=arguments.dpi or usual_dpi, units=Options().units)
    options = Options(**given)
    if arguments.range and not arguments.range[0] < arguments.range[1]:
        raise CwError("--range must run from a lower to a higher value.")
    if of_all := COLLECTION_KINDS.get(arguments.kind):
        view = figure_inputs.collection_view(arguments, of_all)
        _write(of_all.make(view), arguments.out, _in_units(options, view.units), arguments)
        return 3 if view.study.skipped else 0

    kind, out, failures = PAIR_KINDS[arguments.kind], arguments.out, 0
    study, pairs = figure_inputs.pairs_in(arguments, kind)
    options = _in_units(options, figure_inputs.units(arguments, study))
    for names in pairs:
        path = out.with_stem(safe_stem("_".join([out.stem, *names]))) if len(pairs) > 1 else out
        files = [study.project.specimen(name).path for name in names]
        try:
            spec = kind.make(figure_inputs.pair_view(arguments, kind, study, names), files)
        except CwError as error:
            if len(pairs) == 1:
                raise
            print(f"Skipped {' and '.join(names)}: {error}", file=sys.stderr)
            failures += 1
        else:
            _write(spec, path, options, arguments)
    return 0 if not failures else 3 if failures < len(pairs) else 2


def _in_units(options: Options, units: str) -> Options:
    return replace(options, units=units) if units else options


def _write(spec: FigureSpec, path: Path, options: Options, arguments: Namespace) -> None:
    targets = [path, *companions(spec, path, arguments.extras)]
    there = ", ".join(str(target) for target in targets if target.exists())
    asked = there and sys.stdin.isatty() and sys.stdout.isatty()
    if asked and not input(f"Replace {there}? [y/N] ").lower().startswith("y"):
        return
    with progress_bar() as progress:
        written = export(spec, path, options, arguments.extras, progress)
    print(*written, sep="\n")
