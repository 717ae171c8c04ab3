"""Opening a mesh file of any format."""

import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from cwcore.arrays import Ints
from cwcore.errors import SurfaceError
from cwcore.progress import Progress, silent
from cwviewer.files import limits
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import reachable
from cwviewer.files.meshes import off, sizes, stl, text
from cwviewer.files.meshes.amira import read_amira
from cwviewer.files.meshes.gltf import read_gltf
from cwviewer.files.meshes.mesh import Mesh, Polygons, UnreadableError
from cwviewer.files.meshes.mni import read_mni
from cwviewer.files.meshes.obj import read_obj
from cwviewer.files.meshes.other_files import CHOOSE_A_MESH, refuse_other_file, refuse_points
from cwviewer.files.meshes.ply import read_ply
from cwviewer.files.meshes.polygons import triangulated
from cwviewer.files.meshes.vrml import read_vrml
from cwviewer.files.meshes.vtk_legacy import read_vtk_legacy
from cwviewer.files.meshes.vtk_xml import read_vtk_xml
from cwviewer.files.notes import collected_notes, note

Reader = Callable[[bytes, Progress], Polygons]

MESH_EXTENSIONS = (
    *(".ply", ".off", ".obj", ".stl", ".vtk", ".vtp", ".surf"),
    *(".glb", ".gltf", ".wrl", ".vrml"),
)

_HEAD = 20_000
_BY_CONTENT: tuple[tuple[bytes, Reader], ...] = (
    (rb"\s*(?i:ply)[ \t]*[\r\n]", read_ply),
    (rb"(?:\s|#[^\r\n]*+)*+" + off.KEYWORD + rb"(?![A-Za-z])", off.read_off),
    (rb"\s*(?i:# vtk DataFile)", read_vtk_legacy),
    (rb"(?s)\s*+(?=<).*?<VTKFile(?![^>]*(?:Grid|ImageData))", read_vtk_xml),
    (rb"\s{0,99}# HyperSurface", read_amira),
    (rb"\s*#VRML", read_vrml),
    (rb"\s*P(?:\s+[-+.\deE]+){6}\s", read_mni),
    (rb"\s*(?i:solid)\b", stl.read_stl),
)
# These formats need not say what they are.
_BY_EXTENSION: dict[str, Reader] = {".obj": read_obj, ".stl": stl.read_stl, ".off": off.read_off}


def read_mesh(path: Path | str, progress: Progress = silent) -> Mesh:
    """Return the file's triangles, unrepaired and in its own coordinates, or raise `FileError`.

    The content decides the format where it can, so a wrong extension does no harm. What is read
    is checked against every count in the header, and no count sizes an array before that.
    """
    return read_mesh_and_sizes(path, progress)[0]


def read_mesh_and_sizes(path: Path | str, progress: Progress = silent) -> tuple[Mesh, Ints]:
    """Return what `read_mesh` does, and how many corners each of the file's own faces has."""
    path, steady = reachable(Path(path)), _never_back(progress)
    # Damaged numbers overflow or are NaN on their way to being refused.
    with _refusing(path), np.errstate(all="ignore"), collected_notes() as notes:
        reader, data = _recognize(path), _contents(path)
        if not stl.is_binary_stl(data, len(data)):
            data = text.narrowed(data)
        mesh = triangulated(polygons := reader(data, steady), steady)
    for remark in notes:
        note(f"{path.name}: {remark}")
    return mesh, polygons.sizes.astype(np.int64)


def why_not_a_mesh(path: Path) -> FileError | None:
    """Return the error that `read_mesh` would raise on seeing only the start of a file, if any."""
    try:
        with _refusing(path):
            _recognize(reachable(path))
    except FileError as error:
        return error
    return None


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    """Turn whatever stops a file being read into a FileError."""
    try:
        yield
    except (UnreadableError, SurfaceError) as error:
        raise FileError(path, error.cause, error.remedy) from None
    except MemoryError:
        remedy = "Close other programs, or export it at a lower resolution."
        raise FileError(path, "it is too large for this computer's memory", remedy) from None
    except (FileNotFoundError, NotADirectoryError):
        raise FileError(path, "it does not exist", "Check its name and its folder.") from None
    except OSError as error:
        cause = f"it could not be opened ({error.strerror or error})"
        remedy = (
            "Check that you may read it, that its disk is connected, and that it is not in use."
        )
        raise FileError(path, cause, remedy) from None


def _recognize(path: Path) -> Reader:
    """Return the reader of a file, from its start. Refuse one that declares too much."""
    try:
        status = path.stat()
    except ValueError:
        raise FileNotFoundError from None
    if not stat.S_ISREG(status.st_mode):  # Reading a pipe or a device might never end.
        what = "a folder" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
        raise UnreadableError(f"it is {what}", CHOOSE_A_MESH)
    with path.open("rb") as file:
        head = file.read(_HEAD)
    binary_stl = stl.is_binary_stl(head, status.st_size)
    reader = stl.read_stl if binary_stl else _reader_for(text.narrowed(head), path, status.st_size)
    if reader is stl.read_stl:
        stl.check_declared(head, status.st_size)
    sizes.check_header(head)
    if status.st_size > limits.MESH_BYTES:
        raise UnreadableError(
            f"it is {status.st_size / 1e9:.1f} GB, and the limit is {limits.MESH_BYTES / 1e9:g} GB",
            "Export it as binary PLY, or at a lower resolution.",
        )
    return reader


def _reader_for(head: bytes, path: Path, size: int) -> Reader:
    extension = path.suffix.lower()
    if size <= _HEAD and not head.strip():
        raise UnreadableError("it is empty", "Copy, download or export it again.")
    if head.startswith(b"glTF") or (extension in (".gltf", ".glb") and re.match(rb"\s*\{", head)):
        return partial(read_gltf, folder=path.parent)
    for start, reader in _BY_CONTENT:
        if re.match(start, head):
            return reader
    refuse_other_file(head, extension)
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension]
    refuse_points(head)
    if extension in MESH_EXTENSIONS:
        cause = f"it is named {extension} but does not begin as such a file must"
        raise UnreadableError(cause, CHOOSE_A_MESH)
    raise UnreadableError("it is not a mesh in a format that can be read", CHOOSE_A_MESH)


def _contents(path: Path) -> bytes:
    with path.open("rb") as file:
        sizes.check_body(file, path.stat().st_size)
    return path.read_bytes()


def _never_back(progress: Progress) -> Progress:
    """Return a progress that does not go back when a reader passes over a file again."""
    furthest = 0.0

    def report(step: str, fraction: float) -> None:
        nonlocal furthest
        furthest = max(furthest, min(fraction, 1.0))
        progress(step, furthest)

    return report
