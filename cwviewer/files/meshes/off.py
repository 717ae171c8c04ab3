"""Geomview OFF, with its colour, normal, texture, homogeneous and binary variants."""

import re
import struct

import numpy as np

from cwcore.arrays import Floats
from cwcore.progress import Progress
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import Polygons, UnreadableError, cut_short, overfull
from cwviewer.files.meshes.records import Field, read_records

KEYWORD = rb"(?P<texture>ST)?(?P<extras>C?N?C?)(?P<weight>4)?(?P<dimension>n)?(?i:OFF)"
_BINARY = re.compile(rb"\s*" + KEYWORD + rb"[ \t]+BINARY[^\n]*\n")
_TEXT = re.compile(rb"\s*(?:" + KEYWORD + rb")?")


def read_off(data: bytes, progress: Progress) -> Polygons:
    if header := _BINARY.match(data):
        return _read_binary(data, header, progress)
    data = text.plain(data)
    header = _TEXT.match(data)
    assert header  # The keyword is optional.
    values, lengths = text.rows(data[header.end() :], progress)
    if header["dimension"] and len(values):
        if values[0] != 3:
            raise UnreadableError(f"its points have {values[0]:g} dimensions instead of 3")
        values, lengths = values[1:], np.trim_zeros(np.r_[lengths[0] - 1, lengths[1:]])
    if len(values) < 2:
        raise cut_short("its header is complete")
    if not all(0 <= count < 2**53 and count % 1 == 0 for count in values[:2]):
        raise UnreadableError("its header does not give the numbers of vertices and faces")
    vertex_count, face_count = int(values[0]), int(values[1])

    width = 4 if header["weight"] else 3
    body = text.Rows(values[lengths[0] :], lengths[1:])
    if lengths[0] in (2, 3) and len(body.lengths) == vertex_count + face_count:
        polygons = _read_lines(body, vertex_count, width)
    else:
        polygons = _read_stream(values[3:], vertex_count, face_count, width, progress)
    return _divided(polygons)


def _read_lines(body: text.Rows, vertex_count: int, width: int) -> Polygons:
    """Read the usual layout: a vertex or a face to a line, and whatever follows it is colour."""
    values, lengths, starts = body.values, body.lengths, body.starts
    if np.any(lengths[:vertex_count] < width):
        raise UnreadableError("one of its vertices has too few coordinates")
    if np.any(lengths[:vertex_count] != lengths[:1]):
        raise UnreadableError("its lines of vertices differ in length, or its header miscounts")
    vertices = values[starts[:vertex_count, None] + np.arange(width)]
    sizes = values[starts[vertex_count:]]
    fits = (sizes >= 0) & (sizes < lengths[vertex_count:]) & (sizes == np.floor(sizes))
    if not fits.all():
        if fits[:-1].all():
            raise cut_short("its last face is complete")
        raise UnreadableError(f"face {fits.argmin() + 1:,} does not have the corners it declares")
    corners = values[text.spans(starts[vertex_count:] + 1, sizes.astype(np.int64))]
    return Polygons(vertices, sizes, corners)


def _read_stream(
    values: Floats, vertex_count: int, face_count: int, width: int, progress: Progress
) -> Polygons:
    """Read lines that are broken anywhere. Colours would look like corners, so are refused."""
    double = np.dtype(np.float64)
    data, start = values.tobytes(), vertex_count * width * double.itemsize
    if start > len(data):
        raise cut_short(f"the {vertex_count:,} vertices that its header declares")
    fields = [Field("corners", double, double)]
    table, stop = read_records(data, start, face_count, fields, "faces", progress)
    if stop < len(data):
        raise overfull()
    corners, sizes = table.get("corners", (np.empty(0), np.empty(0)))
    return Polygons(values[: vertex_count * width].reshape(-1, width), sizes, corners)


def _read_binary(data: bytes, header: re.Match[bytes], progress: Progress) -> Polygons:
    """Read Geomview's layout, big-endian with colours, or that of PMP and OpenMesh, without."""
    if header["dimension"]:
        raise UnreadableError("it is a binary OFF file of arbitrary dimension")
    if len(data) < header.end() + 12:
        raise cut_short("its header is complete")
    width = 4 if header["weight"] else 3
    stride = width + 3 * (b"N" in header["extras"]) + 4 * (b"C" in header["extras"])
    stride += 2 * bool(header["texture"])
    # Read in the wrong byte order, counts of any real size become enormous.
    order = min("<>", key=lambda o: sum(struct.unpack_from(o + "2I", data, header.end())))
    vertex_count, face_count = struct.unpack_from(order + "2I", data, header.end())
    integer, real = np.dtype(order + "i4"), np.dtype(order + "f4")
    start = header.end() + 12
    faces_start = start + 4 * stride * vertex_count
    if faces_start > len(data):
        raise cut_short(f"the {vertex_count:,} vertices that its header declares")
    vertices = np.frombuffer(data, real, stride * vertex_count, start).reshape(-1, stride)

    refusal = overfull()
    fields = [Field("corners", integer, integer), Field("colour", real, integer)]
    for layout in (fields, fields[:1]):
        try:
            table, stop = read_records(data, faces_start, face_count, layout, "faces", progress)
        except UnreadableError as error:
            refusal = error
            continue
        if not data[stop:].strip():
            corners, sizes = table.get("corners", (np.empty(0), np.empty(0)))
            return _divided(Polygons(vertices[:, :width], sizes, corners))
        refusal = overfull()
    raise refusal


def _divided(polygons: Polygons) -> Polygons:
    """Return the polygons with any homogeneous coordinates made ordinary."""
    points = polygons.vertices
    if points.shape[1] == 3:
        return polygons
    return polygons._replace(vertices=points[:, :3] / points[:, 3:])
