"""The optimal transport between two sets of patches."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.progress import Progress, silent
from cwcore.transport.assignment import Assignment
from cwcore.transport.bounds import LazyCost
from cwcore.transport.cost import Cost
from cwcore.transport.plan import Plan, transport

# An entry is made exact if it misses the plan by less than this share of the plan's costs, in the
# first round and in later ones. Only the speed depends on them.
_MARGINS = 0.25, 0.1


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan, with the local distance of each of its pairs and the turn that attains it."""

    plan: Plan
    costs: Floats
    shifts: Ints


def solve_one_to_one(a: Floats, b: Floats, progress: Progress = silent) -> Solution:
    """Return the cheapest permutation between two sets of n patches (n, L, rings).

    It is solved on lower bounds. The entries that it uses or nearly uses are made exact, and it is
    solved again, until it uses only exact ones. Every other permutation costs at least as much on
    the bounds, and so in truth. About one entry in twelve is ever computed.
    """
    progress("Comparing neighborhoods", 0)
    cost = LazyCost(a, b)
    best, rows, margin = Assignment(cost.units), np.arange(len(a)), _MARGINS[0]
    while (cost.shifts[rows, best.columns] < 0).any():
        progress("Matching", 0.4 if margin == _MARGINS[0] else 0.8)
        paid = cost.units[rows, best.columns]
        slack = (margin * (paid + paid.mean()) / 2).astype(np.int32)
        cost.make_exact(cost.units - best.v <= (best.u + slack)[:, None])
        best.solve()
        margin = _MARGINS[1]
    columns = best.columns.astype(np.int64)
    costs = cost.values[rows, columns].astype(float)
    plan = Plan(rows, columns, np.full(len(a), 1 / len(a)), float(costs.mean()))
    return Solution(plan, costs, cost.shifts[rows, columns])


def solve_weighted(cost: Cost, supply: Floats, demand: Floats, mass: float) -> Solution:
    """Return the cheapest way to move the share `mass` of any masses, given every cost."""
    plan = transport(cost.values, supply, demand, mass)
    pairs = plan.rows, plan.columns
    return Solution(plan, cost.values[pairs], cost.shifts[pairs])
