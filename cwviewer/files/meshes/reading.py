"""Opening a mesh file of any format."""

import re
import stat
from collections.abc import Callable
from pathlib import Path

import numpy as np

from cwcore.errors import SurfaceError
from cwcore.progress import Progress, silent
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import off, text
from cwviewer.files.meshes.amira import read_amira
from cwviewer.files.meshes.mesh import Mesh, Polygons, UnreadableError
from cwviewer.files.meshes.obj import read_obj
from cwviewer.files.meshes.other_files import CHOOSE_A_MESH, refuse_other_file
from cwviewer.files.meshes.ply import read_ply
from cwviewer.files.meshes.polygons import triangulated
from cwviewer.files.meshes.stl import is_binary_stl, read_stl
from cwviewer.files.meshes.vtk_legacy import read_vtk_legacy
from cwviewer.files.meshes.vtk_xml import read_vtk_xml

Reader = Callable[[bytes, Progress], Polygons]

MESH_EXTENSIONS = (".ply", ".off", ".obj", ".stl", ".vtk", ".vtp", ".surf")
LARGEST_FILE = 4_000_000_000

_BY_CONTENT: tuple[tuple[bytes, Reader], ...] = (
    (rb"\s*(?i:ply)[ \t]*[\r\n]", read_ply),
    (rb"(?:\s|#[^\r\n]*+)*+" + off.KEYWORD + rb"(?![A-Za-z])", off.read_off),
    (rb"\s*(?i:# vtk DataFile)", read_vtk_legacy),
    (rb"(?s)\s*(?=<).*?<VTKFile", read_vtk_xml),
    (rb"\s{0,99}# HyperSurface", read_amira),
    (rb"\s*(?i:solid)\b", read_stl),
)
# These formats need not say what they are.
_BY_EXTENSION: dict[str, Reader] = {".obj": read_obj, ".stl": read_stl, ".off": off.read_off}


def read_mesh(path: Path | str, progress: Progress = silent) -> Mesh:
    """The file's triangles, unrepaired and in its own coordinates, or a `FileError`.

    The content decides the format where it can, so a wrong extension does no harm. What is read
    is checked against every count in the header, and no count sizes an array before that.
    """
    path = Path(path)
    try:
        # Damaged numbers overflow or are NaN on their way to being refused.
        with np.errstate(all="ignore"):
            steady = _never_back(progress)
            return triangulated(_parse(_contents(path), path.suffix.lower(), steady), steady)
    except (UnreadableError, SurfaceError) as error:
        raise FileError(path, error.cause, error.remedy) from None
    except MemoryError:
        remedy = "Close other programs, or export it at a lower resolution."
        raise FileError(path, "it is too large for this computer's memory", remedy) from None


def _contents(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):  # Reading a pipe or a device might never end.
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
            raise UnreadableError(f"it is {what}", CHOOSE_A_MESH)
        if status.st_size > LARGEST_FILE:
            raise UnreadableError(
                f"it is {status.st_size / 1e9:.1f} GB, and the limit is {LARGEST_FILE / 1e9:g} GB",
                "Export it as binary PLY, or at a lower resolution.",
            )
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise UnreadableError("it does not exist", "Check its name and its folder.") from None
    except OSError as error:
        raise UnreadableError(
            f"it could not be opened ({error.strerror or error})",
            "Check that you may read it, and that its disk is connected.",
        ) from None


def _parse(data: bytes, extension: str, progress: Progress) -> Polygons:
    if is_binary_stl(data):
        return read_stl(data, progress)
    data = text.narrowed(data)
    if not data or data.isspace():
        raise UnreadableError("it is empty", "Copy, download or export it again.")
    for start, reader in _BY_CONTENT:
        if re.match(start, data[:20_000]):
            return reader(data, progress)
    refuse_other_file(data)
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension](data, progress)
    if extension in MESH_EXTENSIONS:
        cause = f"it is named {extension} but does not begin as such a file must"
        raise UnreadableError(cause, CHOOSE_A_MESH)
    raise UnreadableError("it is not a mesh in a format that can be read", CHOOSE_A_MESH)


def _never_back(progress: Progress) -> Progress:
    """Readers may pass over a file more than once."""
    furthest = 0.0

    def report(step: str, fraction: float) -> None:
        nonlocal furthest
        furthest = max(furthest, min(fraction, 1.0))
        progress(step, furthest)

    return report
