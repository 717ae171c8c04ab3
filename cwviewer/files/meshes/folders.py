"""The meshes in a folder, and what else lies there that might be a specimen."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from cwviewer.files.archives import is_archive, is_pack, unpacked
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import reachable
from cwviewer.files.meshes.reading import MESH_EXTENSIONS, why_not_a_mesh
from cwviewer.files.notes import listing, note

# Tables, landmarks, textures, scripts and projects are expected beside meshes, and go unmentioned.
_COMPANIONS = """
    csv tsv txt xlsx xls ods json fcsv tps pts pp ckpt nts dta landmarkascii nwk
    mtl bin png jpg jpeg svg pdf md doc docx r rdata py log ini db mlp mrml cwproject cwpack
""".split()  # noqa: SIM905
_HIDDEN, _DEEPEST = (".", "~$", "__MACOSX"), 5
_ABOUT = ("README", "LICENSE", "LICENCE")


def meshes_in(folder: Path | str) -> list[Path]:
    """Return the mesh files in a folder or a zip archive, by name, without hidden files.

    If none lies directly in it, they are those of the folders and archives inside it. Notes name
    whatever else might be a specimen, with the reason that it is passed over.
    """
    return _meshes_in(as_folder(Path(folder)), _DEEPEST, False)


def as_folder(path: Path) -> Path:
    """Return a folder as it is, and an archive as the folder that it is unpacked into."""
    return unpacked(path) if is_archive(path) or is_pack(path) else path


def _meshes_in(folder: Path, depth: int, nested: bool) -> list[Path]:
    try:
        names = sorted(path.name for path in reachable(folder).iterdir())
    except OSError as error:
        if folder.is_file() and (refusal := why_not_a_mesh(folder)):
            raise refusal from error
        cause = f"it could not be opened as a folder ({error.strerror or error})"
        raise FileError(folder, cause, "Choose the folder that holds the meshes.") from error
    paths = [folder / name for name in names if not name.startswith(_HIDDEN)]
    meshes, inner = dict.fromkeys(filter(_is_mesh, paths)), []
    if depth and (depth < _DEEPEST or not meshes):
        inner = [
            p for p in paths if p.is_dir() or (is_archive(p) and not nested and not is_pack(p))
        ]
    _note_passed_over(path for path in paths if path not in meshes and path not in inner)
    for path in (each for each in inner if not _is_ours(each)):
        try:
            meshes |= dict.fromkeys(
                _meshes_in(as_folder(path), depth - 1, nested or path.is_file())
            )
        except FileError as error:
            note(f"Passed over: {error}")
    return list(meshes)


def _is_ours(folder: Path) -> bool:
    """Tell whether a folder holds results, whose meshes are no specimens."""
    return any(folder.glob("cwviewer-*.json")) or any(folder.glob("cwviewer-*.log"))


def _is_mesh(path: Path) -> bool:
    return path.suffix.lower() in MESH_EXTENSIONS and not path.is_dir()


def _note_passed_over(paths: Iterable[Path]) -> None:
    reasons = defaultdict(list)
    for path in paths:
        if reason := _reason(path):
            reasons[reason].append(path.name)
    for (cause, remedy), names in reasons.items():
        why = cause if len(names) == 1 else f"for each, {cause}"
        note(f"Passed over {listing(names, 30)}: {why}. {remedy}")


def _reason(path: Path) -> tuple[str, str] | None:
    if path.is_dir():
        with suppress(OSError):
            if not _is_ours(path) and any(map(_is_mesh, islice(path.iterdir(), 1000))):
                cause = "it is a folder with meshes of its own"
                return cause, "To use them, open that folder too, or move them out of it."
        return None
    if path.suffix[1:].lower() in _COMPANIONS or path.name.startswith(_ABOUT):
        return None
    if error := why_not_a_mesh(path):
        return error.cause, error.remedy
    return "it holds a mesh, but its name does not end as a mesh's does", "Rename it to use it."
