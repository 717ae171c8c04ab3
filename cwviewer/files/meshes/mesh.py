"""What every reader returns, and how it refuses a file."""

from typing import NamedTuple

from cwcore.arrays import Floats, Ints

EXPORT_AGAIN = "Export it again from the program that made it, preferably as binary PLY."


class Mesh(NamedTuple):
    """A file's triangles, unrepaired: `vertices` (n, 3) float64 and `faces` (m, 3) int64."""

    vertices: Floats
    faces: Ints


class Polygons(NamedTuple):
    """A file's faces before they are checked and cut into triangles.

    `corners` holds the zero-based vertex numbers of all faces end to end, and `sizes` says how
    many belong to each. They may still be floats, as text is parsed.
    """

    vertices: Floats
    sizes: Ints | Floats
    corners: Ints | Floats


class UnreadableError(Exception):
    """A reader's refusal. `read_mesh` adds the file's name and makes it a `FileError`."""

    def __init__(self, cause: str, remedy: str = EXPORT_AGAIN) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy


def cut_short(promised: str) -> UnreadableError:
    return UnreadableError(
        f"it is cut short: it ends before {promised}",
        "Copy or download it again; if it is still incomplete, export it again.",
    )


def overfull() -> UnreadableError:
    """Return the refusal of a file that would give a wrong shape if read as far as it declares."""
    return UnreadableError("it holds more data than its header declares")


def joined_files() -> UnreadableError:
    """Return the refusal of a file with a second header, under which the numbers mean otherwise."""
    remedy = "Open the parts in MeshLab or 3D Slicer, merge them there, and export the result."
    return UnreadableError("it was joined from two files, each with its own header", remedy)
