import numpy as np
import pytest
from scipy.spatial import KDTree

from cwcore.errors import SettingsError
from cwcore.synthetic.creatures import POSES, creature
from cwcore.synthetic.solids import is_manifold


def edge_lengths(surface):
    corners = surface.vertices[surface.faces]
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)


def volume(surface):
    return (surface.vertices[surface.faces[:, 0]] * surface.face_vectors).sum() / 3


def test_the_body_is_a_symmetric_sphere_of_good_triangles():
    body = creature()
    lengths = edge_lengths(body)
    assert is_manifold(body, euler=2)
    assert len(body.faces) == pytest.approx(10_000, rel=0.01)
    assert volume(body) > 0
    assert (4 * np.sqrt(3) * body.face_areas / (lengths**2).sum(axis=1)).min() > 0.6
    gaps, twins = KDTree(body.vertices).query(body.vertices * [1, -1, 1])
    off_surface = (body.vertices * [1, -1, 1] - body.vertices[twins]) * body.vertex_normals[twins]
    assert gaps.max() < lengths.mean()
    assert np.abs(off_surface.sum(axis=1)).mean() < 0.05 * lengths.mean()


@pytest.mark.parametrize("pose", POSES[1:])
def test_a_pose_bends_the_body_and_hardly_stretches_it(pose):
    rest, posed = creature(), creature(pose)
    assert np.array_equal(rest.faces, posed.faces)
    stretch = np.abs(edge_lengths(posed) / edge_lengths(rest) - 1)
    assert stretch.mean() < 0.03
    assert stretch.max() < 0.3
    assert volume(posed) == pytest.approx(volume(rest), rel=0.05)
    spans = [
        np.linalg.norm(s.vertices[::50, None] - s.vertices[::50], axis=2) for s in (rest, posed)
    ]
    assert np.abs(spans[0] - spans[1]).max() > 0.25


def test_an_unknown_pose_is_explained():
    with pytest.raises(SettingsError, match="standing"):
        creature("flying")
