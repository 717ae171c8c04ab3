"""Models of several terms, blocks, trees and identification, against R and known error rates."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform

from cwcore.analysis.classification import leave_one_out
from cwcore.analysis.dependence import Dependence
from cwcore.analysis.identification import identify
from cwcore.analysis.permutation import rrpp_effect_size, shuffles
from cwcore.analysis.phylogeny import node_values, phylogenetic_signal, pruned, shared_history
from cwcore.analysis.pointwise import pointwise_test
from cwcore.analysis.trees import upgma
from cwcore.analysis.variance import sequential_anova
from cwviewer.files.newick import write_newick
from support.r import run_r


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_models_and_trees_agree_with_r(rng, tmp_path):
    whole = upgma(squareform(pdist(rng.normal(size=(22, 2)))))
    tree, groups, size = pruned(whole, range(2, 20)), np.arange(18) % 3, rng.normal(size=18)
    rows = rng.normal(size=(18, 5)) + 0.3 * (size + groups)[:, None]
    np.savetxt(tmp_path / "data", np.column_stack([groups, size, rows]))
    write_newick(tmp_path / "tree", whole, [f"t{k - 1}" for k in range(22)])
    theirs = run_r(
        None,
        """
        d <- read.table(file.path(Sys.getenv("DIR"), "data")); g <- factor(d[, 1]); s <- d[, 2]
        y <- as.matrix(d[, -(1:2)]); tips <- paste0("t", 1:18); first <- setNames(y[, 1], tips)
        phy <- ape::keep.tip(ape::read.tree(file.path(Sys.getenv("DIR"), "tree")), tips)
        C <- ape::vcv(phy)[tips, tips]; W <- solve(t(chol(C))); one <- W %*% rep(1, 18)
        left <- function(x) sum(resid(lm(W %*% y ~ 0 + x))^2)
        root <- ape::ace(first, phy, method = "pic")$ace[[1]]
        contrasts <- sum(ape::pic(first, phy)^2)
        list(C = unname(C), root = root, gls = c(left(one), left(cbind(one, W %*% s))),
             k = sum((first - root)^2) / contrasts * 17 / (sum(diag(C)) - 18 / sum(solve(C))),
             model = unname(as.matrix(vegan::adonis2(dist(y) ~ s * g, by = "terms", permutations = 0)[1:3, 1:4])))
        """,  # noqa: E501
        DIR=str(tmp_path),
    )
    covariance, members, size = shared_history(tree)[:18], np.eye(3)[groups], size[:, None]
    assert covariance == pytest.approx(np.array(theirs["C"]))
    assert node_values(tree, rows)[-1, 0] == pytest.approx(theirs["root"][0])
    k = phylogenetic_signal(np.outer(rows[:, 0], rows[:, 0]), covariance).k
    assert k == pytest.approx(theirs["k"][0])
    tests = sequential_anova(rows @ rows.T, [size, members, size * members])
    ours = np.array([(t.df[0], t.squares[0], t.r_squared, t.f) for t in tests])
    assert ours == pytest.approx(np.array(theirs["model"]))
    (test,) = sequential_anova(rows @ rows.T, [size], Dependence(covariance=covariance))
    assert (sum(test.squares), test.squares[1]) == pytest.approx(theirs["gls"])


def test_two_sides_within_animals_are_a_paired_test(rng):
    animals, right = np.repeat(np.arange(8), 2), np.tile([False, True], 8)
    values = 5 * rng.normal(size=8)[animals] + rng.normal(size=16) + right
    within = Dependence(blocks=animals)
    (test,) = sequential_anova(np.outer(values, values), [right[:, None] * 1.0], within)
    sides = values[right], values[~right]
    assert test.f == pytest.approx(stats.ttest_rel(*sides).statistic ** 2)
    exact = stats.permutation_test(sides, lambda a, b: (a - b).mean(), permutation_type="samples")
    mapped = pointwise_test(values[:, None, None], right, dependence=within)
    assert (test.p, mapped.p[0], test.permutations) == pytest.approx((exact.pvalue,) * 2 + (255,))
    assert mapped.difference[0, 0] == pytest.approx((sides[0] - sides[1]).mean())
    blocks = rng.permutation(np.arange(40) % 10)
    assert (blocks[shuffles(np.arange(40), 99, 0, blocks)] == blocks).all()


def test_a_clade_is_not_significant_on_its_tree_though_it_is_without(rng):
    tree = upgma(squareform(pdist(rng.normal(size=(20, 1)))) ** 0.5)
    covariance, clade = shared_history(tree)[:20], np.isin(range(20), tree.leaf_order()[:9])
    on_tree, found = Dependence(covariance=covariance), []
    for seed in range(200):
        rows = np.linalg.cholesky(covariance) @ rng.normal(size=(20, 6))
        given = rows @ rows.T, [clade[:, None] * 1.0]
        tests = (sequential_anova(*given, each, 99, seed)[0] for each in (on_tree, Dependence()))
        mapped = pointwise_test(rows[..., None], clade, 99, seed, on_tree).p.min()
        found.append([mapped, *(test.p for test in tests)])
    maps, allowing, ignoring = (np.array(found) <= 0.05).mean(axis=0)
    assert max(maps, allowing) < 0.09 < 0.5 < ignoring


def test_the_effect_size_is_the_score_after_a_box_cox_transform(rng):
    statistics = np.append(9.0, rng.gamma(3, 1, 999))
    normal = stats.boxcox(statistics, stats.boxcox(statistics[1:])[1])
    assert rrpp_effect_size(statistics) == pytest.approx(stats.zscore(normal)[0], abs=1e-3)


def test_classification_leaves_out_whole_units():
    places = np.array([0, 0.1, 1, 1.1, 1.5, 1.6, 9, 9.1])[:, None]
    given = squareform(pdist(places)), list("aaaabbbb"), "ab"
    assert leave_one_out(*given).correct == 8
    found = leave_one_out(*given, list("wwxxyyzz"))
    assert (found.predicted.tolist(), found.chance) == (
        [0, 0, 1, 1, 0, 0, 1, 1],
        pytest.approx(1 / 3),
    )
    assert (found.rates[-1], len(found.rates), found.false_positive_rates[-1]) == (1, 6, 1)


def test_probabilities_are_calibrated_and_size_tells_groups_of_one_shape_apart(rng):
    groups, units, found = np.arange(60) % 6, np.arange(60), []
    for _ in range(150):
        centres, own = rng.normal(size=(6, 8)), rng.integers(6)
        rows = centres[[*groups, own]] + rng.normal(size=(61, 8))
        chances = identify(squareform(pdist(rows)), groups, units).groups
        found.append([chances.max() / chances.sum(), chances.argmax() == own])
    said, right = np.transpose(found)
    assert said.mean() == pytest.approx(right.mean(), abs=0.07)
    assert right[said > 0.9].mean() >= 0.9

    distances = squareform(pdist(rng.normal(size=(61, 8))))
    sizes = np.append(groups + rng.normal(0, 0.05, 60), 2)
    assert identify(distances, groups, units).groups.max() < 0.5
    assert identify(distances, groups, units, sizes).groups[2] > 0.9
    assert identify(distances, groups, units, np.append(sizes[:-1], 8)).none > 0.9
    assert identify(distances[:7, :7], groups[:6], units[:6]) is None
