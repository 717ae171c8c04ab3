"""`cwviewer check`: what each mesh is, and what has to be repaired before it can be compared."""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cwcore.errors import SettingsError, SurfaceError
from cwcore.progress import Progress, portion
from cwviewer import __version__
from cwviewer.cli.options import add_settings, settings_from, whole_number
from cwviewer.cli.progress import progress_bar
from cwviewer.files.errors import FileError
from cwviewer.files.notes import collected_notes

if TYPE_CHECKING:
    from cwcore import Keep, Plane, Prepared, Settings
    from cwviewer.files.output_folder import OutputFolder

_SHAPES = {
    "disk": "an open surface (disk)",
    "sphere": "a closed surface (sphere)",
    "other": "a surface with handles or several openings (other)",
}
_NO_MAP = "It has no conformal map, so of the distances it gets only the aligned one."


@dataclass
class _Report:
    """One object of the JSON. What could not be found out stays None."""

    file: str
    usable: bool = False
    topology: str | None = None
    faces: int | None = None
    repairs: list[str] = field(default_factory=list)
    problem: str | None = None
    output: str | None = None

    def __str__(self) -> str:
        if self.topology is None:
            return str(self.problem)
        summary = f"{self.file}: usable, {_SHAPES[self.topology]} of {self.faces:,} triangles"
        notes = (self.repairs or ["Nothing needed repair."]) + [_NO_MAP] * (
            self.topology == "other"
        )
        return "\n  ".join([summary, *notes, *([f"Saved as {self.output}"] if self.output else [])])


def add_parser(subparsers: Any) -> None:
    parser: ArgumentParser = subparsers.add_parser(
        "check",
        help="say what each mesh is and what is repaired",
        description="Read, repair and prepare each mesh as a comparison would. Exits with 0 if "
        "all are usable, 3 if some are, and 2 if none is. Your files are never changed.",
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="a mesh, or a folder of meshes")
    parser.add_argument("--json", action="store_true", help="print a list, one object a file")
    parser.add_argument("--out", type=Path, metavar="DIR", help="save the repaired meshes here")
    parser.add_argument(
        "--crop",
        type=float,
        nargs=6,
        metavar=("X", "Y", "Z", "NX", "NY", "NZ"),
        help="cut with the plane through X Y Z, and keep the side that NX NY NZ points to",
    )
    parser.add_argument("--keep-inside", action="store_true", help="keep hidden surfaces")
    number = whole_number(1, 10**6)
    parser.add_argument("--piece", type=number, metavar="N", help="keep only the Nth largest piece")
    add_settings(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from cwcore import Keep
    from cwviewer.files.output_folder import OutputFolder

    settings, crop = settings_from(arguments), _plane(arguments.crop)
    keep = Keep(arguments.piece, arguments.keep_inside)
    files = [file for given in arguments.files for file in _meshes_at(given)]
    folder = OutputFolder(arguments.out, "repairs", map(Path, files)) if arguments.out else None
    reports = []
    for done, file in enumerate(files):
        with progress_bar() as bar:
            part = portion(bar, done / len(files), (done + 1) / len(files), f"{Path(file).name}: ")
            reports.append(_check(file, settings, crop, keep, folder, part))
        if not arguments.json:
            print(reports[-1], flush=True)

    usable = sum(report.usable for report in reports)
    if arguments.json:
        print(json.dumps([asdict(report) for report in reports], indent=2))
    elif len(reports) > 1:
        print(f"\nUsable: {usable} of {len(reports)}.")
    return 0 if usable == len(reports) else 3 if usable else 2


def _check(
    file: str,
    settings: "Settings",
    crop: "Plane | None",
    keep: "Keep",
    folder: "OutputFolder | None",
    progress: Progress,
) -> _Report:
    from cwcore import prepare
    from cwviewer.files.meshes import read_mesh

    report = _Report(file)
    try:
        with collected_notes() as notes:
            mesh = read_mesh(file, portion(progress, 0, 0.2))
        report.faces = len(mesh.faces)
        prepared = prepare(
            *mesh, settings, crop=crop, keep=keep, progress=portion(progress, 0.2, 1)
        )
    except (FileError, SurfaceError) as error:
        report.problem = str(FileError(file, error.cause, error.remedy))
        return report
    report.usable, report.topology = True, prepared.topology
    report.repairs = [text.removeprefix(f"{Path(file).name}: ") for text in notes]
    report.repairs += [repair.description for repair in prepared.repairs]
    if folder:
        report.output = str(_save(folder, Path(file), prepared, crop))
    return report


def _save(folder: "OutputFolder", source: Path, prepared: "Prepared", crop: "Plane | None") -> Path:
    """Write the working mesh under the source's name, with a number if that is the user's."""
    from cwviewer.files.meshes import mesh_space, write_ply

    surface, (name,) = (
        prepared.cleaned.surface,
        folder.places([source], ".ply", folder.others(), True),
    )
    made = folder.origin(source) | {"version": __version__, "settings": asdict(prepared.settings)}
    made |= {
        "source": made.pop("mesh"),
        "crop": crop and asdict(crop),
        "topology": prepared.topology,
    }
    made["repairs"] = [repair.description for repair in prepared.repairs]
    write = partial(
        write_ply, vertices=surface.vertices, faces=surface.faces, space=mesh_space(source)
    )
    folder.write({name: write}, details={name: made}, keep=folder.still_current())
    return folder.path / name


def _meshes_at(given: str) -> list[str]:
    """Return the meshes in a folder, or else what was given, for the reader to judge."""
    from cwviewer.files.archives import is_archive
    from cwviewer.files.meshes import meshes_in

    try:
        return [str(path) for path in meshes_in(given)] or [given]
    except (FileError, ValueError):
        if is_archive(Path(given)) and Path(given).is_file():
            raise
        return [given]


def _plane(numbers: Any) -> "Plane | None":
    from cwcore import Plane

    try:
        return Plane(numbers[:3], numbers[3:]) if numbers else None
    except SurfaceError as error:
        raise SettingsError(f"--crop needs a point and a direction. {error.remedy}") from None
