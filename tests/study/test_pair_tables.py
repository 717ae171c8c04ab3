import numpy as np

from cwviewer.study.pairs.tables import specimen_rows
from support.collection import invented_results


def test_a_fragment_is_nobodys_nearest_and_has_none_by_a_wasserstein_distance():
    def distance(i, j, measure):
        return 0.01 if 3 in (i, j) else 0.1 * abs(i - j)

    results = invented_results(list("abcd"), np.eye(4), distance=distance, declared={"d": True})
    header, *rows = specimen_rows(results, results.poses, {}, {})
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    assert columns["nearest_by_aligned_distance"] == ("d", "d", "d", "a")
    assert columns["nearest_by_conformal_wasserstein"] == ("b", "a", "b", None)
