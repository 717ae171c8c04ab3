import numpy as np
import pytest

from cwcore.conformal import mobius
from cwcore.conformal.uniformization import uniformize
from cwcore.mesh.surface import Surface
from cwcore.synthetic.creatures import creature
from support import damage
from support.closed import revolved, round_sphere

T = np.linspace(0, np.pi, 20_001)


def stretch(surface, lifted):
    """Each face's larger singular value over its smaller: one where a map is conformal."""
    before, after = (
        x[surface.faces[:, 1:]] - x[surface.faces[:, :1]] for x in (surface.vertices, lifted)
    )
    metrics = [edges @ edges.transpose(0, 2, 1) for edges in (before, after)]
    squares = abs(np.linalg.eigvals(np.linalg.solve(*metrics)))
    return np.sqrt(squares.max(axis=1) / squares.min(axis=1))


def mercator_of(points):
    """log |z| with the last two vertices sent to 0 and infinity, for all the others."""
    return np.log(abs((points[:-2] - points[-2]) / (points[:-2] - points[-1])))


def test_a_round_sphere_is_only_turned():
    ball = round_sphere()
    sphere = uniformize(ball, "sphere")
    lifted = mobius.to_sphere(sphere.points)
    left, _, right = np.linalg.svd(ball.vertices.T @ lifted)
    assert np.linalg.det(left @ right) > 0
    assert np.linalg.norm(ball.vertices @ left @ right - lifted, axis=1).max() < 0.01
    assert sphere.density == pytest.approx(1 / (4 * np.pi), rel=0.02)


@pytest.mark.parametrize("height", [0.4, 3])
def test_an_ellipsoid_gets_its_mercator_projection(height):
    ellipsoid, mercator = revolved(np.sin(T), -height * np.cos(T))
    points = uniformize(ellipsoid, "sphere").points
    assert np.ptp(mercator_of(points) - mercator[:-2]) < 0.01 * np.ptp(mercator[:-2])
    poles = mobius.to_sphere(points[-2:])
    assert poles[0] @ poles[1] == pytest.approx(-1, abs=1e-3)


def test_a_thin_limb_is_followed_until_it_is_a_millionth_of_its_size():
    heights = np.append(-np.cos(T[:-1]), np.linspace(1, 4, 5000))
    limb = 0.2 * np.sqrt(np.clip((4 - heights) / 0.1, 0, 1)) * (heights > 0)
    body, mercator = revolved(np.maximum(np.sqrt(np.maximum(1 - heights**2, 0)), limb), heights, 24)
    found = mercator_of(uniformize(body, "sphere").points)
    assert np.ptp(found) > np.log(1e6)
    assert np.ptp(found - mercator[:-2]) < 0.02 * np.ptp(found)


def test_a_limb_too_thin_for_the_arithmetic_leaves_the_body_undisturbed():
    heights = np.append(-np.cos(T[:-1]), np.linspace(1, 9, 5000))
    limb = 0.1 * np.sqrt(np.clip((9 - heights) / 0.1, 0, 1)) * (heights > 0)
    body, mercator = revolved(np.maximum(np.sqrt(np.maximum(1 - heights**2, 0)), limb), heights, 24)
    sphere = uniformize(body, "sphere")
    trunk = np.flatnonzero(body.vertices[:-2, 2] < 0.95)
    assert np.isfinite(sphere.points).all()
    assert np.isfinite(sphere.density).all()
    assert np.ptp(mercator_of(sphere.points[[*trunk, -2, -1]]) - mercator[trunk]) < 0.15


def test_an_animal_is_mapped_conformally_once_over_and_centred():
    sphere = uniformize(creature("trotting"), "sphere")
    surface, lifted = sphere.surface, mobius.to_sphere(sphere.points)
    image = Surface(lifted, surface.faces)
    outward = (image.face_vectors * lifted[surface.faces[:, 0]]).sum(axis=1) > 0
    assert np.linalg.norm(surface.vertex_areas @ lifted) < 1e-9
    assert image.area == pytest.approx(4 * np.pi, rel=0.02)
    assert surface.face_areas[~outward].sum() < 1e-3
    assert np.median(stretch(surface, lifted)) < 1.25


def test_the_map_comes_nearer_to_conformal_as_the_mesh_is_refined():
    errors = []
    for count in (1000, 4000):
        sphere = uniformize(Surface(*damage.ball(count)), "sphere")
        errors.append(np.median(stretch(sphere.surface, mobius.to_sphere(sphere.points))) - 1)
    assert errors[1] < 0.7 * errors[0] < 0.05


def test_the_shape_alone_fixes_the_map_and_a_mirror_conjugates_it():
    vertices, faces = damage.ball(1500)
    lifted = mobius.to_sphere(uniformize(Surface(vertices, faces), "sphere").points)
    for change, flip in ((damage.moved, 1), (damage.scaled, 1), (damage.mirrored, -1)):
        changed = Surface(*change(vertices, faces, np.random.default_rng(0)))
        again = mobius.to_sphere(uniformize(changed, "sphere").points)
        assert again * [1, flip, 1] == pytest.approx(lifted, abs=1e-6)
