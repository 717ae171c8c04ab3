"""Starts, sides and pins, on synthetic molars whose landmarks are known."""

from itertools import combinations

import numpy as np
import pytest

from cwcore import SettingsError, compare, prepare
from cwcore.comparison import align
from cwcore.guidance import Guidance
from cwcore.registration.similarity import same_turn
from cwviewer.files.meshes import read_mesh
from support.crowns import QUICK, hemisphere, molar, molar_landmarks

A, B = "folivore_1_left", "omnivore_1_right"
PINS = np.stack([molar_landmarks(A), molar_landmarks(B)], axis=1)


def pin_gaps(result, pins):
    moved = result.fit.apply(result.b.to_unit(pins[:, 1]))
    return np.linalg.norm(moved - result.a.to_unit(pins[:, 0]), axis=1)


@pytest.fixture(scope="module")
def free():
    return align(molar(A), molar(B))


@pytest.fixture(scope="module")
def wrong():
    return align(molar(A), molar(B), guidance=Guidance(mirrored=False))


def test_a_forced_side_is_taken_though_it_fits_worse(free, wrong):
    assert (free.mirrored, wrong.mirrored) == (True, False)
    assert wrong.aligned_distance > free.aligned_distance


def test_a_start_is_refined_and_no_better_fit_is_sought(wrong):
    result = compare(wrong.a, wrong.b, guidance=Guidance(rotation=wrong.fit.rotation))
    assert same_turn(result.fit.rotation, wrong.fit.rotation)
    assert result.aligned_distance == pytest.approx(wrong.aligned_distance, rel=0.02)
    assert not result.matching.mirrored
    assert not result.doubtful


def test_a_side_and_pins_each_overrule_a_start(free, wrong):
    for more in ({"mirrored": True}, {"pins": PINS[:4]}):
        result = align(free.a, free.b, guidance=Guidance(rotation=wrong.fit.rotation, **more))
        assert same_turn(result.fit.rotation, free.fit.rotation)


@pytest.mark.parametrize("pins", [None, PINS[:1], PINS[:4]])
def test_guidance_gives_the_same_turn_whichever_comes_first(free, pins):
    guidance = free.keeping_fit() if pins is None else Guidance(pins=pins)
    forth = align(free.a, free.b, guidance=guidance)
    back = align(free.b, free.a, guidance=guidance.swapped())
    points = free.b.cloud.features[:50, :3]
    np.testing.assert_allclose(back.fit.apply(forth.fit.apply(points)), points, atol=1e-6)
    assert back.aligned_distance == pytest.approx(forth.aligned_distance, rel=1e-6)


def test_pins_that_agree_leave_the_distance_alone(free):
    result = align(free.a, free.b, guidance=Guidance(pins=PINS[:4]))
    assert result.aligned_distance == pytest.approx(free.aligned_distance, rel=0.01)
    assert not result.doubtful


def test_the_fit_follows_one_pin_against_the_shapes(free):
    crossed = [np.array([[PINS[i, 0], PINS[j, 1]]]) for i, j in combinations(range(len(PINS)), 2)]
    pin = max(crossed, key=lambda pin: pin_gaps(free, pin)[0])
    assert pin_gaps(free, pin)[0] > 0.4
    assert pin_gaps(align(free.a, free.b, guidance=Guidance(pins=pin)), pin)[0] < 0.12


def test_a_pin_settles_what_the_shape_cannot():
    dome = prepare(*hemisphere(20), QUICK)
    assert align(dome, dome).doubtful
    pin = np.array([[[0.8, 0, 0.6], [0, 0.8, 0.6]]])
    assert pin_gaps(align(dome, dome, guidance=Guidance(pins=pin)), pin)[0] < 0.05


def test_a_pin_with_a_missing_end_is_left_out(free):
    result = align(free.a, free.b, guidance=Guidance(pins=PINS[:1] * [[1], [np.nan]]))
    assert result.aligned_distance == free.aligned_distance


@pytest.mark.parametrize(
    "bad", [{"pins": np.zeros((2, 3))}, {"rotation": np.eye(2)}, {"rotation": np.eye(3) * np.nan}]
)
def test_malformed_guidance_is_refused_in_either_order(free, bad):
    for pair in ((free.a, free.b), (free.b, free.a)):
        with pytest.raises(SettingsError):
            align(*pair, guidance=Guidance(**bad))


def test_the_rival_can_be_flipped_to_and_kept():
    vertices, faces = hemisphere(20)
    oval = prepare(vertices * [1.5, 1, 1], faces, QUICK)
    first = align(oval, oval)
    flipped = first.flipped()
    assert not same_turn(flipped.fit.rotation, first.fit.rotation)
    assert np.array_equal(flipped.flipped().fit.rotation, first.fit.rotation)
    kept = align(oval, oval, guidance=flipped.keeping_fit())
    assert (first.doubtful, kept.doubtful) == (True, False)
    assert same_turn(kept.fit.rotation, flipped.fit.rotation)


def test_four_landmarks_mend_a_real_pair_of_the_wrong_side(data):
    names = "H19_sas", "x07_sas"
    a, b = (prepare(*read_mesh(data / f"teeth/meshes/{name}.off")) for name in names)
    files = (data / f"teeth/landmarks/{name}.csv" for name in names)
    pins = np.stack([np.loadtxt(f, delimiter=",", skiprows=1, usecols=(1, 2, 3)) for f in files], 1)
    alone, pinned = align(a, b), align(a, b, guidance=Guidance(pins=pins[:4]))
    assert pinned.mirrored != alone.mirrored
    assert pin_gaps(pinned, pins[4:]).mean() < 0.6 * pin_gaps(alone, pins[4:]).mean()
