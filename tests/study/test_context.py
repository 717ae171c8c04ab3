import numpy as np
import pytest

from cwviewer.study.pairs.context import context_of
from support.collection import invented_results

NAMES, PLACES = list("abcde"), np.array([[0.0], [1], [3], [7], [15]])


def test_a_pair_is_ranked_among_the_others_and_its_group_gives_a_range():
    results, groups = invented_results(NAMES, PLACES), dict(zip(NAMES, "xxxyz", strict=True))
    found = context_of(results, "aligned_distance", ("c", "d"), 4.0, groups)
    assert found.nearer_than == pytest.approx(6 / 9)
    assert found.within == pytest.approx((1, 3))
    assert context_of(results, "aligned_distance", ("d", "c"), 4.0, groups).within is None


def test_a_few_pairs_give_no_context():
    results = invented_results(NAMES, PLACES, known=4)
    assert context_of(results, "aligned_distance", ("a", "b"), 1.0, {}) is None
