import numpy as np
import pytest

from cwcore.conformal import mobius

RNG = np.random.default_rng(0)
POINTS = np.sqrt(RNG.random(200)) * np.exp(2j * np.pi * RNG.random(200))
MASSES = RNG.random(200)


def test_a_translation_is_an_isometry_of_the_hyperbolic_disk():
    def separation(z):
        return abs((z[1:] - z[:-1]) / (1 - z[1:].conj() * z[:-1]))

    move = mobius.translation(0.6 - 0.3j)
    assert np.linalg.det(move) == pytest.approx(1)
    assert mobius.apply(move, np.zeros(1)) == pytest.approx(0.6 - 0.3j)
    np.testing.assert_allclose(separation(mobius.apply(move, POINTS)), separation(POINTS))


def test_matrices_compose_and_invert_as_maps_do():
    first, second = mobius.from_coefficients(1, 2j, 0.3, 4), mobius.scaling(2j)
    images = mobius.apply(second @ first, POINTS)
    np.testing.assert_allclose(images, 2j * (POINTS + 2j) / (0.3 * POINTS + 4))
    np.testing.assert_allclose(mobius.apply(mobius.inverse(second @ first), images), POINTS)


def test_centring_undoes_any_translation():
    centred = mobius.centred(POINTS, MASSES)
    again = mobius.centred(mobius.apply(mobius.translation(0.98j), POINTS), MASSES)
    assert abs(MASSES @ centred) < 1e-9
    np.testing.assert_allclose(abs(again), abs(centred), atol=1e-9)


def test_stereographic_projection():
    known = mobius.to_sphere(np.array([0, 1, 1j]))
    np.testing.assert_allclose(known, [[0, 0, 1], [1, 0, 0], [0, 1, 0]], atol=1e-15)
    everywhere = np.concatenate([POINTS, 1e6 / POINTS])
    np.testing.assert_allclose(mobius.from_sphere(mobius.to_sphere(everywhere)), everywhere)


def test_a_sphere_rotation_keeps_distances():
    before = mobius.to_sphere(3 * POINTS)
    after = mobius.to_sphere(mobius.apply(mobius.sphere_rotation(2 - 1j), 3 * POINTS))
    np.testing.assert_allclose(after @ after.T, before @ before.T, atol=1e-12)
