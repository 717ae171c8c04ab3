"""Exact optimal transport, whole or partial."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Plan:
    """The pairs (row, column) that carry mass, and the total cost Σ mass × cost."""

    rows: Ints
    columns: Ints
    masses: Floats
    total: float


def transport(cost: Floats, supply: Floats, demand: Floats, mass: float = 1.0) -> Plan:
    """Return the cheapest way to move `mass` (Q) of the positive `supply` onto `demand`.

    Both are scaled to sum to one. The network simplex ends on a vertex of the polytope, so N
    equal masses give a permutation, and with Q = M/N a partial one.
    """
    if mass == 1 and len(supply) == len(demand) and np.ptp(supply) == np.ptp(demand) == 0:
        return _assignment(cost)
    import ot  # It takes a second or two to import, and the default settings do not need it.

    rows, columns = cost.shape
    # In units of the mean supply, equal masses are whole numbers and suffer no rounding.
    supply, demand = supply * (rows / supply.sum()), demand * (rows / demand.sum())
    problem = cost / (cost.max() or 1)  # The solver's tolerance is absolute.
    if mass < 1:
        # What is not moved goes free to one extra column, and comes free from one extra row.
        spare = round(rows * (1 - mass), 9)
        supply, demand = np.append(supply, spare), np.append(demand, spare)
        problem = np.pad(problem, (0, 1))
        problem[-1, -1] = 3
    flow, log = ot.emd(supply, demand, problem, numItermax=10**9, log=True, center_dual=False)
    if log["result_code"] != 1:
        raise ArithmeticError(f"The transport problem was not solved: {log['warning']}")
    i, j = np.nonzero(flow[:rows, :columns] > 1e-9)
    masses = flow[i, j] / rows
    return Plan(i, j, masses, float(masses @ cost[i, j]))


def _assignment(cost: Floats) -> Plan:
    """Return the best permutation, which is the best plan between equal masses."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, so the window opens first.

    # A constant taken from a row or a column changes no choice, and good ones shorten the search.
    # These come from a few of Sinkhorn's scalings.
    reduced = cost - cost.min(axis=1, keepdims=True)
    reduced -= reduced.min(axis=0)
    blur = 0.05 * float(reduced.mean()) + 1e-30
    kernel = np.exp(np.maximum(reduced.astype(np.float32) / -blur, -30))
    scaling = np.ones(len(cost), np.float32)
    for _ in range(30):
        scaling = 1 / ((1 / (kernel @ scaling)) @ kernel)
    reduced -= blur * np.log(scaling)
    i, j = linear_sum_assignment(reduced)
    return Plan(i, j, np.full(len(i), 1 / len(i)), float(cost[i, j].mean()))
