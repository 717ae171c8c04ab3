import csv

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.transform import Rotation

from cwcore import prepare
from cwcore.measuring.ariadne import BANDWIDTH, curvatures
from cwcore.measuring.axes import Outline, common_axes, has_both_ends
from cwcore.measuring.catalogue import SURFACE_MEASURES
from cwcore.measuring.paths import length_of, surface_path
from cwcore.measuring.regions.labels import centres_of, part
from cwcore.measuring.upright import Upright, at_customary_size, stood_up
from cwcore.mesh.sampling import subdivided
from cwcore.mesh.surface import Surface
from cwviewer.files.meshes import read_mesh
from support.closed import round_sphere
from support.collection import tooth
from support.crowns import flat_disk, hemisphere


def measured(surface, *names):
    surface = Upright(surface.vertices, surface.faces)
    return [SURFACE_MEASURES[name].of(surface) for name in names or SURFACE_MEASURES]


def test_a_sphere_of_any_size_has_the_energy_eight_pi():
    ball = round_sphere()
    ball = Surface(37 * ball.vertices, ball.faces)
    found = measured(ball, "dne", "convex_dne", "dne_fixed_scale")
    assert found == pytest.approx([8 * np.pi] * 3, rel=0.01)


def test_a_hemisphere_has_its_closed_forms():
    expected = {"length": 2, "width": 2, "height": 1, "area": 2 * np.pi, "footprint": np.pi}
    expected |= {"rfi": np.log(2) / 2, "slope": np.degrees(1), "opcr_fixed_scale": 8}
    found = measured(Surface(*hemisphere()), *expected)
    assert found == pytest.approx(list(expected.values()), rel=0.003)


def test_a_plane_has_no_relief_and_a_bowl_no_convex_energy():
    flat = measured(Surface(*flat_disk(12)), "rfi", "slope", "dne", "ariadne")
    assert flat == pytest.approx([0] * 4, abs=1e-4)
    vertices, faces = hemisphere(12)
    whole, convex = measured(Surface(vertices * (1, 1, -1), faces), "dne", "convex_dne")
    assert (whole > 10, convex) == (True, 0)


def test_an_overhang_counts_once_in_the_footprint():
    ball = round_sphere()
    bulb = Surface(ball.vertices, ball.faces[ball.vertices[ball.faces, 2].min(axis=1) > -0.7])
    assert measured(bulb, "footprint") == pytest.approx([np.pi], rel=0.003)


def test_ariadne_equals_its_definition_over_all_pairs():
    mesh = tooth(0).surface.normalized()
    surface, points = Upright(mesh.vertices, mesh.faces), mesh.vertices
    faces = mesh.faces.astype(np.int32)  # The paths of SciPy 1.14 take no wider indices.
    ends = faces.ravel(), faces[:, [1, 2, 0]].ravel()
    edges = sparse.csr_array((np.linalg.norm(points[ends[0]] - points[ends[1]], axis=1), ends))
    weights = np.exp(-((dijkstra(edges, directed=False) / BANDWIDTH) ** 2))
    offsets = points - points[:, None]
    values, vectors = np.linalg.eigh(np.einsum("ij,ija,ijb->iab", weights, offsets, offsets))
    nearest = abs(np.einsum("ia,iak->ik", surface.plain_normals, vectors)).argmax(axis=1)
    expected = values[np.arange(len(points)), nearest] / values.sum(axis=1)
    assert curvatures(surface) == pytest.approx(expected, abs=1e-4)


def test_neither_pose_nor_side_changes_a_measure():
    crown = tooth(2).surface
    turn = Rotation.from_rotvec([1, -2, 0.5]).as_matrix() * [1, 1, -1]
    other = Surface(crown.vertices @ turn.T + 40, crown.faces[:, [0, 2, 1]])
    first, second = (stood_up(s, common_axes([Outline.of(s)])) for s in (crown, other))
    for name, one, two in zip(SURFACE_MEASURES, measured(first), measured(second), strict=True):
        # As in molaR, convex DNE depends a little on the order of each face's corners.
        assert one == pytest.approx(two, rel=0.01 if name == "convex_dne" else 1e-3), name
    assert first.face_vectors.sum(axis=0)[2] > 0


def test_the_fixed_scale_ignores_the_noise_that_raises_dne():
    fine = subdivided(tooth(4).surface).normalized()
    noise = np.random.default_rng(0).normal(0, 0.0015, (len(fine.vertices), 1))
    noisy = Surface(fine.vertices + noise * fine.vertex_normals, fine.faces)
    names = "opcr", "dne_fixed_scale", "opcr_fixed_scale"
    classic, *fixed = np.divide(measured(noisy, *names), measured(fine, *names))
    assert classic > 1.3
    assert fixed == pytest.approx([1, 1], abs=0.1)


def test_only_larger_meshes_are_brought_to_ten_thousand_faces():
    small = subdivided(tooth(0).surface)
    assert at_customary_size(small) is small
    assert len(at_customary_size(subdivided(small)).faces) == pytest.approx(10_000, abs=2)


def test_a_fragment_has_a_length_only_with_both_ends():
    ball = round_sphere()
    bone = Surface(ball.vertices * (5, 1, 1), ball.faces).normalized()
    x, y, _ = (centres_of(bone) / bone.vertices.max(axis=0)).T
    assert has_both_ends(part(bone, y < 0.5), bone)
    assert not has_both_ends(part(bone, x < 0.97), bone)
    assert not has_both_ends(part(bone, x > -0.5), bone)


def test_every_face_gets_a_value_to_paint():
    crown = Upright(tooth(0).surface.vertices, tooth(0).surface.faces)
    for painted in filter(None, (measure.faces for measure in SURFACE_MEASURES.values())):
        values = painted.of(crown)
        assert values.shape == (len(crown.faces),)
        assert np.mean((painted.low <= values) & (values <= painted.high)) > 0.85


def test_a_path_on_a_sphere_follows_great_circles():
    ball = round_sphere()
    geometry = prepare(ball.vertices, ball.faces, conformal=False).geometry
    radius = np.linalg.norm(geometry.surface.vertices, axis=1).mean()
    for turn in Rotation.random(4, random_state=0):
        line = surface_path(geometry, radius * turn.apply(np.eye(3)))
        assert length_of(line) == pytest.approx(np.pi * radius, rel=0.002)


def test_real_teeth_have_the_values_of_molar_and_ariadne(data):
    with (data / "topography" / "values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["ariadne_paths"] != "NA"]
    for row in rows[:4]:
        mesh = Surface(*read_mesh(data / "topography" / "meshes" / f"{row['name']}.ply"))
        names = "dne", "convex_dne", "opcr", "slope", "rfi"
        expected = [float(row[name]) for name in (*names, "ariadne_paths")]
        assert measured(mesh, *names, "ariadne") == pytest.approx(expected, rel=1e-3)
