import numpy as np
import pytest
from scipy.spatial import KDTree

from cwcore import Plane, SurfaceError
from cwcore.mesh.repair.clean import clean
from cwcore.mesh.repair.reduce import WORKING_FACES
from support import damage
from support.damage import area, assert_sound, ball, dome, subdivided, volume


def unit_sphere(count):
    vertices, faces = subdivided(*ball(count // 4))
    return vertices / np.linalg.norm(vertices, axis=1, keepdims=True), faces


@pytest.mark.parametrize("height", [-0.9, -0.3, 0, 0.7])
def test_a_cropped_sphere_has_the_area_that_archimedes_found(height):
    normal = np.array([2, -1, 2]) / 3
    cleaned = clean(*unit_sphere(4000), crop=Plane(height * normal, 7 * normal))
    surface = cleaned.surface
    assert_sound(cleaned)
    assert cleaned.topology == "disk"
    assert surface.area == pytest.approx(2 * np.pi * (1 - height), rel=0.005)
    np.testing.assert_allclose(surface.vertices[surface.rim] @ normal, height, atol=1e-12)


def test_a_plane_through_vertices_and_one_that_misses():
    vertices, faces = ball()
    vertices = vertices.round(1)
    assert_sound(clean(vertices, faces, crop=Plane((0, 0, 0), (0, 0, 1))))
    assert clean(*ball(), crop=Plane((0, 0, -9), (0, 0, 1))).repairs == ()
    with pytest.raises(SurfaceError, match="cuts all of it away"):
        clean(*ball(), crop=Plane((0, 0, 9), (0, 0, 1)))
    with pytest.raises(SurfaceError, match="not a point and a direction"):
        Plane((0, 0, 0), (0, 0, 0))


def test_a_reduced_sphere_is_still_that_sphere_where_it_was():
    vertices, faces = unit_sphere(120_000)
    fractions = []
    cleaned = clean(vertices + 500, faces, progress=lambda _, done: fractions.append(done))
    assert_sound(cleaned)
    assert len(cleaned.surface.faces) == WORKING_FACES
    np.testing.assert_allclose(np.linalg.norm(cleaned.surface.vertices - 500, axis=1), 1, atol=1e-3)
    assert volume(cleaned.surface) == pytest.approx(4 / 3 * np.pi, rel=2e-3)
    assert fractions == sorted(fractions)
    assert len(set(fractions)) > 10


@pytest.fixture(scope="module")
def large_dome():
    mesh = dome(25_000)
    return mesh, clean(*mesh).surface


def test_reduction_keeps_the_rim_and_the_area(large_dome):
    mesh, surface = large_dome
    assert len(surface.faces) <= WORKING_FACES
    np.testing.assert_allclose(np.linalg.norm(surface.vertices[surface.rim], axis=1), 1)
    assert surface.area == pytest.approx(area(*mesh), rel=1e-3)


def test_reduction_ignores_numbering_place_size_and_side(large_dome):
    mesh, surface = large_dome
    vertices, faces = damage.renumbered(*mesh, np.random.default_rng(0))
    other = clean(vertices[:, [1, 0, 2]] * 37 + 100, faces[:, ::-1]).surface
    gaps, _ = KDTree(surface.vertices).query((other.vertices[:, [1, 0, 2]] - 100) / 37)
    assert np.mean(gaps < 1e-9) > 0.97


def test_ties_on_a_surface_from_voxels_are_broken_alike_in_any_numbering():
    x, y, z = np.mgrid[-1:1:90j, -1:1:90j, -1:1:90j]
    mesh = damage.contour(
        np.sign(
            0.8 - x**2 - 1.3 * y**2 - z**2 + 0.3 * x * y * z + 0.2 * x**3 + 0.1 * z**3 + 0.1 * y**5
        )
    )
    reduced = [clean(*each) for each in (mesh, damage.renumbered(*mesh, np.random.default_rng(0)))]
    assert "reduced" in [repair.kind for repair in reduced[0].repairs]
    gaps, _ = KDTree(reduced[0].surface.vertices).query(reduced[1].surface.vertices)
    assert gaps.max() < 1e-6
