"""The poses of a collection, on synthetic molars whose truth is known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import ortho_group

from cwcore import prepare
from cwcore.registration.poses import finding
from cwcore.registration.poses.anchors import common_rotations
from cwcore.registration.poses.finding import SURE, Known, find_poses
from cwcore.registration.poses.groups import isolated_groups, joint_turns
from cwcore.registration.poses.judging import Panel, Verdict
from cwcore.registration.rigid.refining import Refined
from cwcore.registration.similarity import Similarity, same_turn
from cwcore.registration.sketch import Sketch
from cwcore.synthetic.breaking import break_off
from cwviewer.files.meshes import read_mesh
from support.collection import QUICK, tooth


@cache
def sketch(k, lost=0.0, where="side"):
    surface = tooth(k).surface
    surface = break_off(surface.vertices, surface.faces, lost, k, where) if lost else surface
    return Sketch.of(prepare(surface.vertices, surface.faces, QUICK, conformal=False))


def turned(sketch, rotation):
    points = Similarity.of(rotation).apply(sketch.points)
    return replace(sketch, points=points, axes=rotation @ sketch.axes)


def layout(sketches, **more):
    return find_poses(sketches, [Known()] * len(sketches), **more)


def rotations(found):
    return np.array([verdict.poses.rotation[0] for verdict in found.verdicts])


def test_poses_and_sides_are_found_from_any_pose_of_the_files():
    turns = Rotation.random(8, random_state=0).as_matrix()
    plain = layout([sketch(k) for k in range(8)])
    found = layout([turned(sketch(k), turns[k]) for k in range(8)], threads=2)
    ours, theirs = rotations(found) @ turns, rotations(plain)
    assert same_turn(ours[0].T @ ours, theirs[0].T @ theirs).all()
    assert (np.linalg.det(ours[0].T @ ours) < 0).tolist() == [False, True] * 4
    assert found.sided
    assert min(verdict.lead for verdict in found.verdicts) > SURE


def test_a_collection_finds_its_broken_specimens_in_any_order():
    sketches = [sketch(0, 0.3), *map(sketch, (1, 2, 3, 4)), sketch(5, 0.3, "base"), sketch(6)]
    found = layout(sketches)
    shares = np.array([cover.share for cover in found.covers])
    assert np.flatnonzero(found.incomplete).tolist() == [0, 5]
    assert shares[[0, 5]] == pytest.approx(0.7, abs=0.08)
    backwards = [cover.share for cover in layout(sketches[::-1], threads=2).covers[::-1]]
    assert backwards == pytest.approx(shares, nan_ok=True)


@pytest.mark.parametrize("odd", [2, 4, 6])
def test_a_whole_specimen_of_another_species_is_not_taken_for_a_part(odd):
    assert not layout([sketch(k) for k in (0, 1, odd)]).incomplete.any()


def test_without_sides_only_those_that_are_given_are_mirrored():
    known = [Known(side=side) for side in (1, 0, 1, -1)]
    found = find_poses([sketch(k) for k in range(4)], known, sided=False)
    assert (np.linalg.det(rotations(found)) < 0).tolist() == [False, False, False, True]


def test_the_number_of_searches_grows_no_faster_than_the_collection(monkeypatch):
    counts, searched = [], finding.searched
    monkeypatch.setattr(finding, "searched", lambda *a: counts.append(1) or searched(*a))
    totals = []
    for count in (16, 48):
        stretches = [np.repeat([1, 1 + 0.002 * k, 1, 1], [1, 1, 1, 3]) for k in range(count)]
        layout(
            [
                replace(sketch(k % 8), points=sketch(k % 8).points * s)
                for k, s in enumerate(stretches)
            ]
        )
        totals.append(len(counts))
    assert totals[1] - 2 * totals[0] < 5 * (48 - 16)


def test_the_anchors_outvote_wrong_fits():
    rng, count = np.random.default_rng(0), 12
    truth, pairs = ortho_group.rvs(3, count, random_state=rng), {}
    for i, j in zip(*np.tril_indices(count), strict=True):
        wrong = i != j and rng.random() < 0.15
        turn = ortho_group.rvs(3, random_state=rng) if wrong else truth[j].T @ truth[i]
        pairs[i, j] = Refined(Similarity.of([turn]), *[rng.uniform(0.05, 0.1, 1)] * 2)
    assert same_turn(common_rotations(pairs, count, None, False), truth[0].T @ truth).all()


def test_an_isolated_group_is_laid_by_its_closest_fits_and_turned_by_its_votes():
    same, half = np.eye(3), np.diag([-1.0, -1, 1])

    def verdict(turns, costs=(0,), judges=(), gaps=()):
        return Verdict(Similarity.of(turns), *map(np.array, (costs, judges, gaps)))

    panel = Panel([sketch(0)] * 7, dict.fromkeys(range(7), Similarity.of(same)))
    verdicts = {k: verdict([same], judges=[(k + 1) % 4, 4], gaps=[0.03, 0.09]) for k in range(4)}
    verdicts[4] = verdict([same], judges=[0], gaps=[0.09])
    verdicts[5] = verdict([half], judges=[4, 0], gaps=[0.02, 0.09])
    verdicts[6] = verdict([half], judges=[5, 4], gaps=[0.03, 0.05])
    (group,) = isolated_groups(panel, verdicts)
    np.testing.assert_array_equal([group[k] for k in (4, 5, 6)], [same, half, same])

    votes = {4: verdict([same, half], [0, 0.1]), 5: verdict([same, half], [0, 0.3])}
    turns, costs = joint_turns(group, votes)
    np.testing.assert_array_equal(turns, [half, same])
    assert costs == pytest.approx([0, 0.1])


def test_relatives_that_are_unlike_all_others_do_not_bear_out_their_own_pose(data):
    """Four colugos among lemurs fit each other well, and the lemurs either way round."""
    names = "u14 u16 u19 u20 x23 V09 V13 i14 i15 i16 i17".split()  # noqa: SIM905
    meshes = (read_mesh(data / f"teeth/meshes/{name}_sas.off") for name in names)
    found = layout([Sketch.of(prepare(*mesh, conformal=False)) for mesh in meshes])
    assert [verdict.lead < SURE for verdict in found.verdicts] == [True] * 4 + [False] * 7
    assert same_turn(rotations(found)[:4], rotations(found)[0]).all()
