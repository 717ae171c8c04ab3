"""The coordinate system that 3D Slicer records in a mesh file's header.

Slicer writes SPACE=RAS or SPACE=LPS in a comment of a PLY, STL, OBJ or VTK file, and in a field
named SPACE of a VTP file. The two differ by a half turn about z. Without the tag it assumes LPS.
"""

import re
from contextlib import suppress
from pathlib import Path

from cwviewer.files.file_names import reachable
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import UnreadableError
from cwviewer.files.meshes.vtk_xml import text_field

_HEAD = 1 << 16


def mesh_space(path: Path | str | None) -> str | None:
    """Return "RAS" or "LPS" as a mesh file declares, or None if it does not or cannot be read."""
    with suppress(OSError, ValueError, UnreadableError):
        if path is not None and (mesh := reachable(Path(path))).is_file():
            with mesh.open("rb") as file:
                head = text.narrowed(file.read(_HEAD))
                if b"<VTKFile" in head and re.search(rb"""Name\s*=\s*["']SPACE["']""", head):
                    head = b"SPACE=" + text_field(mesh.read_bytes(), "SPACE")
            if tag := re.search(rb"(?s)SPACE(?:=| 1 1 string\s+.?)(RAS|LPS)", head):
                return tag[1].decode()
    return None
