"""glTF and VRML: transforms against their closed forms, and references to other files."""

from contextlib import suppress

import numpy as np
import pytest
import pyvista
from scipy.spatial.transform import Rotation

from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.meshes import read_mesh
from support.damage import area, ball
from support.mesh_files import glb, gltf, gltf_parts, vrml_shape

VERTICES, FACES = ball(12)
TURN, ALONG = Rotation.from_rotvec([0.3, 0, 0.4]), Rotation.from_rotvec([0, 0.7, 0])


def corners(path, content):
    path.write_bytes(content)
    vertices, faces = read_mesh(path)
    return vertices[faces]


def test_gltf_nodes_nest_and_a_mesh_may_be_used_twice(tmp_path):
    shift = np.eye(4)
    shift[3, :3] = 0, 0, 9  # glTF lists a matrix by columns.
    nodes = [
        {"children": [1, 2], "scale": [2, 1, 1], "translation": [1, 2, 3]},
        {"mesh": 0, "rotation": TURN.as_quat().tolist()},
        {"mesh": 0, "matrix": shift.ravel().tolist()},
        {"mesh": 0},  # In no scene.
    ]
    copies = np.array([TURN.apply(VERTICES), VERTICES + shift[3, :3]]) * [2, 1, 1] + [1, 2, 3]
    found = corners(tmp_path / "a.glb", glb(VERTICES, FACES, nodes=nodes))
    np.testing.assert_allclose(found, np.vstack(copies[:, FACES]), atol=1e-5)


@pytest.mark.parametrize(("mode", "order"), [(5, [0, 1, 3, 2]), (6, [0, 1, 2, 3])])
def test_gltf_strips_and_fans(tmp_path, mode, order):
    square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    meshes = [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "mode": mode}]}]
    a, b, c = corners(tmp_path / "a.glb", glb(square, np.array(order), meshes=meshes)).swapaxes(
        0, 1
    )
    np.testing.assert_array_equal(np.cross(b - a, c - a), [[0, 0, 1]] * 2)


def test_vrml_transforms_in_any_order_of_fields(tmp_path):
    text = f"""#VRML V2.0 utf8
        PROTO Note [ field SFString text "" ] {{ WorldInfo {{ title IS text }} }}
        Note {{ text "a }} b" }}
        Transform {{
          children DEF Part Transform {{
            rotation 3 0 4 .5 children [ {vrml_shape(VERTICES, FACES)} ]
          }}
          scale 2 1 1  scaleOrientation 0 1 0 0.7  center 1 0 0  translation 1, 2, 3
        }}
        Switch {{
          whichChoice 1 choice [ USE Part Transform {{ scale -1 1 1 children USE Part }} ]
        }}
    """
    part = TURN.apply(VERTICES)
    first = ALONG.apply(ALONG.inv().apply(part - [1, 0, 0]) * [2, 1, 1]) + np.array([2, 2, 3])
    expected = np.vstack([first[FACES], (part * [-1, 1, 1])[FACES[::-1, ::-1]]])
    np.testing.assert_allclose(corners(tmp_path / "a.wrl", text.encode()), expected, atol=1e-12)


@pytest.mark.parametrize("name", ["a.gltf", "a.wrl"])
def test_what_vtk_exports_is_read(tmp_path, name):
    from vtkmodules.vtkIOExport import vtkGLTFExporter, vtkVRMLExporter

    plotter = pyvista.Plotter(off_screen=True)
    actor = plotter.add_mesh(pyvista.PolyData.from_regular_faces(VERTICES, FACES))
    actor.position, actor.scale = (5, 0, 0), (2, 2, 2)
    exporter = vtkVRMLExporter() if name == "a.wrl" else vtkGLTFExporter()
    exporter.SetRenderWindow(plotter.render_window)
    exporter.SetFileName(str(tmp_path / name))
    exporter.Write()
    plotter.close()
    vertices, faces = read_mesh(tmp_path / name)
    assert area(vertices, faces) == pytest.approx(4 * area(VERTICES, FACES), rel=1e-4)
    np.testing.assert_allclose(vertices.mean(0), 2 * VERTICES.mean(0) + [5, 0, 0], atol=1e-4)


def test_data_beside_a_gltf_are_read_and_count_as_part_of_it(tmp_path):
    (tmp_path / "my data").mkdir()
    digests = set()
    for scale in (1, 2):
        (tmp_path / "my data/a.bin").write_bytes(gltf_parts(scale * VERTICES, FACES)[1] * scale)
        content = gltf(VERTICES, FACES, "my%20data/a.bin", images=[{"uri": "../none.png"}])
        found = corners(tmp_path / "a.gltf", content)
        np.testing.assert_allclose(found, scale * VERTICES[FACES], atol=1e-6)
        digests.add(file_digest(tmp_path / "a.gltf"))
    assert len(digests) == 2


@pytest.mark.parametrize(
    "uri", ["../a.bin", "%2E%2E/a.bin", "..\\a.bin", "{}", "file://{}", "link"]
)
def test_no_reference_leads_out_of_the_folder(tmp_path, uri):
    outside, folder = tmp_path / "a.bin", tmp_path / "meshes"
    outside.write_bytes(gltf_parts(VERTICES, FACES)[1])
    folder.mkdir()
    if uri == "link":
        with suppress(OSError):
            (folder / uri).symlink_to(outside)
        if not (folder / uri).is_symlink():
            pytest.skip("this user cannot make links")
    with pytest.raises(FileError, match="outside its folder"):
        corners(folder / "a.gltf", gltf(VERTICES, FACES, uri.format(outside)))
