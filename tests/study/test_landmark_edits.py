import numpy as np

from cwcore import Landmarks
from cwviewer.study.landmark_edits import NO_LANDMARKS, in_one_order, next_name, placed, transfer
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
    carried = transfer(pair, (source, NO_LANDMARKS), 1).carried
    assert carried.present.tolist() == [True, True, False]
    shuffled = Landmarks(("q", "p"), carried.points[[1, 0]])
    assert np.array_equal(transfer(pair, (source, shuffled), 1).errors, [0, 0, np.nan], True)
    numbered = transfer(pair, (source, Landmarks(("1", "2", "3"), carried.points)), 1)
    assert numbered.by_order
    assert numbered.errors[1] == 0
