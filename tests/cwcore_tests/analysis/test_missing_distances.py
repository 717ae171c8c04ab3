import numpy as np
from scipy.spatial.distance import pdist, squareform

from cwcore.analysis.missing import well_known, with_estimates


def without(distances, pairs):
    gapped = distances.copy()
    for i, j in pairs:
        gapped[i, j] = gapped[j, i] = np.nan
    return gapped


def test_an_estimate_is_exact_between_points_on_a_line_and_off_by_less_than_a_neighbour():
    line = squareform(pdist(np.array([[0.0], [1], [3], [7], [12]])))
    assert np.allclose(with_estimates(without(line, [(1, 3)])), line)
    plane = squareform(pdist(np.random.default_rng(0).random((60, 2))))
    whole = with_estimates(without(plane, [(k, k + 20) for k in range(20)]))
    assert np.array_equal(whole, whole.T)
    # A third point at distance r from i bounds d(i, j) to within 2r on either side.
    nearest = np.sort(without(plane, [(k, k + 20) for k in range(20)]), axis=1)[:, 1]
    assert (abs(whole - plane) <= np.minimum(nearest, nearest[:, None])).all()


def test_only_rows_that_mostly_lack_the_distance_are_dropped():
    distances = squareform(pdist(np.random.default_rng(1).random((7, 3))))
    gapped = without(distances, [(0, 1), *((3, k) for k in (0, 1, 2, 4, 5, 6))])
    assert well_known(gapped).tolist() == [True, True, True, False, True, True, True]
    assert not well_known(np.where(np.eye(4), 0, np.nan)).any()


def test_whatever_is_missing_the_rows_that_are_kept_can_be_filled():
    rng = np.random.default_rng(2)
    for _ in range(200):
        count = rng.integers(2, 9)
        lost = np.argwhere(np.triu(rng.random((count, count)) < rng.random(), 1))
        gapped = without(squareform(pdist(rng.random((count, 3)))), lost)
        kept = well_known(gapped)
        assert np.isfinite(with_estimates(gapped[np.ix_(kept, kept)])).all()
