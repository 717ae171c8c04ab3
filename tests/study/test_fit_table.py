"""Which fit stands for each pair. The poses and the fits are invented, so the truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cwcore.registration.similarity import Similarity, same_turn
from cwviewer.study.pairs.analysis import Analysis
from cwviewer.study.pairs.columns import blank_fits
from cwviewer.study.pairs.fit_table import FitTable
from cwviewer.study.poses.poses import Pose, Poses
from cwviewer.study.project.decisions import Decisions, PairDecision, SpecimenDecision
from support.collection import invented_inputs, invented_results

NAMES = list("abcdefgh")
TURNS = Rotation.random(8, random_state=1).as_matrix() * np.tile([1, -1], 4)[:, None, None]
HALF_TURN = np.diag([-1.0, -1, 1])
INPUTS = invented_inputs(NAMES)


def poses(turns=TURNS, unsure=""):
    def pose(name, turn):
        lead, motion = 1.01 if name in unsure else 2, Similarity.of(turn)
        place = np.zeros(3), 1, 0.08, "disk", True, np.eye(3)
        return Pose(motion, motion[None][:0], lead, 2, False, 1, "a", 0.05, {}, *place)

    return Poses({name: pose(name, turn) for name, turn in zip(NAMES, turns, strict=False)}, "a")


def completed(records, inputs=INPUTS, posed=None, started=0.05, searched=0.05, astray=False):
    """Do as a job does, and return the records, the table, and which pairs were computed how."""
    done = []
    for is_started in (True, False):
        table = FitTable(inputs, posed or poses(), records)
        done.append(np.argwhere(table.to_start if is_started else table.to_search).tolist())
        for i, j in done[-1]:
            record, guidance = table.request(i, j, is_started)
            own = TURNS[i].T @ TURNS[j] @ (HALF_TURN if astray else np.eye(3))
            record["rotation"] = guidance.rotation if is_started else own
            record["aligned_distance"] = started if is_started else searched
            records = np.concatenate([records, record])
    return records, FitTable(inputs, posed or poses(), records), *done


def test_pairs_start_from_sure_poses_and_are_not_searched():
    _, table, started, searched = completed(blank_fits(0))
    assert (len(started), searched) == (28, [])
    assert table.guidance("d", "a").mirrored is True
    assert same_turn(table.guidance("d", "a").rotation, TURNS[3].T @ TURNS[0])
    assert not table.doubtful.any()


def test_poses_that_move_a_little_cost_nothing_and_one_that_flips_costs_its_row():
    records = completed(blank_fits(0))[0]
    jitter = Rotation.from_rotvec(np.random.default_rng(0).normal(0, 0.03, (8, 3))).as_matrix()
    turns = TURNS[0].T @ jitter @ TURNS
    assert completed(records, posed=poses(turns))[2:] == ([], [])
    turns[2] = turns[2] @ HALF_TURN
    records, _, started, _ = completed(records, posed=poses(turns))
    assert (len(started), {2 in pair for pair in started}) == (7, {True})
    _, table, *again = completed(records)
    assert again == [[], []]
    assert same_turn(table.fit("a", "c").rotation, TURNS[0].T @ TURNS[2])


def test_an_unsure_specimens_pairs_are_searched_too_and_are_doubtful_if_that_disagrees():
    _, table, _, searched = completed(blank_fits(0), posed=poses(unsure="h"), astray=True)
    assert searched == [[i, 7] for i in range(7)]
    assert table.doubtful[7].sum() == table.mended[7].sum() == table.doubtful.sum() / 2 == 7
    assert not completed(blank_fits(0), posed=poses(unsure="h"))[1].doubtful.any()


@pytest.mark.parametrize(("own", "stands"), [(0.1, 0.12), (0.05, 0.05)])
def test_a_poor_fit_is_searched_afresh_and_gives_way_only_to_a_far_better_one(own, stands):
    _, table, _, searched = completed(blank_fits(0), started=0.12, searched=own, astray=True)
    assert (len(searched), table.laid("a", "b").distance) == (28, stands)


def test_specimens_with_no_pose_in_common_and_two_alone_are_compared_as_any_pair():
    _, table, started, searched = completed(blank_fits(0), posed=poses(unsure="abcde"))
    assert (started, len(searched), table.guidance("a", "b").mirrored) == ([], 28, None)
    two = FitTable(invented_inputs("ab"), poses(TURNS[:2]), None).guidance("a", "b")
    assert (two.rotation, two.mirrored) == (None, None)


def test_the_users_fit_wins_and_taking_it_back_costs_nothing():
    records, forced = completed(blank_fits(0))[0], PairDecision(rotation=HALF_TURN)
    decided = replace(INPUTS, decisions=Decisions(pairs={("a", "b"): forced}))
    records, table, *done = completed(records, decided, searched=0.5)
    assert (done, table.laid("b", "a").distance) == ([[], [[0, 1]]], 0.5)
    swapped = replace(INPUTS, decisions=Decisions(pairs={("b", "a"): forced.swapped()}))
    assert FitTable(swapped, poses(), records).laid("a", "b").distance == 0.5
    assert FitTable(INPUTS, poses(), records).laid("a", "b").distance == 0.05


@pytest.mark.parametrize(
    "said",
    [{"declared": {"b": True}}, {"decisions": Decisions({"b": SpecimenDecision(rigid=True)})}],
)
def test_a_word_on_a_specimen_asks_for_its_pairs_alone(said):
    _, table, started, _ = completed(completed(blank_fits(0))[0], replace(INPUTS, **said))
    assert (len(started), {1 in pair for pair in started}) == (7, {True})
    assert table.guidance("c", "b").incomplete == (False, "declared" in said)


def test_a_fragment_that_is_near_to_everything_misleads_no_wasserstein_ranking():
    def distance(i, j, measure):
        usual = 0.1 if (i < 4) == (j < 4) else 0.2
        return 0.01 if j == 7 and measure != "aligned_distance" else usual

    results = invented_results(NAMES, np.eye(8), distance=distance, declared={"h": True})
    labels = {name: "xy"[k // 4] for k, name in enumerate(NAMES)}
    for measure, count in (("aligned_distance", 8), ("conformal_wasserstein", 7)):
        found = Analysis(results, measure).classification(labels)
        assert (found.correct, found.total) == (count, count)
    assert Analysis(results, "conformal_wasserstein").fragments == ("h",)
    assert results.nearest("a", "conformal_wasserstein")[-1] == ("h", pytest.approx(0.01))
