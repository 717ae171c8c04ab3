"""The lazy solver against every cost summed at every turn, and SciPy's assignment."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from cwcore.transport.assignment import LARGEST_COST, Assignment
from cwcore.transport.bounds import LazyCost
from cwcore.transport.cost import cost_curve
from cwcore.transport.solution import solve_one_to_one
from support.crowns import molar


def assert_optimal(a, b):
    curves = np.array([[cost_curve(x, y) for y in b] for x in a])
    costs, found = curves.min(axis=2), solve_one_to_one(a, b)
    assert sorted(found.plan.columns) == list(range(len(a)))
    best = costs[linear_sum_assignment(costs)].mean()
    assert found.plan.total == pytest.approx(best, rel=1e-5)
    attained = curves[found.plan.rows, found.plan.columns, found.shifts]
    np.testing.assert_allclose(found.costs, attained, rtol=1e-4)


@pytest.mark.parametrize("kind", ["paper", "curvature"])
def test_the_plan_of_two_teeth_is_the_optimum_of_the_whole_matrix(kind):
    sets = (molar(name).patch_set for name in ("folivore_1_left", "omnivore_1_left"))
    a, b = (each.patches[0] if kind == "paper" else each.curvature_patches for each in sets)
    assert_optimal(a.masses, b.masses)


@pytest.mark.parametrize(("angles", "rings"), [(4, 2), (7, 3), (15, 9), (33, 16), (256, 10)])
def test_any_grid_and_any_brightness(angles, rings):
    rng = np.random.default_rng(angles)
    assert_optimal(*rng.random((2, 9, angles, rings)) ** 3 * 10 ** rng.uniform(-4, 0, (2, 9, 1, 1)))


def test_patches_that_are_empty_or_all_the_same():
    ones = np.ones((50, 8, 4))
    assert solve_one_to_one(0 * ones, 0 * ones).plan.total == 0
    assert solve_one_to_one(ones, 3 * ones).plan.total == 64


def test_a_patch_that_is_not_a_number_is_refused():
    with pytest.raises(ArithmeticError):
        solve_one_to_one(np.ones((9, 8, 4)), np.full((9, 8, 4), np.nan))


def test_each_bound_is_below_its_cost_and_near_it():
    a, b = (molar(name).patches[0].masses for name in ("folivore_1_left", "omnivore_1_left"))
    cost = LazyCost(a, b)
    bounds = cost.units.copy()
    cost.make_exact(np.ones(bounds.shape, bool))
    truth = cost.values * (cost.units.max() / cost.values.max())
    assert (bounds <= truth + 8).all()
    assert np.median(bounds / truth) > 0.8


@pytest.mark.parametrize("largest", [0, 3, LARGEST_COST])
@pytest.mark.parametrize("count", [1, 7, 101])
def test_the_assignment_stays_optimal_as_costs_rise(count, largest):
    rng = np.random.default_rng(count)
    costs = rng.integers(0, largest // 2 + 1, (count, count), np.int32)
    best = Assignment(costs)
    for _ in range(4):
        assert sorted(best.columns) == list(range(count))
        paid = costs[np.arange(count), best.columns].sum()
        assert paid == costs[linear_sum_assignment(costs)].sum() == best.u.sum() + best.v.sum()
        assert (best.u[:, None] + best.v <= costs).all()
        np.maximum(costs, largest * (rng.random(costs.shape) < 0.3), out=costs, casting="unsafe")
        best.solve()
