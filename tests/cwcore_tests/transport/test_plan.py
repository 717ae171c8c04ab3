import numpy as np
import pytest
from scipy.optimize import linprog

from cwcore.transport.plan import transport


def linear_program(cost, supply, demand, mass):
    rows, columns = cost.shape
    sums = np.vstack(
        [np.kron(np.eye(rows), np.ones(columns)), np.kron(np.ones(rows), np.eye(columns))]
    )
    limits = np.concatenate([supply / supply.sum(), demand / demand.sum()])
    return linprog(cost.ravel(), sums, limits, np.ones((1, cost.size)), [mass]).fun


@pytest.mark.parametrize("mass", [1, 0.75, 0.33, 0.01])
@pytest.mark.parametrize("equal", [True, False])
def test_the_plan_solves_the_papers_linear_program(mass, equal):
    rng = np.random.default_rng(1)
    cost, (supply, demand) = (
        rng.random((20, 20)),
        np.ones((2, 20)) if equal else rng.random((2, 20)),
    )
    plan = transport(cost, supply, demand, mass)
    assert plan.total == pytest.approx(linear_program(cost, supply, demand, mass), rel=1e-7)
    assert plan.masses.sum() == pytest.approx(mass)
    assert (np.bincount(plan.rows, plan.masses, 20) <= supply / supply.sum() + 1e-9).all()
    assert (np.bincount(plan.columns, plan.masses, 20) <= demand / demand.sum() + 1e-9).all()


@pytest.mark.parametrize("pairs", [30, 29, 7, 1])
def test_equal_masses_give_a_permutation_or_a_partial_one(pairs):
    # Whole-number costs have many ties, among which a solver could split mass.
    cost = np.random.default_rng(pairs).integers(0, 4, (30, 30)).astype(float)
    plan = transport(cost, np.ones(30), np.ones(30), pairs / 30)
    assert len(set(plan.rows)) == len(set(plan.columns)) == len(plan.masses) == pairs
    np.testing.assert_allclose(plan.masses, 1 / 30)


@pytest.mark.parametrize("kind", ["constant", "lopsided", "tiny"])
def test_awkward_costs_are_assigned_exactly(kind):
    rng, ones = np.random.default_rng(2), np.ones(40)
    cost = {
        "constant": np.ones((40, 40)),
        "lopsided": abs(rng.random((40, 1)) ** 9 - 1 + rng.random(40) ** 9) ** 3,
        "tiny": 1e-35 * rng.random((40, 40)),
    }[kind]
    best = linear_program(cost / cost.max(), ones, ones, 1)
    assert transport(cost, ones, ones).total / cost.max() == pytest.approx(best, rel=1e-6)
