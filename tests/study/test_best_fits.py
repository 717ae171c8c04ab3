"""The matrix shows the best fit that is known. The fits are invented, so the truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cwcore.registration.rigid import same_fit
from cwviewer.study.collection.analysis import Analysis
from cwviewer.study.collection.frame import common_frame
from cwviewer.study.collection.knowledge import Knowledge
from cwviewer.study.collection.review import review
from cwviewer.study.decisions import PairDecision
from cwviewer.study.pair_columns import blank_records
from support.collection import invented_results

NAMES = list("abcdefgh")
SIDES = {name: ("left", "right")[k % 2] for k, name in enumerate(NAMES)}
POSES = Rotation.random(8, random_state=1).as_matrix() * np.tile([1, -1], 4)[:, None, None]
FLIP = np.diag([-1.0, 1, 1])


def true_fit(i, j):
    return POSES[i].T @ POSES[j]


def record(results, i, j, rotation, distance=0.1, guide=None, **columns):
    made = blank_records(1)
    made["a"], made["b"] = results.shapes[NAMES[i]], results.shapes[NAMES[j]]
    made["rotation"], made["aligned_distance"] = rotation, distance
    for name, value in columns.items():
        made[name] = value
    if guide:
        made["guide"] = guide.key
        if guide.guidance.rotation is not None:
            made["start"][0, :, :3] = guide.guidance.rotation
    return made


def collection(wrong=(), count=8, **columns):
    """Every pair has its true fit, but for those in `wrong`, which have the other side."""
    results = invented_results(NAMES[:count], np.eye(count), known=0)
    for i, j in zip(*np.triu_indices(count, 1), strict=True):
        rotation = true_fit(i, j) @ (FLIP if (i, j) in wrong else np.eye(3))
        results.add(record(results, i, j, rotation, **columns))
    results.correct()
    return results


def mend(results, distance=0.11):
    """Do as a batch does with a perfect comparison, and return the pairs that it compared."""
    results.correct()
    pairs = [tuple(pair) for pair in np.argwhere(np.triu(results.missing())).tolist()]
    for i, j in pairs:
        guide = results.guide(*(results.shapes[NAMES[k]] for k in (i, j)))
        rotation = true_fit(i, j)
        if guide.guidance.mirrored not in (None, np.linalg.det(rotation) < 0):
            rotation = rotation @ FLIP
        results.add(record(results, i, j, rotation, distance, guide))
    return pairs


def test_a_fit_that_the_others_contradict_is_compared_again_from_their_pose():
    results = collection(wrong=[(0, 3), (2, 5)])
    assert results.counts() == (26, 28)
    assert mend(results) == [(0, 3), (2, 5)]
    assert results.counts() == (28, 28)
    pair = results.pair("d", "a")
    assert (pair.mended, pair.mirrored, pair.aligned_distance) == (True, True, 0.11)
    assert same_fit(results.guidance("d", "a").rotation, true_fit(3, 0))
    assert results.guidance("a", "b").rotation is None
    assert review(results).mended == [("a", "d"), ("c", "f")]
    assert mend(results) == []


def test_a_far_worse_fit_does_not_replace_a_pairs_own():
    mend(results := collection(wrong=[(0, 3)]), distance=0.3)
    assert (results.pair("a", "d").aligned_distance, results.counts()) == (0.1, (28, 28))
    assert results.guidance("a", "d").rotation is None


@pytest.mark.parametrize("options", [{"count": 3}, {"bending": True}])
def test_nothing_is_mended_among_three_specimens_or_bodies_that_bend(options):
    assert mend(collection(wrong=[(0, 1)], **options)) == []


def test_doubt_remains_only_where_nothing_settles_it():
    assert not collection(doubtful=True).doubtful().any()
    results = collection(count=3, doubtful=True)
    results.set_knowledge(Knowledge(pairs={("b", "a"): PairDecision(confirmed=True)}))
    assert review(results).doubtful == [("a", "c"), ("b", "c")]


def test_a_specimen_that_fits_no_pose_is_named_and_its_pairs_are_left_alone():
    results = invented_results(NAMES, np.eye(8), known=0)
    for i, j in zip(*np.triu_indices(8, 1), strict=True):
        astray = Rotation.random(random_state=i).as_matrix() if j == 7 else np.eye(3)
        results.add(record(results, i, j, true_fit(i, j) @ astray))
    assert mend(results) == []
    assert list(review(results).suspects) == ["h"]

    results.set_knowledge(Knowledge(checked=frozenset("h")))
    mended = mend(results)
    assert len(mended) >= 5
    assert {j for _, j in mended} == {7}
    assert not review(results).suspects


def test_known_sides_mend_what_a_frame_cannot():
    results = collection(wrong=[(0, 1)], count=3)
    results.set_knowledge(Knowledge(sides=SIDES))
    assert mend(results) == [(0, 1)]
    assert results.pair("a", "b").mirrored
    assert results.guidance("a", "b").mirrored is True


def test_a_label_that_its_shape_contradicts_is_used_and_reported():
    results = collection()
    results.set_knowledge(Knowledge(sides={n: SIDES[n] for n in "abcde"} | {"c": "right"}))
    assert len(mend(results, distance=0.3)) == 7
    assert results.pair("a", "c").mirrored
    assert not results.pair("c", "h").mirrored
    assert review(results).contradicted == ["c"]
    assert "labelled right" in review(results).suspects["c"]
    assert common_frame(results, "a").mirrored("c")


def test_the_users_fit_wins_over_the_frame_and_taking_it_back_costs_nothing():
    results = collection()
    forced = PairDecision(mirrored=False, rotation=true_fit(0, 1) @ FLIP)
    results.set_knowledge(Knowledge(pairs={("a", "b"): forced}))
    assert results.pair("a", "b") is None
    assert mend(results, distance=0.5) == [(0, 1)]
    assert mend(results) == []
    assert (results.pair("b", "a").mirrored, results.pair("a", "b").aligned_distance) == (
        False,
        0.5,
    )
    results.set_knowledge(replace(results.knowledge, pairs={("b", "a"): forced.swapped()}))
    assert results.pair("a", "b").aligned_distance == 0.5
    results.set_knowledge(Knowledge())
    assert results.pair("a", "b").aligned_distance == 0.1


def test_declaring_a_specimen_incomplete_asks_for_its_pairs_alone():
    results = collection()
    results.set_knowledge(Knowledge(incomplete=frozenset("b")))
    assert results.counts() == (21, 28)
    assert results.guide(results.shapes["c"], results.shapes["b"]).guidance.incomplete == (
        True,
        False,
    )


def test_a_fragment_that_is_near_to_everything_misleads_no_wasserstein_ranking():
    results = invented_results(NAMES, np.eye(8), known=0)
    results.set_knowledge(Knowledge(incomplete=frozenset("h")))
    for i, j in zip(*np.triu_indices(8, 1), strict=True):
        distance = 0.1 if (i < 4) == (j < 4) else 0.2
        guide = results.guide(results.shapes[NAMES[i]], results.shapes[NAMES[j]])
        wasserstein = {"conformal_wasserstein": 0.01 if j == 7 else distance}
        results.add(record(results, i, j, true_fit(i, j), distance, guide, **wasserstein))
    labels = {name: "xy"[k // 4] for k, name in enumerate(NAMES)}
    for measure, count in (("aligned_distance", 8), ("conformal_wasserstein", 7)):
        found = Analysis(results, measure).classification(labels)
        assert (found.correct, found.total) == (count, count)
    assert Analysis(results, "conformal_wasserstein").fragments == ("h",)
    assert results.nearest("a", "conformal_wasserstein")[-1] == ("h", pytest.approx(0.01))
