"""`cwviewer compare A B`: two meshes, their distances and their correspondences."""

import atexit
import gc
import json
import re
import sys
from argparse import Namespace, _SubParsersAction
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from pathlib import Path

from cwcore import CwError, Settings
from cwcore.guidance import UNGUIDED, Guidance
from cwcore.mesh.repair.pieces import Keep, is_machined
from cwcore.registration.partial.hint import looks_incomplete
from cwviewer.cli.options import add_settings, settings_from
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import add_keeping
from cwviewer.files.output_folder import OutputFolder, Writers
from cwviewer.files.tables import write_rows
from cwviewer.files.text import write_text
from cwviewer.study.compiling import compile_side_by_side
from cwviewer.study.distances import MEASURES
from cwviewer.study.pairs import report as pair_report
from cwviewer.study.pairs.pair import Pair, compared_pair
from cwviewer.study.pairs.report import DOUBT, digits
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import SurfaceStore

_SMALL_FILE = 2 * 2**20  # A larger one takes long enough to need the progress bar.
_BENDING = "The two differ as poses of a body do, so their aligned distance means little."
_NO_MAP = "The Wasserstein distances need two disks or two spheres."
_NO_SHARED_MAP = "With an incomplete specimen, the Wasserstein distances need a shared disk."


def add_parser(commands: _SubParsersAction) -> None:
    about = "the distances and correspondences of two meshes"
    parser = commands.add_parser("compare", help=about, description=f"Find {about}.")
    parser.add_argument("a", type=Path, metavar="A")
    parser.add_argument("b", type=Path, metavar="B")
    parser.add_argument("--json", action="store_true", help="print everything as one JSON object")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write tables and figures here")
    parser.add_argument(
        "--incomplete",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="these are broken or cut short: a specimen's name, its file, A or B",
    )
    add_keeping(parser.add_argument)
    add_settings(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    paths = [arguments.a, arguments.b]
    named = {_side_named(name, paths) for name in arguments.incomplete}
    guidance = Guidance(incomplete=(0 in named, 1 in named))
    in_full = arguments.json or arguments.out
    with _no_garbage_collection(), ThreadPoolExecutor(1) as aside:
        pair = _compared(_specimens(paths, arguments), settings_from(arguments), guidance)
        floored = aside.submit(pair.with_floor)
        part = looks_incomplete(pair.compared)
        pair = replace(pair.with_dense_map() if in_full else pair, floors=floored.result().floors)
    if not arguments.json:
        print(summary(pair), flush=True)
    for sentence in _warnings(pair) + ([] if part is None else [_hint(pair, part)]):
        print(sentence, file=sys.stderr)
    if in_full:
        report = json.dumps(pair_report.as_json(pair, part), indent=1)
        if arguments.json:
            print(report, flush=True)
        if arguments.out:
            files = {"comparison.json": partial(write_text, text=report + "\n")} | _files(pair)
            with progress_bar() as progress:
                OutputFolder(arguments.out, "comparison", paths, "set aside").write(
                    files, {}, progress
                )
    return 0


def compare_files(paths: Sequence[Path], settings: Settings) -> Pair:
    """Return two files compared, with their sampling floors."""
    return _compared([Specimen.from_path(path) for path in paths], settings, UNGUIDED).with_floor()


def summary(pair: Pair) -> str:
    """Return the lines that the command prints, with the distance to use first."""
    result = pair.compared
    lines = []
    for side, name, surface in zip("AB", pair.names, pair.surfaces, strict=True):
        kind = "neither disk nor sphere" if surface.topology == "other" else surface.topology
        lines.append(f"{side}: {name} ({kind}, {len(surface.faces):,} faces)")
        lines += [f"   {repair.description}" for repair in surface.repairs]
    floors = {str(name): [f"sampling floor {digits(v)}"] for name, v in pair.floors.items()}
    for place, name in enumerate(pair_report.ranked_distances(result)):
        remarks = ["recommended"] * (place == 0) + floors.get(name, [])
        aside = f"({'; '.join(remarks)})" if remarks else ""
        lines.append(f"{MEASURES[name]:32}{digits(getattr(result, name)):8} {aside}".rstrip())
    how = "its mirror image" if result.mirrored else "it is"
    chosen = "" if result.settings.mirror == "auto" else f"  (--mirror {result.settings.mirror})"
    lines.append(f"{'B is compared as':32}{how}{chosen}")
    if result.matching is None:
        lines.append(_NO_SHARED_MAP if result.overlap else _NO_MAP)
    if result.overlap:
        lines.append(result.overlap.describe(*pair.names))
    if caveat := pair_report.fragment_caveat(pair):
        lines.append(caveat)
    doubtful = result.doubtful and not (result.overlap and result.overlap.too_little)
    return "\n".join(lines + [_BENDING] * result.bending + [DOUBT] * doubtful)


def _specimens(paths: Sequence[Path], arguments: Namespace) -> list[Specimen]:
    """Return the two meshes, each with what is to be kept of its file."""
    pieces = {}
    for name, number in arguments.piece:
        if not number.isdecimal() or not int(number):
            raise CwError(f"--piece takes a name and a number from 1, not “{number}”.")
        pieces[_side_named(name, paths, "--piece")] = int(number)
    keeps = (Keep(pieces.get(side), arguments.keep_inside) for side in (0, 1))
    return [replace(Specimen.from_path(p), keep=keep) for p, keep in zip(paths, keeps, strict=True)]


def _warnings(pair: Pair) -> list[str]:
    """Return what may have been wrongly kept or left out of each file, and what to do."""
    sentences = []
    for side, name, surface in zip("AB", pair.names, pair.surfaces, strict=True):
        other_piece = f"To keep another piece, add --piece {side} N."
        remedies = {
            "hidden": "To keep it, add --keep-inside.",
            "stand": other_piece,
            "kept-inside": "",
        }
        grave = (repair for repair in surface.repairs if repair.kind in remedies)
        sentences += [f"{name}: {r.description} {remedies[r.kind]}".strip() for r in grave]
        if is_machined(surface.geometry.surface.face_vectors):
            sentences.append(f"{name} is mostly flat, and may be a stand. {other_piece}")
    return sentences


def _compared(specimens: Sequence[Specimen], settings: Settings, guidance: Guidance) -> Pair:
    """Return two files compared. A small B is prepared on another thread while A is."""
    compile_side_by_side()
    store = SurfaceStore()
    with progress_bar() as progress, ThreadPoolExecutor(1) as aside:
        # If B cannot be used, `compared_pair` finds that again, and raises the error.
        with suppress(OSError):
            if specimens[-1].path.stat().st_size < _SMALL_FILE:
                aside.submit(copy_context().run, store.prepared, specimens[-1], settings)
        return compared_pair(store, specimens, settings, progress, guidance)


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Keep Python from searching the libraries' objects for garbage, here and when it exits.

    That would be a sixth of the command's time.
    """
    atexit.register(gc.freeze)
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _side_named(name: str, paths: Sequence[Path], flag: str = "--incomplete") -> int:
    """Return 0 or 1 for a value of the flag. A file counts before a name, and that before A."""
    names = [Specimen.from_path(path).name for path in paths]
    spellings = [(own, path.name) for own, path in zip(names, paths, strict=True)]
    for fits in (
        [Path(name).resolve() == path.resolve() for path in paths],
        [name in each for each in spellings],
        [name == side for side in "AB"],
        [name.casefold() in map(str.casefold, each) for each in spellings],
        [name == side for side in "ab"],
    ):
        if all(fits):
            raise CwError(f"{flag} {name} could mean either mesh. Write A or B instead.")
        if any(fits):
            return fits.index(True)
    raise CwError(f"There is no specimen “{name}”. Choose {names[0]} or {names[1]}, or A or B.")


def _hint(pair: Pair, part: int) -> str:
    name, other = pair.names[part], pair.names[1 - part]
    plain = name != other and re.fullmatch(r"\w[\w.-]*", name)
    flag = f"--incomplete {name if plain else 'AB'[part]}"
    return f"{name} looks like a part of {other}. If it is broken or cut short, add {flag}"


def _files(pair: Pair) -> Writers:
    """Return the writers of a pair's tables, methods and pictures."""
    from cwviewer.figures.export import export
    from cwviewer.figures.pair.kinds import PAIR_KINDS
    from cwviewer.figures.pair.methods import of_figure
    from cwviewer.figures.pair.view import PairView

    def draw(kind: str, path: Path) -> None:
        export(PAIR_KINDS[kind].make(view), path)

    view, plan = PairView.of(pair), pair_report.correspondence_table
    tables = {
        "distances": pair_report.distance_table(pair),
        "features": pair_report.feature_table(pair),
        "features_on_one": pair_report.lone_feature_table(pair),
        "correspondences": plan(pair.driven_by("conformal_wasserstein")),
        "curvature_correspondences": plan(pair.driven_by("curvature_wasserstein")),
    }
    files: Writers = {
        f"{name}.csv": partial(write_rows, rows=rows) for name, rows in tables.items()
    }
    files["methods.txt"] = partial(write_text, text=of_figure(view))
    return files | {f"{k}.png": partial(draw, k) for k in ("pair", "correspondences", "difference")}
