"""Procrustes, PCA and the permutation tests, against R, closed forms and their error rates."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import procrustes as scipy_procrustes
from scipy.spatial.distance import pdist, squareform
from scipy.spatial.transform import Rotation

from cwcore.analysis.components import principal_components
from cwcore.analysis.permutation import UntestableError, holm, shuffles
from cwcore.analysis.pointwise import pointwise_test
from cwcore.analysis.procrustes import (
    distances_between,
    distances_to,
    generalized_procrustes,
    spline_weights,
)
from cwcore.analysis.size import mixed_units
from cwcore.analysis.typicality import group_typicalities
from cwcore.analysis.variance import permanova, regression_test
from support.r import run_r


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_superimposition_undoes_position_size_and_turn_but_never_reflects(rng):
    shape = rng.normal(size=(20, 3))
    copies = [s * Rotation.random(random_state=rng).apply(shape) + 50 * s for s in (1, 7, 0.01)]
    points = np.array([*copies, shape * [-1, 1, 1]])
    aligned, matrices = generalized_procrustes(points)
    distances = distances_between(aligned)
    assert distances[:3, :3].max() < 1e-6
    assert distances[3, 0] > 0.5
    assert matrices[1].apply(points[1]) == pytest.approx(aligned[1])


def test_a_distance_is_the_chord_of_scipys_and_ignores_what_is_not_shared(rng):
    first = rng.normal(size=(30, 3))
    second = first + 0.1 * rng.normal(size=first.shape)
    chord = 2 * np.sin(np.arcsin(np.sqrt(scipy_procrustes(first, second)[2])) / 2)
    assert distances_to(first[None], 3 * second, np.ones(30, bool)) == pytest.approx([chord])
    spoilt = np.vstack([first[:20], 9 * second[20:]])
    assert distances_to(first[None], spoilt, np.arange(30) < 20) == pytest.approx([0], abs=1e-9)


def test_a_spline_passes_through_its_points_and_keeps_affine_maps(rng):
    sources, places, linear = (rng.normal(size=(k, 3)) for k in (9, 5, 3))
    assert spline_weights(sources, sources) == pytest.approx(np.eye(9), abs=1e-9)
    assert spline_weights(sources, places) @ (sources @ linear + 4) == pytest.approx(
        places @ linear + 4
    )


def test_components_and_tests_agree_with_r(rng, tmp_path):
    groups, sizes = np.repeat([0, 1, 2], [5, 8, 11]), rng.normal(size=24)
    rows = rng.normal(size=(24, 60)) + 0.25 * (groups + 0.6 * sizes)[:, None] * rng.normal(size=60)
    np.savetxt(tmp_path / "data", np.column_stack([groups, sizes, rows]))
    theirs = run_r(
        None,
        """
        data <- read.table(Sys.getenv("DATA")); g <- factor(data[, 1]); x <- data[, -(1:2)]
        set.seed(1); test <- function(f) unlist(vegan::adonis2(f, permutations = 1999)[1, ])
        s <- data[, 2]; pca <- prcomp(x)
        list(sdev = pca$sdev, scores = pca$x, holm = p.adjust(c(0.04, 0.001, 0.03, 0.6), "holm"),
             tests = list(test(dist(x) ~ g), test(dist(x, "manhattan") ~ g), test(dist(x) ~ s)))
        """,
        DATA=str(tmp_path / "data"),
    )
    components = principal_components(rows)
    assert np.sqrt(components.variances) == pytest.approx(theirs["sdev"][:23])
    assert abs(components.scores(rows)) == pytest.approx(abs(np.array(theirs["scores"])[:, :23]))
    assert holm(np.array([0.04, 0.001, 0.03, 0.6])) == pytest.approx(theirs["holm"])
    labels, euclidean = [str(group) for group in groups], squareform(pdist(rows))
    ours = (
        permanova(euclidean, labels),
        permanova(squareform(pdist(rows, "cityblock")), labels),
        regression_test(euclidean, sizes),
    )
    for test, (df, squares, r_squared, f, p) in zip(ours, theirs["tests"], strict=True):
        assert (test.df[0], test.squares[0], test.r_squared, test.f) == pytest.approx(
            (df, squares, r_squared, f)
        )
        assert test.p == pytest.approx(p, abs=0.002 + 4 * np.sqrt(p * (1 - p) / 666))


def test_few_specimens_get_the_exact_p(rng):
    values, second = rng.normal(size=9), np.array([0, 1, 1, 0, 1, 0, 0, 1, 1], bool)
    orders = shuffles(second, 999, 0)
    assert len({tuple(row) for row in second[orders]}) == len(orders) == 126
    gaps = [abs(values[list(c)].mean() - values.mean()) for c in combinations(range(9), 5)]
    exact = np.mean(np.array(gaps) >= abs(values[second].mean() - values.mean()) - 1e-12)
    test = permanova(abs(values - values[:, None]), [str(flag) for flag in second])
    assert test.p == pointwise_test(values[:, None, None], second).p[0] == pytest.approx(exact)
    assert test.f == pytest.approx(stats.f_oneway(values[second], values[~second]).statistic)


def test_one_test_in_twenty_is_significant_by_chance_maps_included(rng):
    second, found = np.arange(18) < 7, []
    for seed in range(1200):
        values = rng.standard_t(4, (18, 40)).cumsum(axis=1)  # Skewed spreads, correlated points.
        distances = squareform(pdist(values))
        found.append(
            [
                permanova(distances, [str(flag) for flag in second], 99, seed).p,
                regression_test(distances, np.arange(18.0), 99, seed).p,
                pointwise_test(values[..., None], second, 99, seed).p.min(),
            ]
        )
    assert (np.array(found) <= 0.05).mean(axis=0) == pytest.approx([0.05] * 3, abs=0.018)


def test_a_map_finds_a_local_difference_with_its_sign_and_size(rng):
    second, values = np.arange(60) % 2 == 1, rng.normal(size=(60, 200, 1))
    values[second, 50:55] -= 2
    values[:, 7] = 3  # A point that does not vary.
    found = pointwise_test(values, second)
    assert np.flatnonzero(found.p <= 0.05).tolist() == [50, 51, 52, 53, 54]
    t = stats.ttest_ind(values[second, 50, 0], values[~second, 50, 0]).statistic
    assert found.effect[50] == pytest.approx(-t * np.sqrt(2 / 30))
    assert found.difference[50:55].mean() == pytest.approx(-2, abs=0.3)


@pytest.mark.parametrize(
    ("labels", "cause"),
    [("aaaaaa", "two groups"), ("aaaaabb", "two groups"), ("aaabbb", "only 10 ways")],
)
def test_groups_too_small_are_refused(rng, labels, cause):
    with pytest.raises(UntestableError, match=cause):
        permanova(squareform(pdist(rng.normal(size=(len(labels), 3)))), list(labels))


def test_tiny_groups_and_unlabelled_specimens_are_left_out(rng):
    distances = squareform(pdist(rng.normal(size=(10, 3))))
    test = permanova(distances, [*"aaabbbbcc", None])
    assert (test.count, test.left_out) == (7, ("c",))
    assert test.f == permanova(distances[:7, :7], list("aaabbbb")).f


def test_new_members_have_evenly_spread_typicality_and_strangers_none(rng):
    groups, spread, found = np.repeat([0, 1, 2], [4, 10, 20]), 0.8 ** np.arange(30), []
    for _ in range(400):
        members = rng.normal(size=(34, 30)) * spread + 5 * groups[:, None]
        found.append(group_typicalities(members, groups, rng.normal(size=30) * spread)[1])
    own, *others = np.transpose(found)
    assert np.quantile(own, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.07)
    assert np.max(others) < 0.001


def test_mixed_units_are_told_from_a_wide_range_of_sizes():
    names = list("abcdef")
    assert mixed_units(names, np.array([1, 2.5, 6, 15, 40, 100])) == ""
    warning = mixed_units(names, np.array([2, 3, 2500, 4, 3, 3.5]))
    assert warning.startswith("c is about 830 times larger")
    assert "µm" in warning
