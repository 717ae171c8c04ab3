"""`cwviewer transfer SOURCE LANDMARKS TARGET...`: one specimen's landmarks on many others."""

import json
import sys
from argparse import Namespace, _SubParsersAction
from contextlib import suppress
from pathlib import Path
from typing import Any

from cwcore import CwError, Landmarks
from cwcore.progress import portion
from cwviewer import __version__
from cwviewer.cli.options import add_settings, settings_from
from cwviewer.cli.progress import progress_bar
from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import read_landmarks, write_landmarks
from cwviewer.files.text import write_text
from cwviewer.study.pair import compared_pair
from cwviewer.study.pair_report import DOUBT, REPORT_FORMAT, settings_json
from cwviewer.study.project import Project
from cwviewer.study.specimen import Specimen, specimens_in
from cwviewer.study.surface_store import SurfaceStore

_RECORD = "cwviewer-transfer.json"


def add_parser(commands: _SubParsersAction) -> None:
    parser = commands.add_parser(
        "transfer",
        help="carry one specimen's landmarks to others",
        description="Write DIR/<target's name>.csv for each target, in that mesh's coordinates. "
        "It exits with 3 if it skips any.",
    )
    add = parser.add_argument
    add("source", type=Path, metavar="SOURCE", help="the mesh that has landmarks")
    add("landmarks", type=Path, metavar="LANDMARKS", help="its landmarks, in any format")
    add("targets", type=Path, nargs="+", metavar="TARGET", help="meshes, or folders of them")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--force", action="store_true", help="replace files that were not written by this command")
    add_settings(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    settings, store, out = settings_from(arguments), SurfaceStore(), arguments.out
    source, targets = Specimen.from_path(arguments.source), _targets(arguments.targets)
    with progress_bar() as progress:
        surface = store.prepared(source, settings, progress).cleaned.surface
    landmarks = read_landmarks(arguments.landmarks, surface, source.name)
    record = _earlier_record(out)
    for target in targets:
        _require_free(out / f"{target.name}.csv", record, arguments)

    written: set[Path] = set()
    for k, target in enumerate(targets):
        path = out / f"{target.name}.csv"
        try:
            if path.exists() and any(map(path.samefile, written)):
                cause = (
                    "its name differs only in case from another target's, as this disk's may not"
                )
                raise FileError(target.path, cause, "Rename one of them.")
            with progress_bar() as progress:
                part = portion(progress, k / len(targets), (k + 1) / len(targets))
                pair = compared_pair(store, (source, target), settings, part).with_dense_map()
        except CwError as error:
            print(f"Skipped {target.name}: {error}", file=sys.stderr)
            continue
        assert pair.dense
        carried = Landmarks(landmarks.names, pair.dense.a_to_b.transfer(landmarks.points))
        write_landmarks(path, carried, target.name)
        written.add(path)
        record[path.name] = {
            "digest": file_digest(path),
            "version": __version__,
            "settings": settings_json(settings),
            "source": source.path.name,
            "mirrored": bool(pair.mirrored),
            "doubtful": bool(pair.compared.doubtful),
        }
        whole = {"format": REPORT_FORMAT, "version": __version__, "files": record}
        write_text(out / _RECORD, json.dumps(whole, indent=1) + "\n")
        print(f"{path}{'  (mirror image)' * pair.mirrored}{f'  {DOUBT}' * pair.compared.doubtful}")
    return 0 if len(written) == len(targets) else 3 if written else 2


def _targets(paths: list[Path]) -> list[Specimen]:
    files = [[s.path for s in specimens_in(path)] if path.is_dir() else [path] for path in paths]
    if [] in files:
        raise FileError(paths[files.index([])], "it holds no meshes", "Choose another folder.")
    return Project(path for group in files for path in group).specimens


def _earlier_record(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        files = json.loads((folder / _RECORD).read_bytes())["files"]
        return {name: dict(entry) for name, entry in files.items()}
    return {}


def _require_free(path: Path, record: dict[str, Any], arguments: Namespace) -> None:
    """Landmarks that somebody placed or corrected are hours of work."""
    if not path.exists():
        return
    if path.samefile(arguments.landmarks):
        cause = "the result would replace it, and it is the source's landmarks"
        raise FileError(
            path, cause, "Choose another folder, or leave the source out of the targets."
        )
    if not arguments.force and record.get(path.name, {}).get("digest") != file_digest(path):
        cause = f"it is in {path.parent} already, and is not as this command left it"
        raise FileError(path, cause, "Choose another folder, or add --force to replace it.")
