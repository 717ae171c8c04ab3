from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from cwcore.comparison import align
from cwcore.landmarking.calibration import Trial, calibrate, errors_to_expect
from cwcore.landmarking.choosing import choose_templates, distances_from_pivots
from cwcore.landmarking.combining import Recipe, combine, geometric_median
from cwcore.landmarking.estimates import (
    NEAREST,
    Estimate,
    estimate,
    make_template,
    nearest_templates,
)
from support.crowns import molar, molar_landmarks

A = "folivore_1_left"


def on_molar(count):
    return molar(A).geometry.surface.vertices[molar(A).cloud.coarse.vertices[:count]]


def guess(points, distance=0.05, excess=0.0):
    excess = np.where(np.isnan(points[:, 0]), np.nan, excess)
    return Estimate(points, 0 * points, excess, distance, False, False)


def combined(estimates, fixed=None, own=None):
    fixed = np.ones(len(estimates[0].points), bool) if fixed is None else fixed
    placement = combine(molar(A), estimates, Recipe.usual(fixed), own)
    return placement, molar(A).to_unit(placement.points)


def test_the_median_minimises_its_sum():
    rng = np.random.default_rng(0)
    points, weights = rng.normal(0, 0.02, (7, 3)), rng.dirichlet(np.full(7, 5))
    best = minimize(lambda x: weights @ np.sqrt(((points - x) ** 2).sum(axis=1) + 1e-4), [0, 0, 0])
    np.testing.assert_allclose(
        geometric_median(points[:, None], weights[:, None])[0], best.x, atol=2e-4
    )


def test_a_wrong_template_has_little_say_and_the_nearest_has_most():
    truth = on_molar(8)
    wrong = guess(np.roll(truth, 1, axis=0), excess=9)
    placement, points = combined([guess(truth)] * 3 + [wrong])
    assert np.linalg.norm(points - truth, axis=1).max() < 0.005
    assert not placement.lost.any()
    assert not placement.doubtful
    assert (placement.uncertainty > 2 * combined([guess(truth)] * 4)[0].uncertainty).all()

    placement, points = combined([guess(truth, 0.02), wrong, wrong])
    assert np.linalg.norm(points - truth, axis=1).max() < 0.005
    assert combined([guess(truth), wrong])[0].doubtful


def test_a_landmark_comes_from_the_templates_that_have_it():
    truth = on_molar(3)
    lacking = np.where([[True], [False], [False]], truth, np.nan)
    other = np.where([[True], [True], [False]], truth, np.nan)
    points = combined([guess(lacking), guess(other, 0.2)])[1]
    np.testing.assert_allclose(points, other, atol=1e-9)

    present = [np.array([True, False])] * 9 + [np.array([True, True])] * 2
    distances = [*np.linspace(0.09, 0.01, 9), 0.5, np.inf]
    assert nearest_templates(present, distances) == [*range(8, 8 - NEAREST, -1), 9]


def test_semilandmarks_follow_a_corrected_point_and_fixed_ones_stay():
    vertices = molar(A).geometry.surface.vertices
    near = np.argsort(np.linalg.norm(vertices - on_molar(1), axis=1))
    start, goal = vertices[near[[0, 1, 1]]], vertices[near[12]]
    own = np.vstack([molar(A).to_file(goal), np.full((2, 3), np.nan)])
    points = combined([guess(start)], np.array([True, False, True]), own)[1]
    np.testing.assert_allclose(points[[0, 2]], [goal, start[2]], atol=1e-9)
    shift = goal - start[0]
    assert (points[1] - start[1]) @ shift > 0.6 * shift @ shift


def test_a_surface_gives_itself_its_own_landmarks():
    own = molar_landmarks(A)
    found = estimate(make_template(molar(A), own), align(molar(A), molar(A)))
    np.testing.assert_allclose(found.points + found.shifts, molar(A).to_unit(own), atol=1e-6)


def trial(on_surface, lifted=None, heights=(0, 0, 0)):
    """Each of the three landmarks has its errors with all, half and none of the local shift."""
    errors = np.array([on_surface, lifted or on_surface], float).mT / 100
    return Trial(errors, np.full(3, 0.01), np.array(heights))


def test_leaving_templates_out_chooses_the_local_step_and_the_height_for_each_landmark():
    on_surface, lifted = [[1, 2, 3], [3, 2, 1], [2, 2, 2]], [[0.5, 2, 3], [3, 2, 1], [1, 1, 1]]
    trials = [trial(on_surface, lifted, (0.001, 0.01, 0.01))] * 4
    recipe = calibrate(trials, np.ones(3, bool))
    assert (recipe.local.tolist(), recipe.lifted.tolist()) == ([1, 0, 1], [False, False, True])
    np.testing.assert_allclose(recipe.factors, 1)
    assert calibrate(trials[:2], np.ones(3, bool)).local.tolist() == [1, 1, 1]
    assert len(set(calibrate(trials, np.zeros(3, bool)).local)) == 1


def test_a_templates_own_errors_have_no_say_in_how_it_is_judged():
    trials = [trial([[1, 2, 3]] * 3)] * 3 + [trial([[50, 20, 1]] * 3)]
    assert calibrate(trials, np.ones(3, bool)).local.tolist() == [0, 0, 0]
    np.testing.assert_allclose(errors_to_expect(trials, np.ones(3, bool))[3], 0.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_chosen_templates_are_the_best_of_all_choices(seed):
    rng = np.random.default_rng(seed)
    points = np.repeat(3 * np.eye(3), [6, 4, 2], axis=0) + rng.normal(0, 0.3, (12, 3))
    distances = cdist(points, points)

    def cost(chosen):
        return distances[list(chosen)].min(axis=0).sum()

    assert cost(choose_templates(distances, 3)) == pytest.approx(
        min(map(cost, combinations(range(12), 3)))
    )
    assert choose_templates(distances, 1, given=[0, 6])[0] >= 10
    assert len(choose_templates(distances, 99, given=[0])) == 11


def test_distances_in_space_follow_from_those_to_a_few_pivots():
    points = np.random.default_rng(0).normal(size=(30, 3))
    distances, pivots = cdist(points, points), list(range(0, 30, 3))
    np.testing.assert_allclose(
        distances_from_pivots(distances[:, pivots], pivots), distances, atol=1e-6
    )
