import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cwcore.mesh.closest import closest_points, interpolate
from cwcore.mesh.laplacian import cotangent_laplacian, delaunay_laplacian, edge_lengths, heat_step
from cwcore.mesh.sampling import Geodesics, subdivided
from cwcore.mesh.surface import Surface
from support.crowns import flat_disk, hemisphere


def test_the_measures_of_a_hemisphere():
    surface = Surface(*hemisphere())
    assert surface.area == pytest.approx(2 * np.pi, rel=2e-3)
    np.testing.assert_allclose(surface.centroid, [0, 0, 0.5], atol=2e-3)
    np.testing.assert_allclose(surface.vertex_normals, surface.vertices, atol=0.03)
    rim = surface.vertices[surface.rim] @ [1, 1j, 0]
    np.testing.assert_allclose(np.angle(np.roll(rim, -1) / rim), 2 * np.pi / 180)


def test_delaunay_weights_are_positive_where_cotangents_are_not():
    vertices, faces = flat_disk(10)
    surface = Surface(vertices * [5, 1, 1], faces)
    inner = np.setdiff1d(np.arange(len(vertices)), surface.rim)
    plain = cotangent_laplacian(faces, edge_lengths(surface)).toarray()
    flipped = delaunay_laplacian(surface).toarray()
    assert np.triu(plain, 1)[inner].max() > 0.1
    assert np.triu(flipped, 1)[inner].max() < 1e-8
    x = surface.vertices[:, 0]
    assert abs(flipped @ x)[inner].max() < 1e-9
    assert x @ flipped @ x == pytest.approx(surface.area)


def test_heat_damps_a_spherical_harmonic_by_its_eigenvalue():
    surface = Surface(*hemisphere())
    smooth, x = (
        heat_step(delaunay_laplacian(surface), surface.vertex_areas, 0.5),
        surface.vertices[:, 0],
    )
    np.testing.assert_allclose(smooth(x), x / (1 + 0.5 * 2), atol=2e-3)


def test_geodesics_on_a_sphere_are_great_circles():
    surface = Surface(*hemisphere())
    found = Geodesics(surface).distance_from(np.array([700]))
    arcs = np.arccos(np.clip(surface.vertices @ surface.vertices[700], -1, 1))
    np.testing.assert_allclose(found, arcs, rtol=0.05, atol=0.01)


def test_each_sample_is_the_farthest_from_those_before():
    surface = Surface(*hemisphere(12))
    geodesics = Geodesics(surface)
    samples = geodesics.farthest_points(3, 20)
    distances = np.array([geodesics.distance_from(np.array([v])) for v in samples.vertices])
    for k in range(1, 20):
        gaps = distances[:k].min(axis=0)
        assert gaps[samples.vertices[k]] == pytest.approx(gaps.max())
    np.testing.assert_allclose(np.choose(samples.cells, distances), distances.min(axis=0))
    assert samples.masses.sum() == pytest.approx(surface.area)


def test_subdivision_keeps_the_shape():
    surface = Surface(*hemisphere(4))
    finer = subdivided(surface)
    assert len(finer.faces) == 4 * len(surface.faces)
    np.testing.assert_allclose(
        finer.face_vectors.reshape(-1, 4, 3).sum(axis=1), surface.face_vectors, atol=1e-12
    )


def closest(surface, points):
    faces, weights = closest_points(surface, points)
    assert (weights >= 0).all()
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    return interpolate(surface, surface.vertices, faces, weights)


def test_the_closest_point_of_a_square_is_a_clip():
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
    square = Surface(corners, np.array([[0, 1, 2], [0, 2, 3]]))
    points = np.random.default_rng(0).uniform(-1, 2, (300, 3))
    for surface in (square, subdivided(subdivided(subdivided(square)))):
        np.testing.assert_allclose(closest(surface, points), points.clip(0, [1, 1, 0]), atol=1e-9)
    assert closest(square, np.empty((0, 3))).shape == (0, 3)


def test_no_point_of_a_crumpled_surface_is_closer():
    rng = np.random.default_rng(0)
    vertices, faces = hemisphere(6)
    surface = Surface(vertices + rng.normal(0, 0.1, vertices.shape), faces)
    points = rng.normal(0, 0.7, (300, 3))
    gaps = np.linalg.norm(closest(surface, points) - points, axis=1)
    assert (
        gaps <= cdist(points, subdivided(subdivided(surface)).vertices).min(axis=1) + 1e-9
    ).all()
