from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import Delaunay, KDTree
from scipy.spatial.transform import Rotation

from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import GROUP, rank_colours
from cwviewer.figures.even_sphere import evened
from cwviewer.figures.pair.surfaces import gaps
from cwviewer.figures.pair.view import Look, PairView
from cwviewer.figures.pose import pose_pair, upright
from cwviewer.figures.thumbnail import thumbnail
from cwviewer.files.meshes import read_mesh
from cwviewer.study.samples import first_pair
from support.pairs import molar_pair


def test_a_crown_faces_the_viewer_however_its_file_lies():
    vertices, faces = read_mesh(first_pair()[0])
    crown = Surface(vertices, faces)
    rotation, shift = upright(crown)
    standing = vertices @ rotation.T + shift
    assert standing[crown.rim, 2].max() < np.median(standing[:, 2])
    assert np.ptp(standing[:, 0]) > np.ptp(standing[:, 1])
    moved = Surface(Rotation.random(random_state=1).apply(vertices) + 500, faces)
    rotation, shift = upright(moved)
    assert np.allclose(moved.vertices @ rotation.T + shift, standing, atol=1e-6)
    assert abs(thumbnail(moved, 48).astype(int) - thumbnail(crown, 48)).mean() < 0.1


def test_a_mirrored_b_lies_on_a_with_its_outside_out_and_its_disk_turned_alike():
    pair = molar_pair()
    (a, b), rows = pose_pair(pair), pair.compared.correspondences
    assert pair.mirrored
    assert KDTree(a.vertices).query(b.vertices)[0].mean() < pair.compared.aligned_distance
    assert b.surface.face_vectors.sum(axis=0)[2] > 0.2
    assert np.allclose(b.to_file(b.vertices), pair.surfaces[1].vertices)
    gaps = a.chart[rows.vertex_a[:GROUP]] - b.chart[rows.vertex_b[:GROUP]]
    assert np.median(np.linalg.norm(gaps, axis=1)) < 0.1


def test_the_colours_of_a_group_are_far_apart():
    colours = rank_colours(range(GROUP, 2 * GROUP))
    assert KDTree(colours).query(colours, 2)[0][:, 1].min() > 0.25


def test_a_slanting_crown_opens_with_its_sides_level():
    u, v = (each.ravel() for each in np.meshgrid(*[np.linspace(-1, 1, 21)] * 2))
    dome = np.column_stack([1.2 * u + 0.4 * v, v, 0.5 * (1 - u**2) * (1 - v**2)])
    longest = np.linalg.eigh(np.cov(dome[:, :2].T))[1][:, 1]
    assert abs(longest[1]) > np.sin(np.radians(20))
    faces = Delaunay(np.column_stack([u, v])).simplices.astype(np.int64)
    assert abs(upright(Surface(dome, faces))[0][0, 1]) < np.sin(np.radians(2))


def test_an_evened_sphere_gives_a_long_tube_its_share_of_the_area():
    # A cylinder of unit radius maps conformally to the sphere by Mercator's projection.
    heights, angles = np.meshgrid(np.linspace(-12, 12, 120), np.arange(24) * np.pi / 12)
    x, y, z = np.cos(angles).ravel(), np.sin(angles).ravel(), heights.ravel()
    sphere = np.column_stack([x / np.cosh(z), y / np.cosh(z), np.tanh(z)])
    grid = np.arange(len(z)).reshape(heights.shape)
    a, b = grid, np.roll(grid, -1, axis=0)
    corners = a[:, :-1], b[:, :-1], b[:, 1:], a[:, :-1], b[:, 1:], a[:, 1:]
    tube = Surface(np.column_stack([x, y, z]), np.stack(corners, axis=2).reshape(-1, 3))

    def well_shown(points):
        ratios = (
            Surface(points, tube.faces).vertex_areas / (4 * np.pi) / (tube.vertex_areas / tube.area)
        )
        return np.mean(abs(np.log(ratios)) < np.log(2))

    even = evened(sphere, tube)
    assert well_shown(sphere) < 0.2
    assert well_shown(even) > 0.9
    assert np.allclose(np.linalg.norm(even, axis=1), 1)


def test_the_heat_map_is_positive_where_a_surface_stands_outside_the_other():
    view = PairView.of(molar_pair().with_dense_map())
    a, b = view.posed
    raised = PairView(view.pair, (replace(a, shift=a.shift + np.array([0, 0, 0.05])), b))
    for side, sign in ((0, 1), (1, -1)):
        level = view.posed[side].surface.vertex_normals[:, 2] > 0.95
        change = (gaps(raised, side) - gaps(view, side))[level]
        assert np.median(change) == pytest.approx(5 * sign, abs=0.5)
    in_mm = replace(view, look=Look(units="mm"))
    assert np.allclose(gaps(in_mm, 0), gaps(view, 0) / 100 * view.pair.surfaces[0].size)
