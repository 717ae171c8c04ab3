"""VRML 2 (VRML97): every IndexedFaceSet of the scene, under its transforms.

VTK's importer is not used. It passes over a transform's centre and whatever follows its children,
misplaces a turned shape under an unequal scale, and crashes on a group that is used twice.
"""

import re
from collections.abc import Iterator

import numpy as np

from cwcore.arrays import Floats
from cwcore.progress import Progress, portion
from cwviewer.files.meshes import text
from cwviewer.files.meshes.mesh import Polygons, UnreadableError
from cwviewer.files.meshes.polygons import merged
from cwviewer.files.meshes.sizes import check_counts, check_unpacked
from cwviewer.files.meshes.vrml_syntax import Node, parse_vrml
from cwviewer.files.notes import listing, note

_CONVERT = "Open it in MeshLab, and export it as PLY."
_DECIMAL_COMMAS = re.compile(rb"(?<![\d.,])\d++,\d++ +-?\d++,\d++(?!\.|,\d)")
_SOLIDS = (b"Box", b"Cone", b"Cylinder", b"Sphere", b"ElevationGrid", b"Extrusion")


def read_vrml(data: bytes, progress: Progress) -> Polygons:
    if not data.lstrip().startswith(b"#VRML V2"):
        raise UnreadableError("it is VRML of version 1, and only version 2 can be read", _CONVERT)
    parts, solids, vertices, faces = [], set(), 0, 0
    parsed: dict[Node, Polygons] = {}
    for node, matrix in _placed_nodes(parse_vrml(data)):
        if node.kind == b"Inline" or node.is_external:
            remedy = "Open the file that holds the surface, or export the scene as one file."
            how = "EXTERNPROTO" if node.is_external else "Inline"
            raise UnreadableError(f"it takes a part of its scene from another file ({how})", remedy)
        if node.kind in _SOLIDS:
            solids.add(node.kind.decode())
        if node.kind == b"IndexedFaceSet":
            if node not in parsed:
                parsed[node] = _face_set(node, portion(progress, 0, 0.9))
            points, sizes, corners = parsed[node]
            vertices, faces = vertices + len(points), faces + len(sizes)
            check_counts(vertices, faces)
            check_unpacked(3 * (vertices + faces), len(data))
            # Corners that run clockwise, or are mirrored, would turn the surface inside out.
            step = -1 if (node.text(b"ccw") == b"FALSE") != (np.linalg.det(matrix) < 0) else 1
            moved = points @ matrix[:3, :3].T + matrix[:3, 3]
            parts.append(Polygons(moved, sizes[::step], corners[::step]))
    if not parts:
        raise UnreadableError("its scene holds no surface of faces (IndexedFaceSet)", _CONVERT)
    if solids:
        note(f"Shapes that are not meshes were left out: {listing(sorted(solids))}.")
    return merged(parts)


def _placed_nodes(root: Node) -> Iterator[tuple[Node, Floats]]:
    """Yield each node that is shown, with the (4, 4) matrix that places it."""
    waiting, visits = [(root, np.eye(4))], 1
    while waiting:
        node, matrix = waiting.pop()
        yield node, matrix
        if node.kind == b"Transform":
            matrix = matrix @ _transform(node)
        (chosen,) = _numbers(node, b"whichChoice", (-1,))
        below = [*node.nodes(b"children"), *node.nodes(b"geometry"), *node.nodes(b"level")[:1]]
        below += [choice for k, choice in enumerate(node.nodes(b"choice")) if k == chosen]
        check_counts(0, 0, visits := visits + len(below))
        waiting += [(child, matrix) for child in reversed(below)]


def _transform(node: Node) -> Floats:
    """Return T C R O S O⁻¹ C⁻¹, of translation, centre, rotation, scale and its orientation."""

    def turn(name: bytes) -> Floats:
        *axis, angle = _numbers(node, name, (0, 0, 1, 0))
        across = np.cross(np.eye(3), np.array(axis) / (np.linalg.norm(axis) or 1))
        return np.eye(3) + np.sin(angle) * across + (1 - np.cos(angle)) * across @ across

    along, centre = turn(b"scaleOrientation"), _numbers(node, b"center", (0, 0, 0))
    linear = turn(b"rotation") @ along @ np.diag(_numbers(node, b"scale", (1, 1, 1))) @ along.T
    shift = _numbers(node, b"translation", (0, 0, 0)) + centre - linear @ centre
    return np.block([[linear, shift[:, None]], [np.zeros(3), 1]])


def _numbers(node: Node, name: bytes, usual: tuple[float, ...]) -> Floats:
    values = text.numbers(node.text(name).replace(b",", b" ")) if name in node.fields else usual
    if len(values) != len(usual) or not np.abs(values).max() < 1e30:
        raise UnreadableError(f"a {name.decode()} in it is not {len(usual)} numbers")
    return np.array(values, float)


def _face_set(node: Node, progress: Progress) -> Polygons:
    """Return its polygons. In `coordIndex`, -1 ends each one, though the last may go without."""
    listed = b" ".join(coordinates.text(b"point") for coordinates in node.nodes(b"coord"))
    if _DECIMAL_COMMAS.search(listed, 0, 100_000):
        remedy = "Export it as PLY, or with the computer set to write decimal points."
        raise UnreadableError("its numbers have decimal commas, which VRML does not allow", remedy)
    points, index = (
        text.rows(run.replace(b",", b"\n"), progress).values
        for run in (listed, node.text(b"coordIndex"))
    )
    if len(points) % 3:
        raise UnreadableError("its points do not all have three coordinates")
    sizes = np.diff(np.flatnonzero(np.r_[-1, index, -1] == -1)) - 1
    return Polygons(points.reshape(-1, 3), sizes[sizes > 0], index[index != -1])
