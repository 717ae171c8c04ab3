"""Opening a mesh file of any format."""

from pathlib import Path

from cwcore.errors import SurfaceError
from cwcore.progress import Progress, silent
from cwviewer.files.errors import FileError
from cwviewer.files.meshes.mesh import Mesh, UnreadableError
from cwviewer.files.meshes.off import read_off
from cwviewer.files.meshes.ply import read_ply
from cwviewer.files.meshes.polygons import triangulated

_READERS = {".ply": read_ply, ".off": read_off}
MESH_EXTENSIONS = tuple(_READERS)


def read_mesh(path: Path | str, progress: Progress = silent) -> Mesh:
    path = Path(path)
    try:
        return triangulated(_READERS[path.suffix.lower()](path.read_bytes(), progress), progress)
    except (UnreadableError, SurfaceError) as error:
        raise FileError(path, error.cause, error.remedy) from None
    except (OSError, KeyError):
        raise FileError(path, "it is not a mesh file", "Choose a PLY or OFF file.") from None
