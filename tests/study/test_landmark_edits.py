from dataclasses import replace

import numpy as np

from cwcore import Landmarks
from cwviewer.study.landmarks.edits import (
    NO_LANDMARKS,
    accepted,
    in_one_order,
    merged,
    next_name,
    placed,
    renamed,
    transfer,
    without,
)
from support.pairs import molar_pair

MODEL = Landmarks(("p", "q", "r"), np.eye(3))


def test_a_landmark_takes_its_place_in_the_other_sides_order():
    own = placed(NO_LANDMARKS, "q", np.ones(3), MODEL)
    assert (own.names, own.present.tolist()) == (("p", "q"), [False, True])
    assert [next_name((MODEL, own), 1, chosen) for chosen in (None, "q")] == ["p", "r"]
    assert next_name((MODEL, own), 0, None) == "4"


def test_unlike_sets_are_brought_to_one_order_for_export():
    other = in_one_order({"a": MODEL, "b": Landmarks(("r", "s"), np.ones((2, 3)))})["b"]
    assert (other.names, other.present.tolist()) == (tuple("pqrs"), [False, False, True, True])


def test_errors_pair_by_name_or_else_by_order_and_missing_stays_missing():
    pair = molar_pair()
    source = Landmarks(MODEL.names, [*pair.surfaces[0].vertices[[5, 900]], [np.nan] * 3])
    carried = transfer(pair.compared, (source, NO_LANDMARKS), 1).carried
    assert carried.present.tolist() == [True, True, False]
    shuffled = Landmarks(("q", "p"), carried.points[[1, 0]])
    assert np.array_equal(
        transfer(pair.compared, (source, shuffled), 1).errors, [0, 0, np.nan], True
    )
    numbered = transfer(pair.compared, (source, Landmarks(("1", "2", "3"), carried.points)), 1)
    assert numbered.by_order
    assert numbered.errors[1] == 0


def test_edits_keep_kinds_curves_and_origins():
    curve = replace(MODEL, kinds=("fixed", "curve", "fixed"), curves=(("p", "q", "r"),))
    guessed = replace(curve, origins=("program", "program", "estimated"))
    moved = placed(guessed, "q", np.ones(3), NO_LANDMARKS)
    assert (moved.kinds, moved.origins) == (curve.kinds, ("program", "user", "estimated"))
    assert accepted(moved).origins == ("user", "user", "estimated")
    assert renamed(moved, "q", "s").curves == (("p", "s", "r"),)
    assert without(moved, "p").curves == (("q", "r"),)
    assert placed(NO_LANDMARKS, "q", np.ones(3), curve).kinds == ("fixed", "curve")


def test_the_programs_points_never_replace_the_users():
    new = Landmarks(tuple("pqr"), np.full((3, 3), 7), origins=("program",) * 3)
    points = [[1, 1, 1], [np.nan] * 3, [2, 2, 2], [3, 3, 3]]
    own = Landmarks(tuple("pqrs"), points, origins=("user", "user", "program", "program"))
    assert np.array_equal(merged(own, new).points[:, 0], [1, np.nan, 7, 3], equal_nan=True)
