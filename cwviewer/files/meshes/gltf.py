"""glTF 2 and GLB, read by VTK, which applies the transforms of the scene.

VTK follows any reference and trusts every count. So it is given a checked copy that holds all its
own data, and nothing but the surfaces and their transforms.
"""

import json
import re
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cwcore.progress import Progress
from cwviewer.files.meshes.gltf_buffers import read_buffer, split_gltf
from cwviewer.files.meshes.mesh import Polygons, UnreadableError, cut_short
from cwviewer.files.meshes.polygons import merged
from cwviewer.files.meshes.sizes import check_counts, check_unpacked
from cwviewer.files.meshes.text import READING
from cwviewer.files.meshes.vtk_cells import cells_from_offsets, surface_of

_TRANSFORMS = {"matrix": 16, "translation": 3, "rotation": 4, "scale": 3}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
# The bytes of an element, by its type and the code of its components.
_POSITIONS = {("VEC3", 5126): 12}
_INDICES = {("SCALAR", 5121): 1, ("SCALAR", 5123): 2, ("SCALAR", 5125): 4}
_OF_LOOKS_ONLY = re.compile("material|texture|light|image|xmp|techniques|animation", re.IGNORECASE)
_CONVERT = "Open it in Blender or MeshLab, and export it as PLY."


def read_gltf(data: bytes, progress: Progress, folder: Path) -> Polygons:
    """Return all the surfaces of the file's scene. `folder` is the file's own."""
    document, binary = split_gltf(data)
    try:
        for extension in document.get("extensionsRequired", ()):
            if not _OF_LOOKS_ONLY.search(extension):
                packed = re.search("compression|quantization", extension)
                how = "is compressed, with" if packed else "needs the extension"
                raise UnreadableError(f"its surface {how} {extension[:60]}", _CONVERT)
        copy = _CheckedCopy(document, binary, folder)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise UnreadableError("its description of the scene is not valid glTF") from None
    if not copy.faces:
        raise UnreadableError("its scene holds no surface, only points or lines if anything")
    progress(READING, 0.3)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "scene.glb"
        path.write_bytes(copy.glb())
        polygons = merged(list(_surfaces(path)))
    if np.sum(polygons.sizes - 2) != copy.faces:
        raise UnreadableError("only some of its faces could be read", _CONVERT)
    return polygons


def _whole(value: Any) -> int:
    if isinstance(value, bool) or value != int(value) or value < 0:
        raise ValueError
    return int(value)


