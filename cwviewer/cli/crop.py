"""`cwviewer crop TARGET... --like EXAMPLE --out DIR`: cut many specimens as one was cut."""

import sys
from argparse import Namespace, _SubParsersAction
from functools import partial
from pathlib import Path

from cwcore import CwError
from cwcore.mesh.crop import cropped_scan
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import specimens_at
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import mesh_space, read_mesh, write_ply
from cwviewer.files.output_folder import OutputFolder
from cwviewer.study.cropping import Proposal, propose_crops
from cwviewer.study.project.from_folder import holds_meshes
from cwviewer.study.project.project import Project
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import SurfaceStore, naming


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
    inputs = [each.path for each in (example, *targets)]
    folder = OutputFolder(out, "crop", inputs, "replace" if arguments.force else "refuse")
    files = folder.places([target.path for target in targets], ".ply")
    folder.require_free(files)

    with progress_bar() as progress:
        proposals = propose_crops(SurfaceStore(), example, targets, progress=progress)
    written = 0
    for file, proposal in zip(files, proposals, strict=True):
        try:
            _write(folder, file, proposal, example)
            written += 1
        except CwError as error:
            print(f"Skipped {proposal.specimen.name}: {error}", file=sys.stderr)
    return 0 if written == len(targets) else 3 if written else 2


def _write(folder: OutputFolder, file: str, proposal: Proposal, example: Specimen) -> None:
    """Write what the cut keeps of the full scan, and say so."""
    source, crop = proposal.specimen, proposal.crop
    if crop is None:
        raise CwError(proposal.warning)
    with naming(source):
        vertices, faces = cropped_scan(*read_mesh(source.path), crop.cut)
    found = {"kept": round(crop.share, 3), "gap": round(crop.gap, 4), "warning": proposal.warning}
    found |= {"source": source.path.name, "like": example.path.name, **folder.origin(source.path)}
    write = partial(write_ply, vertices=vertices, faces=faces, space=mesh_space(source.path))
    folder.write({file: write}, details={file: found}, keep=folder.still_current())
    print(f"{folder.path / file}  ({crop.share:.0%} of the area)")
    if proposal.warning:
        print(f"Check {source.name}. {proposal.warning}", file=sys.stderr)


def _targets(paths: list[Path], example: Specimen) -> list[Specimen]:
    """Return the named meshes, and those in the named folders other than the example."""
    files = []
    for path in paths:
        others = specimens_at([path])
        if holds_meshes(path):
            others = [each for each in others if not _same(each.path, example.path)]
        if not others:
            raise FileError(path, "it holds no meshes to crop", "Choose another folder.")
        files += others
    return Project(files).specimens


def _same(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)
