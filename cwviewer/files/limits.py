"""The most that a file may hold. A reader checks each limit before the work that it bounds.

docs/reference/mesh-files.md lists them.
"""

from pathlib import Path

from cwcore.mesh.repair.validation import MOST_FACES
from cwviewer.files.errors import FileError

MESH_BYTES = 4_000_000_000
FACES = MOST_FACES
VERTICES = 3 * MOST_FACES
MESH_PIECES = 10_000
SCENE_WORDS = 1_000_000
"""Of a glTF, VRML or VTP file, apart from its points and faces."""
UNPACKED_VALUES, VALUES_PER_BYTE = 5_000_000, 10
"""A mesh may unpack to the first, and to the second more for each byte of its file."""
CONCAVE_STEPS = 100_000
"""Corners tried, in cutting a mesh's concave polygons into triangles."""

TEXT_BYTES = 100_000_000
TEXT_LINES = 1_000_000
TEXT_VALUES = 4_000_000
LANDMARKS = 50_000
"""Of one specimen."""
POINTS = 500_000
"""Of all the specimens in one file."""
SPECIMENS = 50_000
JOINED_FILES = 10_000
TABLE_CELLS = 500_000
"""Rows times columns, in a table of specimens or a workbook."""
WORKBOOK_BYTES = 50_000_000
"""Once unpacked."""

ARCHIVE_FILES, ARCHIVE_BYTES = 200_000, 100_000_000_000
ARCHIVE_SPARE, ARCHIVE_EXPANSION = 100_000_000, 50
"""A zip archive may unpack to the first, and to the second more for each of its bytes."""

SPLIT_IT = "Split it into smaller files, or leave out what is not needed."


def too_many(count: int, what: str, limit: int) -> str:
    """Return the cause of a refusal. `count` may be only as far as the reader got."""
    return f"it has {count:,} {what}, and the limit is {limit:,}"


def check_limit(
    path: Path | str, count: int, what: str, limit: int, remedy: str = SPLIT_IT
) -> None:
    """Raise FileError if the file has more than `limit` of `what`."""
    if count > limit:
        raise FileError(path, too_many(count, what, limit), remedy)
