from functools import cache

import numpy as np
import pytest

from cwcore import compare, dense_map, prepare
from cwcore.conformal.folds import signed_areas
from cwcore.mesh.closest import closest_points, interpolate
from cwcore.mesh.surface import Surface
from cwviewer.files.meshes import read_mesh
from support import damage
from support.crowns import QUICK, molar, molar_landmarks, molar_mesh

A, OTHERS = "folivore_1_left", ["folivore_2_right", "omnivore_1_left"]


@cache
def mapped(other):
    result = compare(molar(A), molar(other))
    return result, dense_map(result)


def gaps(points, truth, surface):
    return np.linalg.norm(points - truth, axis=1) / surface.size


def onto(surface, points):
    return interpolate(surface, surface.vertices, *closest_points(surface, points))


def test_a_surface_maps_onto_itself_by_the_identity():
    a, (_, maps) = molar(A), mapped(A)
    middles = a.vertices[a.faces[::50]].mean(axis=1)
    for way in (maps.a_to_b, maps.b_to_a):
        assert gaps(way.pull(a.vertices), a.vertices, a).max() < 1e-6
        assert gaps(way.transfer(middles), middles, a).max() < 1e-6


@pytest.mark.parametrize("mesh", [molar_mesh(A), damage.ball(2500)], ids=["disk", "sphere"])
def test_a_moved_mirror_image_is_mapped_point_for_point(mesh):
    vertices, faces = mesh
    moved = 7 * vertices[:, [1, 0, 2]] + [100, 0, -30]
    a, b = prepare(vertices, faces, QUICK), prepare(moved, faces[:, ::-1], QUICK)
    maps = dense_map(compare(a, b))
    assert gaps(maps.a_to_b.transfer(vertices), moved, b).max() < 1e-4
    assert gaps(maps.b_to_a.transfer(moved), vertices, a).max() < 1e-4


@pytest.mark.parametrize("other", OTHERS)
def test_landmarks_land_on_the_surface_and_nearer_than_by_the_rigid_fit(other):
    (result, maps), a = mapped(other), molar(A)
    theirs, truth = molar_landmarks(other), molar_landmarks(A)
    carried, surface = maps.b_to_a.transfer(theirs), Surface(*molar_mesh(A))
    assert gaps(onto(surface, carried), carried, a).max() < 1e-6
    laid = a.to_file(result.b.to_unit(theirs) @ result.fit.rotation.T + result.fit.translation)
    assert gaps(carried, truth, a).mean() < min(0.04, gaps(onto(surface, laid), truth, a).mean())


@pytest.mark.parametrize("other", OTHERS)
def test_the_map_neither_tears_nor_folds_and_comes_back(other):
    (result, maps), a, b = mapped(other), molar(A), molar(other)
    images, areas = maps.a_to_b.pull(b.vertices), a.uniformization.surface.face_areas
    tails, heads = a.faces.ravel(), np.roll(a.faces, 1, axis=1).ravel()
    stretch = gaps(images[tails], images[heads], b) - gaps(a.vertices[tails], a.vertices[heads], a)
    assert stretch.max() < 0.06
    in_disk = signed_areas(maps.a_to_b.pull(b.uniformization.points), a.faces)
    assert areas @ (in_disk * (-1 if result.mirrored else 1) < 0) < 0.02
    assert gaps(maps.b_to_a.transfer(images), a.vertices, a).mean() < 0.015


def test_missing_points_stay_missing():
    way, points = mapped(OTHERS[0])[1].a_to_b, molar_landmarks(A)
    whole = way.transfer(points)
    points[2, 1] = whole[2] = np.nan
    np.testing.assert_array_equal(way.transfer(points), whole)
    assert np.isnan(way.transfer([[np.nan] * 3])).all()
    assert way.transfer(np.empty((0, 3))).shape == (0, 3)


def test_arrays_of_the_wrong_shape_are_refused():
    way = mapped(OTHERS[0])[1].a_to_b
    with pytest.raises(ValueError, match="shape"):
        way.transfer([1, 2, 3])
    with pytest.raises(ValueError, match="vertices"):
        way.pull(np.zeros(5))


def test_real_bones_map_there_and_back(data):
    names = "talus_L_vsd_z013.ply", "talus_R_vsd_z027.ply"
    a, b = (prepare(*read_mesh(data / "bones" / name), QUICK) for name in names)
    result = compare(a, b)
    maps = dense_map(result)
    assert result.mirrored
    assert gaps(maps.b_to_a.transfer(maps.a_to_b.pull(b.vertices)), a.vertices, a).mean() < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_the_side_of_distorted_bones_is_found(data, seed):
    rng = np.random.default_rng(seed)
    bones = [
        read_mesh(data / "bones" / f"talus_{name}.ply") for name in ("L_vsd_z027", "R_vsd_z013")
    ]
    result = compare(*(prepare(v @ rng.normal(np.eye(3), 0.06), f, QUICK) for v, f in bones))
    assert result.mirrored
    assert not result.doubtful
