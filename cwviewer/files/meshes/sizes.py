"""Refusing a mesh that is past a limit, before it is loaded or unpacked."""

import re
from collections import Counter
from typing import BinaryIO

from cwviewer.files import limits
from cwviewer.files.meshes.mesh import UnreadableError

LOWER_RESOLUTION = "Export it at a lower resolution."

_COUNT = rb"[ \t]+\+?(\d{1,18})\b"
# Where each format's header gives the number of vertices, and that of faces.
_DECLARED = (
    (rb"\A\s*ply", rb"element[ \t]+vertex" + _COUNT, rb"element[ \t]+face" + _COUNT),
    (rb"\A\s*\w{0,6}OFF\s", rb"OFF\s+(\d{1,18})\s", rb"OFF\s+\d+" + _COUNT),
    (rb"\A\s*# vtk", rb"\nPOINTS" + _COUNT, rb"\nPOLYGONS" + _COUNT),
)
_SHORTEST_FACE = len(b"f 1 2 3\n")
_CHUNK = 1 << 24


def check_counts(vertices: int, faces: int, pieces: int = 1) -> None:
    """Refuse a mesh that has too many of any of these."""
    for count, what, limit in (
        (faces, "faces", limits.FACES),
        (vertices, "vertices", limits.VERTICES),
        (pieces, "pieces", limits.MESH_PIECES),
    ):
        if count > limit:
            remedy = "Export it as one surface." if what == "pieces" else LOWER_RESOLUTION
            raise UnreadableError(limits.too_many(count, what, limit), remedy)


def check_unpacked(values: int, size: int) -> None:
    """Refuse `size` bytes that give far more numbers than any real mesh is compressed from."""
    if values > (limit := limits.UNPACKED_VALUES + limits.VALUES_PER_BYTE * size):
        cause = f"it unpacks to {values:,} numbers, and the limit for its size is {limit:,}"
        raise UnreadableError(cause, "Export it again as one surface, in binary PLY.")


def check_header(head: bytes) -> None:
    """Refuse a file whose first bytes declare too much."""
    for start, *patterns in _DECLARED:
        if re.match(start, head, re.IGNORECASE):
            found = (re.search(pattern, head, re.IGNORECASE) for pattern in patterns)
            vertices, faces = (int(count[1]) if count else 0 for count in found)
            check_counts(vertices, faces)


def check_body(file: BinaryIO, size: int) -> None:
    """Refuse a very large file of a format that has no count of faces in its header."""
    if size <= _SHORTEST_FACE * limits.FACES:
        return
    found = Counter[bytes]()
    while chunk := file.read(_CHUNK):
        found.update({mark: chunk.count(mark) for mark in (b"\nf ", b"endfacet")})
        for heading in (b"\nPOLYGONS", b"\nTriangles", b"NumberOfPolys="):
            counts = re.findall(heading + rb'[ "]+(\d{1,18})', chunk) if heading in chunk else []
            found[heading] += sum(int(count) - 1 for count in counts)  # VTK 5 counts one more.
        if max(found.values()) > limits.FACES:
            cause = f"it has more faces than the limit of {limits.FACES:,}"
            raise UnreadableError(cause, LOWER_RESOLUTION)