class _CheckedCopy:
    """The surfaces of a document's scene, in a document whose every count has been checked."""

    def __init__(self, source: dict[str, Any], binary: bytes, folder: Path) -> None:
        self._source, self._binary, self._folder = source, binary, folder
        self._buffers: dict[int, bytes] = {}
        self._data = bytearray()
        self._lists: dict[str, list[Any]] = {
            name: [] for name in ("nodes", "meshes", "accessors", "bufferViews")
        }
        self._vertices = self._visits = self.faces = 0
        if source.get("scenes"):
            roots = self._item("scenes", source.get("scene", 0)).get("nodes", [])
        else:
            children = {k for node in source.get("nodes", []) for k in node.get("children", [])}
            roots = [k for k in range(len(source.get("nodes", []))) if k not in children]
        self._roots = [self._node(root) for root in roots]

    def glb(self) -> bytes:
        buffers, scenes = [{"byteLength": len(self._data)}], [{"nodes": self._roots}]
        document = {"asset": {"version": "2.0"}, "scene": 0, "scenes": scenes, "buffers": buffers}
        outline = json.dumps(document | self._lists).encode()
        outline += b" " * (-len(outline) % 4)
        header = struct.pack("<4s2I", b"glTF", 2, 28 + len(outline) + len(self._data))
        chunks = (struct.pack("<I4s", len(outline), b"JSON"), outline)
        return b"".join([header, *chunks, struct.pack("<I4s", len(self._data), b"BIN"), self._data])

    def _item(self, kind: str, index: Any) -> dict[str, Any]:
        return self._source[kind][_whole(index)]

    def _add(self, kind: str, item: dict[str, Any]) -> int:
        self._lists[kind].append(item)
        return len(self._lists[kind]) - 1

    def _visit(self) -> None:
        self._visits += 1
        check_counts(self._vertices, self.faces, self._visits)

    def _node(self, index: Any, mirrored: bool = False) -> int:
        self._visit()
        node = self._item("nodes", index)
        copy: dict[str, Any] = {}
        for key in _TRANSFORMS.keys() & node.keys():
            copy[key] = [float(value) for value in node[key]]
            if len(copy[key]) != _TRANSFORMS[key] or not np.abs(copy[key]).max() < 1e30:
                raise ValueError
        matrix = np.reshape(copy.get("matrix", np.diag([*copy.get("scale", (1, 1, 1)), 1])), (4, 4))
        mirrored ^= bool(np.linalg.det(matrix[:3, :3]) < 0)
        primitives = self._item("meshes", node["mesh"])["primitives"] if "mesh" in node else []
        if surfaces := [each for each in map(self._primitive, primitives) if each]:
            surfaces = list(map(self._reversed, surfaces)) if mirrored else surfaces
            copy["mesh"] = self._add("meshes", {"primitives": surfaces})
        if children := [self._node(child, mirrored) for child in node.get("children", [])]:
            copy["children"] = children
        return self._add("nodes", copy)

    def _primitive(self, primitive: dict[str, Any]) -> dict[str, Any] | None:
        self._visit()
        mode = _whole(primitive.get("mode", _TRIANGLES))
        if mode not in (_TRIANGLES, _STRIP, _FAN):
            return None
        positions = self._item("accessors", primitive["attributes"]["POSITION"])
        indices = self._item("accessors", primitive["indices"]) if "indices" in primitive else None
        corners = _whole((indices or positions)["count"])
        if corners < 3 or (mode == _TRIANGLES and corners % 3):
            raise ValueError
        self._vertices += _whole(positions["count"])
        self.faces += corners // 3 if mode == _TRIANGLES else corners - 2
        check_counts(self._vertices, self.faces)
        copy = {"mode": mode, "attributes": {"POSITION": self._accessor(positions, _POSITIONS)}}
        return copy | (
            {"indices": self._accessor(indices, _INDICES, positions["count"])} if indices else {}
        )

    def _reversed(self, primitive: dict[str, Any]) -> dict[str, Any]:
        """Return a copied primitive with its faces turned over, as glTF asks under a mirror."""
        accessors, mode = self._lists["accessors"], primitive["mode"]
        corners = np.arange(accessors[primitive["attributes"]["POSITION"]]["count"])
        if "indices" in primitive:
            listed = accessors[primitive["indices"]]
            start = self._lists["bufferViews"][listed["bufferView"]]["byteOffset"]
            kind = f"<u{_INDICES['SCALAR', listed['componentType']]}"
            corners = np.frombuffer(self._data, kind, listed["count"], start).copy()
        k = np.arange(len(corners) - 2)
        if mode == _TRIANGLES:
            faces = corners.reshape(-1, 3)
        else:
            ends = (k, k + 1 + k % 2, k + 2 - k % 2) if mode == _STRIP else (0 * k, k + 1, k + 2)
            faces = corners[np.column_stack(ends)]
        about = {"type": "SCALAR", "componentType": 5125, "count": faces.size}
        indices = self._stored(faces[:, ::-1].astype("<u4").tobytes(), about)
        return primitive | {"mode": _TRIANGLES, "indices": indices}

    def _accessor(
        self, accessor: dict[str, Any], widths: dict[tuple[str, int], int], vertices: int = 0
    ) -> int:
        """Copy an array. If it is of indices, `vertices` is how many they may refer to."""
        if "sparse" in accessor:
            raise UnreadableError("its surface is stored as a sparse array", _CONVERT)
        kind, code = accessor["type"], _whole(accessor["componentType"])
        width, count = widths[kind, code], _whole(accessor["count"])
        view = self._item("bufferViews", accessor["bufferView"])
        if (index := _whole(view["buffer"])) not in self._buffers:
            buffer = self._item("buffers", index)
            self._buffers[index] = read_buffer(buffer, self._binary, self._folder)
        data, stride = self._buffers[index], _whole(view.get("byteStride") or width)
        check_unpacked(3 * (self._vertices + self.faces), sum(map(len, self._buffers.values())))
        start, skipped = _whole(view.get("byteOffset", 0)), _whole(accessor.get("byteOffset", 0))
        stop = skipped + stride * (count - 1) + width
        if not count or stride < width or stop > _whole(view["byteLength"]):
            raise ValueError
        if start + stop > len(data):
            raise cut_short("all the points and faces that it declares")
        packed = np.ndarray((count, width), np.uint8, data, start + skipped, (stride, 1)).tobytes()
        if vertices and np.frombuffer(packed, f"<u{width}").max() >= vertices:
            raise UnreadableError(f"a face refers to a vertex that is not among its {vertices:,}")
        return self._stored(packed, {"type": kind, "componentType": code, "count": count})

    def _stored(self, packed: bytes, about: dict[str, Any]) -> int:
        place = {"buffer": 0, "byteOffset": len(self._data), "byteLength": len(packed)}
        self._data += packed + bytes(-len(packed) % 4)
        return self._add("accessors", {"bufferView": self._add("bufferViews", place), **about})


def _surfaces(path: Path) -> Iterator[Polygons]:
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOGeometry import vtkGLTFReader

    reader: Any = vtkGLTFReader()
    reader.SetFileName(str(path))
    reader.Update()
    blocks = reader.GetOutput().NewIterator()
    blocks.InitTraversal()
    while not blocks.IsDoneWithTraversal():
        block = blocks.GetCurrentDataObject()
        polygons, strips = (
            cells_from_offsets(
                vtk_to_numpy(cells.GetConnectivityArray()),
                vtk_to_numpy(cells.GetOffsetsArray())[1:],
            )
            for cells in (block.GetPolys(), block.GetStrips())
        )
        points = np.array(vtk_to_numpy(block.GetPoints().GetData()), np.float64)
        yield surface_of(points, [polygons], [strips])
        blocks.GoToNextItem()
