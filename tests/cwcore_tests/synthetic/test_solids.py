import numpy as np
import pytest

from cwcore.mesh.surface import Surface
from cwcore.synthetic.solids import Solid, is_manifold, keep_faces, scatter, triangulate


def test_a_ball_is_meshed_at_its_true_size_and_wound_outward():
    x, y, z = np.ix_(*[np.linspace(-1.287, 1.313, 53)] * 3)
    solid = Solid(np.sqrt(x**2 + y**2 + z**2) - 1, np.full(3, -1.287), 0.05)
    points = scatter(solid, 0.12, np.random.default_rng(0))
    ball = keep_faces(points, triangulate(solid, points))
    assert solid.cloud[1].sum() == pytest.approx(4 * np.pi, rel=0.01)
    assert ball.area == pytest.approx(4 * np.pi, rel=0.01)
    assert is_manifold(ball, euler=2)
    assert ((ball.vertices * ball.vertex_normals).sum(axis=1) > 0.99).all()


@pytest.mark.parametrize(
    ("faces", "expected"),
    [
        ([[0, 1, 2], [0, 2, 3]], True),
        ([[0, 1, 2], [0, 3, 2]], False),
        ([[0, 1, 2], [0, 3, 4]], False),
    ],
    ids=["square", "mixed winding", "pinched"],
)
def test_is_manifold(faces, expected):
    assert is_manifold(Surface(np.zeros((np.max(faces) + 1, 3)), np.array(faces)), 1) is expected
