import numpy as np
import pytest

from cwcore.conformal import mobius
from cwcore.transport.consistency import inconsistency


def random_maps(count):
    parts = np.random.default_rng(0).normal(size=(2, 4, count))
    return mobius.from_coefficients(*(parts[0] + 1j * parts[1]))


def test_the_score_is_the_mean_frobenius_distance_up_to_sign():
    maps, masses = random_maps(12), np.arange(1.0, 13)
    gaps = [[min(np.linalg.norm(m - n), np.linalg.norm(m + n)) for n in maps] for m in maps]
    expected = np.average(gaps, axis=1, weights=masses)
    assert inconsistency(maps, masses) == pytest.approx(expected)
    assert inconsistency(maps * (-1) ** masses[:, None, None], masses) == pytest.approx(expected)


def test_swapping_the_surfaces_or_turning_a_sphere_changes_no_score():
    maps, masses = random_maps(12), np.ones(12)
    scores = inconsistency(maps, masses)
    assert inconsistency(mobius.inverse(maps), masses) == pytest.approx(scores)
    assert inconsistency(mobius.sphere_rotation(2 - 1j) @ maps, masses) == pytest.approx(scores)


def test_a_map_that_strays_from_the_rest_ranks_last():
    maps = mobius.scaling(np.exp(1j * np.array([3.1, -3.1, 1.0, 3.0, -3.0])))
    assert np.argmax(inconsistency(maps, np.ones(5))) == 2
