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
from cwcore.registration.rigid.refining import Refined
from cwcore.registration.similarity import Similarity, same_turn
from cwcore.registration.sketch import Sketch
from cwcore.synthetic.breaking import break_off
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
