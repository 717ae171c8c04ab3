"""Wavefront OBJ. Only vertices and faces matter; all groups and objects are read as one mesh."""

import re

import numpy as np

from cwcore.progress import Progress
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import Polygons, UnreadableError, cut_short, joined_files

_VERTEX = re.compile(rb"\n[ \t]*v[ \t]([^\n]*)")
_FACE = re.compile(rb"\n[ \t]*f[ \t]([^\n]*)")
_EITHER = re.compile(rb"\n[ \t]*([vf])[ \t]")
_TEXTURE_AND_NORMAL = re.compile(rb"(?<=\d)/\S*")
_MESHLAB_COUNTS = re.compile(rb"# Vertices: (\d{1,18})\s+# Faces: (\d{1,18})")
# Skipping a damaged vertex line would shift every later vertex, so unknown lines are refused.
_UNKNOWN = re.compile(
    rb"\n[ \t]*+(?![vf][ \t]++\S|(?:v[tnpc]|[gosplb]|mg|usemtl|mtllib|usemap|maplib|lod|bevel|"
    rb"[cd]_interp|shadow_obj|trace_obj|[cs]tech|cstype|deg|bmat|step|curv2?|surf|parm|trim|hole|"
    rb"scrv|sp|end|con|call|csh)(?!\S))(\S[^\n]*)"
)


def read_obj(data: bytes, progress: Progress) -> Polygons:
    declared = _MESHLAB_COUNTS.search(data, 0, 1000)
    if b"SPACE=RAS" in data and b"SPACE=LPS" in data:
        raise joined_files()
    data = text.plain(data).replace(b"\\\n", b" ")
    vertex_rows, face_rows = [], []
    vertex_count = 0
    for block in text.blocks(data, progress):
        block = b"\n" + block
        if unknown := _UNKNOWN.search(block):
            raise UnreadableError(f"it has a line that is not valid OBJ, {text.quoted(unknown[1])}")
        points = text.rows(b"\n".join(_VERTEX.findall(block)))
        corners, sizes = text.rows(_TEXTURE_AND_NORMAL.sub(b"", b"\n".join(_FACE.findall(block))))
        # Vertices count from 1, or backwards from the last one before the face. 0 is neither.
        numbers = corners - 1
        if np.any(corners < 0):
            is_vertex = np.array(_EITHER.findall(block)) == b"v"
            before = vertex_count + np.cumsum(is_vertex)[~is_vertex]
            numbers = np.where(corners < 0, corners + np.repeat(before, sizes), numbers)
        vertex_count += len(points.lengths)
        vertex_rows.append(points)
        face_rows.append(text.Rows(numbers, sizes))

    points, faces = text.joined(vertex_rows), text.joined(face_rows)
    if np.any(points.lengths[-1:] < 3) or np.any(faces.lengths[-1:] < 3):
        raise cut_short("its last line is complete")
    if np.any(points.lengths < 3):
        raise UnreadableError(f"vertex {(points.lengths < 3).argmax() + 1:,} lacks a coordinate")
    triangles = np.sum(faces.lengths - 2)
    if declared and vertex_count <= int(declared[1]) and triangles < int(declared[2]):
        raise cut_short(f"the {int(declared[2]):,} faces that its header declares")
    # Otherwise there is no count to go by. A file cut among its faces leaves vertices unused.
    unfinished = re.match(rb"\s*f\s", data[data.rfind(b"\n") + 1 :])
    if unfinished and vertex_count > 1.05 * len(np.unique(faces.values)) + 100:
        raise cut_short("its faces are complete")
    if len(faces.values) and faces.values.max() + 1 < vertex_count:
        _refuse_joined(data, faces)
    vertices = points.values[points.starts[:, None] + np.arange(3)]
    return Polygons(vertices, faces.lengths, faces.values)


def _refuse_joined(data: bytes, faces: text.Rows) -> None:
    """Refuse a file whose last faces count from its last run of vertices, not its first."""
    kinds = b"".join(_EITHER.findall(b"\n" + data))
    without_faces = kinds.rstrip(b"f")
    earlier = without_faces.rstrip(b"v")
    if earlier and (last_faces := len(kinds) - len(without_faces)):
        corners = faces.values[faces.starts[-last_faces] :]
        if corners.min() == 0 and corners.max() + 1 == len(without_faces) - len(earlier):
            raise joined_files()
