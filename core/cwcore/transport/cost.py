"""The local distance d^R or d^A between all patches of two surfaces.

    d(i, j) = min over s of  Σ_k Σ_r |A[i, k, r] - B[j, k + s, r]|

for patches (samples, angles, rings) that already hold the quadrature weights; k + s is cyclic.
This is the paper's discrete cost with m = m_j ∘ (rotation by 2πs/L) ∘ m_i⁻¹.
"""

import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.progress import Progress, silent
from cwcore.transport.bounds import LazyCost

_TERMS_PER_TASK = 2e9
_COLUMNS_AT_ONCE = 8

_Fill = Callable[[Floats, Floats, Floats, Ints], Callable[[slice], None]]


@dataclass(frozen=True, eq=False)
class Cost:
    """`values[i, j]` is the local distance, and `shifts[i, j]` the turn that attains it."""

    values: Floats
    shifts: Ints


def cost_matrix(a: Floats, b: Floats, threads: int = 1, progress: Progress = silent) -> Cost:
    """Return the local distances between non-negative patches (n, L, rings) and (p, L, rings).

    Each is a float sum, at a turn that is within 0.2% of the best.
    """
    cost = Cost(np.empty((len(a), len(b))), np.empty((len(a), len(b)), np.int16))
    fill = _fastest_filler()(a, b, cost.values, cost.shifts)
    width = min(_TERMS_PER_TASK / (a.size * a.shape[1]), len(b) / threads)
    width = _COLUMNS_AT_ONCE * int(np.ceil(width / _COLUMNS_AT_ONCE))
    parts = [slice(start, start + width) for start in range(0, len(b), width)]
    pool = ThreadPoolExecutor(threads)
    try:
        for done, _ in enumerate((pool.map if threads > 1 else map)(fill, parts), 1):
            progress("Comparing neighborhoods", done / len(parts))
    finally:
        pool.shutdown(cancel_futures=True)
    return cost


def plain_cost_matrix(a: Floats, b: Floats) -> Cost:
    """Return `cost_matrix` at exactly the best turns, without the vector kernel."""
    lazy = LazyCost(a, b)
    lazy.make_exact(np.ones(lazy.units.shape, bool))
    return Cost(lazy.values.astype(float), lazy.shifts)


def cost_curve(a: Floats, b: Floats) -> Floats:
    """Return the L1 distance between two patches (L, rings) for each of the L turns."""
    turns = np.arange(len(a))
    return abs(a - b[(turns[:, None] + turns) % len(a)]).sum(axis=(1, 2), dtype=float)


@cache
def _fastest_filler() -> _Fill:
    """Return the vector kernel if it compiles and gives the right result, and else the plain one.

    It is written against the internals of numba and LLVM, which any release may change.
    """
    a, b = np.random.default_rng(0).random((2, 9, 6, 8))
    values, shifts = np.empty((9, 9)), np.empty((9, 9), np.int16)
    try:
        from cwcore.transport.vector_cost import vector_filler

        vector_filler(a, b, values, shifts)(slice(None))
        if np.allclose(values, [[cost_curve(x, y).min() for y in b] for x in a], rtol=5e-3):
            return vector_filler
        fault = "gives wrong sums"
    except Exception as error:
        fault = f"does not compile ({type(error).__name__})"
    warnings.warn(
        f"With this version of numba, cwviewer's vector kernel {fault}. A slower one is used, "
        "with the same results. Please report this.",
        RuntimeWarning,
        stacklevel=3,
    )
    return _plain_filler


def _plain_filler(a: Floats, b: Floats, values: Floats, shifts: Ints) -> Callable[[slice], None]:
    def fill(part: slice) -> None:
        cost = plain_cost_matrix(a, b[part])
        values[:, part], shifts[:, part] = cost.values, cost.shifts

    return fill
