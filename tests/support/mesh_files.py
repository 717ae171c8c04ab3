"""One mesh as the bytes of every format. VTK writes its own; none of this is cwviewer's code."""

import base64
import json
import struct
import tempfile
from functools import partial
from pathlib import Path

import numpy as np


def _lines(rows, before=""):
    return "".join(before + " ".join(map(repr, row)) + "\n" for row in np.asarray(rows).tolist())


def ply(vertices, faces, encoding="ascii"):
    header = (
        f"ply\nformat {encoding} 1.0\nobj_info scanned\nelement vertex {len(vertices)}\n"
        "property float64 x\nproperty float64 y\nproperty float64 z\n"
        f"element face {len(faces)}\nproperty list uint8 int32 vertex_indices\n"
        "property int32 patch\nelement material 1\nproperty int32 nparams\nend_header\n"
    ).encode()
    if encoding == "ascii":
        body = _lines(vertices) + _lines(faces, "3 ").replace("\n", " 0\n") + "2\n"
        return header + body.encode()
    order = ">" if "big" in encoding else "<"
    records = np.zeros(len(faces), [("", "u1"), ("", order + "i4", 3), ("", order + "i4")])
    records["f0"], records["f1"] = 3, faces
    return header + vertices.astype(order + "f8").tobytes() + records.tobytes() + bytes(4)


def off(vertices, faces):
    return f"OFF\n{len(vertices)} {len(faces)} 0\n{_lines(vertices)}{_lines(faces, '3 ')}".encode()


def binary_off(vertices, faces):
    counts = np.array([len(vertices), len(faces), 0], ">i4")
    records = np.column_stack([np.full(len(faces), 3), faces, np.zeros(len(faces))]).astype(">i4")
    return b"OFF BINARY\n" + counts.tobytes() + vertices.astype(">f4").tobytes() + records.tobytes()


def obj(vertices, faces):
    return f"o tooth\n{_lines(vertices, 'v ')}s off\n{_lines(faces + 1, 'f ')}".encode()


def surf(vertices, faces):
    patches = "".join(
        f"{{\nInnerRegion Tooth\nOuterRegion Exterior\nBranchingPoints 0\n\n"
        f"Triangles {len(part)}\n{_lines(part + 1, '  ')}}}\n"
        for part in np.array_split(faces, 2)
    )
    return (
        "# HyperSurface 0.1 ASCII\n\nParameters {\n  Materials {\n    Tooth {\n      id 1\n    }\n"
        f"  }}\n}}\n\nVertices {len(vertices)}\n{_lines(vertices, '  ')}NBranchingPoints 0\n"
        f"NVerticesOnCurves 0\nBoundaryCurves 0\nPatches 2\n{patches}"
    ).encode()


def mni(vertices, faces):
    normals, ends = (
        _lines(np.ones(vertices.shape, int), " "),
        _lines([3 + 3 * np.arange(len(faces))], " "),
    )
    start = f"P 0 1 0 1 1 {len(vertices)}\n{_lines(vertices, ' ')}\n{normals}\n"
    return f"{start} {len(faces)}\n 0 1 1 1 1\n\n{ends}\n{_lines(faces, ' ')}".encode()


def vrml_shape(vertices, faces):
    points, index = _lines(vertices).replace("\n", ",\n"), _lines(faces).replace("\n", " -1\n")
    return (
        'Shape { appearance Appearance { texture ImageTexture { url "a#{.jpg" } }\n'
        f"geometry IndexedFaceSet {{ solid FALSE coord Coordinate {{ point [\n{points}] }}\n"
        f"coordIndex [ # {len(faces)} faces\n{index}] }} }}\n"
    )


def vrml(vertices, faces):
    shape = vrml_shape(vertices - [1, 0, 0], faces)
    return (
        f"#VRML V2.0 utf8\nDEF A Transform {{ translation 1 0 0 children [ {shape} ] }}\n".encode()
    )


def gltf_parts(vertices, faces, **changes):
    """Return a document of one mesh, and its buffer."""
    points, corners = vertices.astype("<f4").tobytes(), faces.astype("<u4").tobytes()
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, "scale": [1, 1, 1]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "mode": 4}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": len(vertices), "type": "VEC3"},
            {"bufferView": 1, "componentType": 5125, "count": faces.size, "type": "SCALAR"},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": len(points)},
            {"buffer": 0, "byteOffset": len(points), "byteLength": len(corners)},
        ],
        "buffers": [{"byteLength": len(points + corners)}],
    }
    return document | changes, points + corners


def gltf(vertices, faces, uri=None, **changes):
    document, buffer = gltf_parts(vertices, faces, **changes)
    inline = "data:application/octet-stream;base64," + base64.b64encode(buffer).decode()
    document["buffers"][0]["uri"] = uri or inline
    return json.dumps(document, indent=1).encode()


def glb(vertices, faces, **changes):
    document, buffer = gltf_parts(vertices, faces, **changes)
    text = json.dumps(document, separators=(" ,", ": ")).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text
    chunks += struct.pack("<I4s", len(buffer), b"BIN") + buffer
    return struct.pack("<4s2I", b"glTF", 2, 12 + len(chunks)) + chunks


def by_vtk(writer_name, options, vertices, faces):
    import pyvista
    from vtkmodules import vtkIOGeometry, vtkIOLegacy, vtkIOXML

    module = next(m for m in (vtkIOGeometry, vtkIOLegacy, vtkIOXML) if hasattr(m, writer_name))
    writer = getattr(module, writer_name)()
    writer.SetInputData(pyvista.PolyData.from_regular_faces(vertices, faces))
    for name, value in options.items():
        getattr(writer, "Set" + name)(value)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "mesh"
        writer.SetFileName(str(path))
        writer.Write()
        return path.read_bytes()


def _vtk(writer_name, **options):
    return partial(by_vtk, writer_name, options)


WRITERS = {
    "text.ply": ply,
    "little.ply": partial(ply, encoding="binary_little_endian"),
    "big.ply": partial(ply, encoding="binary_big_endian"),
    "text.off": off,
    "binary.off": binary_off,
    "text.obj": obj,
    "text.surf": surf,
    "text-mni.obj": mni,
    "text.wrl": vrml,
    "text.gltf": gltf,
    "binary.glb": glb,
    "text.stl": _vtk("vtkSTLWriter", FileType=1),
    "binary.stl": _vtk("vtkSTLWriter", FileType=2),
    "text42.vtk": _vtk("vtkPolyDataWriter", FileType=1, FileVersion=42),
    "binary42.vtk": _vtk("vtkPolyDataWriter", FileType=2, FileVersion=42),
    "text51.vtk": _vtk("vtkPolyDataWriter", FileType=1, FileVersion=51),
    "binary51.vtk": _vtk("vtkPolyDataWriter", FileType=2, FileVersion=51),
    "text.vtp": _vtk("vtkXMLPolyDataWriter", DataMode=0),
    "inline.vtp": _vtk("vtkXMLPolyDataWriter", DataMode=1, CompressorType=0, HeaderType=64),
    "zlib.vtp": _vtk("vtkXMLPolyDataWriter", DataMode=2, CompressorType=1),
    "raw.vtp": _vtk("vtkXMLPolyDataWriter", EncodeAppendedData=0, CompressorType=0, ByteOrder=0),
    "lzma.vtp": _vtk("vtkXMLPolyDataWriter", EncodeAppendedData=0, CompressorType=3),
}
