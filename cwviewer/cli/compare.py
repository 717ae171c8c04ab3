"""`cwviewer compare A B`: two meshes, their distances and their correspondences."""

import json
from argparse import Namespace, _SubParsersAction
from collections.abc import Sequence
from pathlib import Path

from cwcore import Settings
from cwviewer.cli.options import add_settings, settings_from
from cwviewer.cli.progress import progress_bar
from cwviewer.files.tables import write_rows
from cwviewer.files.text import write_text
from cwviewer.study import pair_report
from cwviewer.study.pair import Pair, compared_pair
from cwviewer.study.pair_report import DOUBT, digits
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import SurfaceStore

_FIGURES = ("pair", "correspondences", "difference")


def add_parser(commands: _SubParsersAction) -> None:
    about = "the distances and correspondences of two meshes"
    parser = commands.add_parser("compare", help=about, description=f"Find {about}.")
    parser.add_argument("a", type=Path, metavar="A")
    parser.add_argument("b", type=Path, metavar="B")
    parser.add_argument("--json", action="store_true", help="print everything as one JSON object")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write tables and figures here")
    add_settings(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    pair = compare_files([arguments.a, arguments.b], settings_from(arguments))
    report = json.dumps(pair_report.as_json(pair), indent=1)
    print(report if arguments.json else summary(pair), flush=True)
    if folder := arguments.out:
        a = pair.compared.a
        write_text(folder / "comparison.json", report + "\n")
        write_rows(folder / "distances.csv", pair_report.distance_table(pair))
        write_rows(folder / "correspondences.csv", pair_report.correspondence_table(pair))
        write_text(folder / "methods.txt", pair_report.methods(a.settings, a.topology))
        _draw(pair, folder)
    return 0


def compare_files(paths: Sequence[Path], settings: Settings) -> Pair:
    specimens = [Specimen.from_path(path) for path in paths]
    with progress_bar() as progress:
        return compared_pair(SurfaceStore(), specimens, settings, progress).with_floor()


def summary(pair: Pair) -> str:
    result = pair.compared
    lines = []
    for side, name, surface in zip("AB", pair.names, pair.surfaces, strict=True):
        lines.append(f"{side}: {name} ({surface.topology}, {len(surface.faces):,} faces)")
        lines += [f"   {repair.description}" for repair in surface.repairs]
    floor = "" if pair.floor is None else f"  (sampling floor {digits(pair.floor)})"
    chosen = "" if result.settings.mirror == "auto" else f"  (--mirror {result.settings.mirror})"
    how = "its mirror image" if result.mirrored else "it is"
    lines += [
        f"Conformal Wasserstein distance  {digits(result.conformal_wasserstein)}{floor}",
        f"Aligned distance                {digits(result.aligned_distance)}",
        f"B is compared as                {how}{chosen}",
    ]
    return "\n".join(lines + [DOUBT] * result.doubtful)


def _draw(pair: Pair, folder: Path) -> None:
    from cwviewer.figures.export import export
    from cwviewer.figures.pair.kinds import PAIR_KINDS
    from cwviewer.figures.pair.view import PairView

    with progress_bar() as progress:
        view = PairView.of(pair.with_dense_map(progress))
        for kind in _FIGURES:
            export(PAIR_KINDS[kind].make(view), folder / f"{kind}.png", progress=progress)
