"""`cwviewer crop TARGET... --like EXAMPLE --out DIR`: cut many specimens as one was cut."""

import json
import sys
from argparse import Namespace, _SubParsersAction
from contextlib import suppress
from pathlib import Path
from typing import Any

from cwcore import CwError
from cwcore.mesh.crop import cropped_scan
from cwviewer import __version__
from cwviewer.cli.progress import progress_bar
from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import mesh_space, read_mesh, write_ply
from cwviewer.files.output_folder import OutputFolder
from cwviewer.files.text import write_text
from cwviewer.study.cropping import Proposal, propose_crops
from cwviewer.study.project import Project
from cwviewer.study.specimen import Specimen, specimens_in
from cwviewer.study.surface_store import SurfaceStore, naming

_RECORD, _FORMAT = "cwviewer-crop.json", 1


def add_parser(commands: _SubParsersAction) -> None:
    parser = commands.add_parser(
        "crop",
        help="cut from each specimen the part that an example shows",
        description="Write DIR/<target's name>.ply for each target: the part that corresponds to "
        "the example, in the target's own coordinates. It exits with 3 if it skips any.",
    )
    add = parser.add_argument
    add("targets", type=Path, nargs="+", metavar="TARGET", help="meshes, or folders of them")
    add("--like", type=Path, required=True, metavar="EXAMPLE", help="a mesh that is cut already")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--force", action="store_true", help="replace files that were not written by this command")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    example, out = Specimen.from_path(arguments.like), arguments.out
    targets = _targets(arguments.targets, example)
    stems = OutputFolder(out, "crop").stems(target.name for target in targets)
    paths = {name: out / f"{stem}.ply" for name, stem in stems.items()}
    record = _earlier_record(out)
    for path in paths.values():
        _require_free(path, [example, *targets], record, arguments.force)
    with progress_bar() as progress:
        proposals = propose_crops(SurfaceStore(), example, targets, progress=progress)

    written = 0
    for proposal in proposals:
        name, path = proposal.specimen.name, paths[proposal.specimen.name]
        try:
            record[path.name] = _write(proposal, path) | {"like": example.path.name}
        except CwError as error:
            print(f"Skipped {name}: {error}", file=sys.stderr)
            continue
        written += 1
        whole = {"format": _FORMAT, "version": __version__, "files": record}
        write_text(out / _RECORD, json.dumps(whole, indent=1) + "\n")
        print(f"{path}  ({record[path.name]['kept']:.0%} of the area)")
        if proposal.warning:
            print(f"Check {name}. {proposal.warning}", file=sys.stderr)
    return 0 if written == len(targets) else 3 if written else 2


def _write(proposal: Proposal, path: Path) -> dict[str, Any]:
    """Write what the cut keeps of the full scan, and return its entry for the record."""
    source, crop = proposal.specimen, proposal.crop
    if crop is None:
        raise CwError(proposal.warning)
    with naming(source):
        kept = cropped_scan(*read_mesh(source.path), crop.cut)
    write_ply(path, *kept, space=mesh_space(source.path))
    found = {"kept": round(crop.share, 3), "gap": round(crop.gap, 4), "warning": proposal.warning}
    return {"digest": file_digest(path), "source": source.path.name, **found}


def _targets(paths: list[Path], example: Specimen) -> list[Specimen]:
    """Return the named meshes, and those in the named folders other than the example."""
    files = []
    for path in paths:
        inside = [each.path for each in specimens_in(path)] if path.is_dir() else None
        others = [path] if inside is None else [p for p in inside if not _same(p, example.path)]
        if not others:
            raise FileError(path, "it holds no meshes to crop", "Choose another folder.")
        files += others
    return Project(files).specimens


def _earlier_record(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        files = json.loads((folder / _RECORD).read_bytes())["files"]
        return {name: dict(entry) for name, entry in files.items()}
    return {}


def _require_free(path: Path, inputs: list[Specimen], record: dict[str, Any], force: bool) -> None:
    """Raise FileError if writing to `path` would lose an input, or a file of the user's."""
    if not path.exists():
        return
    if any(_same(path, each.path) for each in inputs):
        cause = "the result would replace it, and it is one of the inputs"
        raise FileError(path, cause, "Choose another folder, or leave it out of the targets.")
    if not force and record.get(path.name, {}).get("digest") != file_digest(path):
        cause = f"it is in {path.parent} already, and is not as this command left it"
        raise FileError(path, cause, "Choose another folder, or add --force to replace it.")


def _same(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)
