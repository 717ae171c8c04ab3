import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from cwcore.mesh.surface import Surface
from cwviewer.figures.colours import GROUP, rank_colours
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
    moved = Surface(Rotation.random(rng=1).apply(vertices) + 500, faces)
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
