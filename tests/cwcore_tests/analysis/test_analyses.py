import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from cwcore.analysis.classification import leave_one_out
from cwcore.analysis.ordination import classical_mds
from cwcore.analysis.trees import Tree, neighbour_joining, upgma
from cwcore.registration.similarity import same_turn
from cwviewer.files.tables import read_rows


def path_lengths(tree):
    count = tree.leaf_count
    above = np.eye(count, len(tree.lengths), dtype=bool)
    for node, pair in enumerate(tree.children, count):
        above[:, node] = above[:, pair].any(axis=1)
    return (above[:, None] != above) @ tree.lengths


def test_mds_gives_back_euclidean_points_and_their_shares_of_variance():
    points = np.random.default_rng(0).normal(size=(30, 3)) * (3, 2, 1)
    ordination = classical_mds(squareform(pdist(points)))
    assert pdist(ordination.coordinates) == pytest.approx(pdist(points))
    variances = np.linalg.eigvalsh(np.cov(points.T))[::-1]
    assert ordination.explained == pytest.approx(variances / variances.sum())


@pytest.mark.parametrize(("gap", "explained"), [(2.0, [1, 0, 0]), (0.0, [0, 0, 0])])
def test_mds_of_two_specimens_has_one_axis_at_most(gap, explained):
    ordination = classical_mds(squareform([gap]))
    assert pdist(ordination.coordinates) == pytest.approx([gap])
    assert ordination.explained == pytest.approx(explained)


def test_upgma_joins_at_mean_distances():
    tree = upgma(squareform(pdist([[0.0], [2], [10]])))
    assert squareform(path_lengths(tree)) == pytest.approx([2, 9, 9])
    assert tree.depths()[:3] == pytest.approx(4.5)


@pytest.mark.parametrize("count", [2, 3, 4, 9, 60])
def test_neighbour_joining_recovers_any_tree_from_its_path_lengths(count):
    rng = np.random.default_rng(count)
    shape = upgma(squareform(pdist(rng.normal(size=(count, 2))))).children
    distances = path_lengths(Tree(shape, rng.uniform(0.1, 3, 2 * count - 1)))
    tree = neighbour_joining(distances)
    assert path_lengths(tree) == pytest.approx(distances)
    assert tree.depths().max() == pytest.approx(distances.max() / 2)
    assert sorted(tree.leaf_order()) == list(range(count))


@pytest.mark.parametrize("scale", [0, 1])
def test_no_branch_is_negative_whatever_the_distances(scale):
    distances = scale * squareform(np.random.default_rng(1).uniform(size=45) ** 4)
    tree = neighbour_joining(distances)
    assert tree.lengths.min() >= 0
    assert tree.leaf_count == 10


def test_classification_of_a_case_done_by_hand():
    places = [[0], [1], [1.1], [5], [5.6], [7], [20]]
    labels = ["a", "a", None, "a", "b", "b", "c"]
    c = leave_one_out(squareform(pdist(places)), labels, "abc")
    assert c.neighbours.tolist() == [1, 0, 4, 3, 4, 5]
    assert c.confusion.tolist() == [[2, 1, 0], [1, 1, 0], [0, 1, 0]]
    assert (c.correct, c.total, c.alone) == (3, 6, 1)
    # Five could be right at K = 1 and eight at K = 2, of 8 pairs within groups and 22 between.
    assert c.rates[:2] == pytest.approx([3 / 5, 6 / 8])
    assert c.true_positive_rates[[0, 1, -1]] == pytest.approx([3 / 8, 6 / 8, 1])
    assert c.false_positive_rates[[0, 1, -1]] == pytest.approx([3 / 22, 6 / 22, 1])


def test_equal_distances_classify_nothing():
    assert leave_one_out(1 - np.eye(4), list("aabb"), "ab").correct == 0


def test_the_observers_distances_score_as_published(data):
    names, *rows = read_rows(data / "teeth" / "observer_distances.csv")
    distances = np.array([row[1:] for row in rows], float)
    header, *table = read_rows(data / "teeth" / "specimens.csv")
    scores = []
    for level in ("genus", "family", "order"):
        known = {row[0]: row[header.index(level)] for row in table}
        labels = [known[name] or None for name in names[1:]]
        scores.append(leave_one_out(distances, labels, sorted(set(known.values()))).correct)
    assert scores == [91, 100, 111]


def test_a_reflection_never_agrees_with_a_turn():
    assert not same_turn(np.eye(3), np.diag([1.0, 1, -1]))
    assert same_turn(np.diag([1.0, 1, -1]), np.diag([1.0, 1, -1]))
