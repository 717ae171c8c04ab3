from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from cwcore import compare, dense_map, prepare
from cwcore.comparison import align
from cwcore.conformal.folds import signed_areas
from cwcore.guidance import Guidance
from cwcore.mesh.closest import closest_points, closest_points_near, interpolate, project
from cwcore.mesh.surface import Surface
from cwcore.synthetic.breaking import break_off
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
    assert gaps(project(surface, carried), carried, a).max() < 1e-6
    laid = a.to_file(result.b.to_unit(theirs) @ result.fit.rotation.T + result.fit.translation)
    assert gaps(carried, truth, a).mean() < min(0.04, gaps(project(surface, laid), truth, a).mean())


@pytest.mark.parametrize("other", OTHERS)
def test_the_map_neither_tears_nor_folds_and_comes_back(other):
    (result, maps), a, b = mapped(other), molar(A), molar(other)
    images, areas = maps.a_to_b.pull(b.vertices), a.uniformization.surface.face_areas
    tails, heads = a.faces.ravel(), np.roll(a.faces, 1, axis=1).ravel()
    stretch = gaps(images[tails], images[heads], b) - gaps(a.vertices[tails], a.vertices[heads], a)
    assert stretch.max() < 0.06
    in_disk = signed_areas(maps.a_to_b.pull(b.uniformization.points), a.faces)
    assert areas @ (in_disk * (-1 if result.mirrored else 1) < 0) < 0.003
    assert gaps(maps.b_to_a.transfer(images), a.vertices, a).mean() < 0.003
    assert maps.folded < 0.003
    assert 0 < maps.round_trip < 0.003


def test_folds_and_round_trips_are_measured():
    maps, a = mapped(A)[1], molar(A)
    assert maps.folded == 0
    # Reflecting half of the vertices onto the other half lays that half face down.
    points = a.geometry.surface.vertices
    axis = a.cloud.axes[:, 0]
    across = np.minimum(points @ axis, 0)
    faces, weights = closest_points(a.geometry.surface, points - 2 * np.outer(across, axis))
    creased = replace(maps.a_to_b, faces=faces, weights=weights)
    assert creased.folded == pytest.approx(0.5, abs=0.12)
    expected = -2 * across @ a.geometry.surface.vertex_areas
    assert replace(maps, a_to_b=creased).round_trip == pytest.approx(expected, rel=0.2)


def test_swapping_the_specimens_swaps_the_maps():
    result, maps = mapped(OTHERS[0])
    swapped = dense_map(replace(result, a=result.b, b=result.a, fit=result.fit.inverse()))
    ours, theirs = (way.pull(result.b.vertices) for way in (maps.a_to_b, swapped.b_to_a))
    assert gaps(ours, theirs, result.b).mean() < 1e-4


def test_pins_go_to_each_other_in_both_directions():
    result, free = mapped(OTHERS[1])
    a, b = result.a, result.b
    on_a = project(a.cleaned.surface, molar_landmarks(A)[:3])
    on_b = project(b.cleaned.surface, free.a_to_b.transfer(on_a) + 0.04 * b.size)
    assert gaps(free.a_to_b.transfer(on_a), on_b, b).min() > 0.02
    pinned = dense_map(replace(result, guidance=Guidance(pins=np.stack([on_a, on_b], axis=1))))
    assert gaps(pinned.a_to_b.transfer(on_a), on_b, b).max() < 0.002
    assert gaps(pinned.b_to_a.transfer(on_b), on_a, a).max() < 0.002
    assert pinned.folded < 0.01

    torn = np.stack([on_a[[0, 0]], on_b[:2]], axis=1)
    maps = dense_map(replace(result, guidance=Guidance(pins=torn)))
    assert np.isfinite(maps.a_to_b.pull(b.vertices)).all()


@pytest.mark.parametrize("first", [True, False], ids=["part first", "whole first"])
def test_what_is_broken_off_has_no_image_unless_it_is_estimated(first):
    whole, piece = molar(A), break_off(*molar_mesh(A), lost=0.3, seed=1)
    part = prepare(piece.vertices, piece.faces, QUICK, conformal=False)
    pair = (part, whole) if first else (whole, part)
    maps = dense_map(align(*pair, guidance=Guidance(incomplete=(first, not first))))
    there, back = (maps.b_to_a, maps.a_to_b) if first else (maps.a_to_b, maps.b_to_a)
    truth = piece.move(whole.vertices)
    away = gaps(project(part.cleaned.surface, truth), truth, whole)
    kept, lost = away < 1e-6, away > 0.03
    assert back.defined.all()
    assert there.defined[kept].mean() > 0.995
    assert not there.defined[lost].any()
    assert np.isnan(there.pull(part.vertices)[~there.defined]).all()

    carried = there.transfer(whole.vertices)
    assert np.isnan(carried[lost]).all()
    assert np.nanmean(gaps(carried, truth, whole)[kept]) < 0.003
    estimated = there.transfer(whole.vertices, estimate=True)
    assert gaps(estimated, truth, whole)[lost].mean() < 0.015


def test_walking_finds_the_closest_point_of_a_convex_surface():
    ball = Surface(*damage.ball(2500))
    rng = np.random.default_rng(0)
    points = 1.2 * ball.vertices[:200] + rng.normal(0, 0.02, (200, 3))
    starts = np.argsort(points @ ball.vertices.T, axis=1)[:, -100]
    walked = interpolate(ball, ball.vertices, *closest_points_near(ball, points, starts))
    distances = np.linalg.norm([walked - points, project(ball, points) - points], axis=2)
    np.testing.assert_allclose(*distances, atol=1e-4)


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
    a, b = (prepare(*read_mesh(data / "bones" / name), conformal=False) for name in names)
    result = align(a, b)
    maps = dense_map(result)
    assert result.mirrored
    assert gaps(maps.b_to_a.transfer(maps.a_to_b.pull(b.vertices)), a.vertices, a).mean() < 0.002


@pytest.mark.parametrize("seed", range(3))
def test_the_side_of_distorted_bones_is_found(data, seed):
    rng = np.random.default_rng(seed)
    bones = [
        read_mesh(data / "bones" / f"talus_{name}.ply") for name in ("L_vsd_z027", "R_vsd_z013")
    ]
    result = compare(*(prepare(v @ rng.normal(np.eye(3), 0.06), f, QUICK) for v, f in bones))
    assert result.mirrored
    assert not result.doubtful
