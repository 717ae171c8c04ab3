"""Solving sparse symmetric positive definite systems, many times over."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from cwcore.arrays import Floats, Ints
from cwcore.jit import kernel

Solver = Callable[[Floats], Floats]


def factorize(matrix: sparse.sparray) -> Solver:
    """Return a solver for passing use. The thread that made it must be the one to drop it.

    SciPy records SuperLU's memory by thread, and never frees what another thread lets go of.
    """
    return _factors(matrix).solve


class KeptSolver:
    """A solver that is only arrays, P A Pᵀ = L D Lᵀ, so that any thread may hold and drop it."""

    def __init__(self, matrix: sparse.sparray) -> None:
        factors = _factors(matrix)
        lower = factors.L
        self._lower = lower.indptr, lower.indices, lower.data
        self._diagonal, self._places = factors.U.diagonal(), factors.perm_c.copy()

    def __call__(self, values: Floats) -> Floats:
        """Return the solution for real `values` (n,) or (n, c)."""
        columns = np.empty((len(values), values[0].size))
        columns[self._places] = values.reshape(columns.shape)
        _substitute(*self._lower, self._diagonal, columns)
        return columns[self._places].reshape(values.shape)


def _factors(matrix: sparse.sparray) -> SuperLU:
    # A mesh's factor has few dense blocks, so it is quicker not to look for them.
    tuning = {"relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, **tuning)


@kernel
def _substitute(starts: Ints, rows: Ints, lower: Floats, diagonal: Floats, x: Floats) -> None:
    """Solve L D Lᵀ x = b in place, given L by columns."""
    for c in range(x.shape[1]):
        for j in range(len(x)):
            known = x[j, c]
            for entry in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                x[np.uint64(rows[entry]), c] -= lower[entry] * known
            x[j, c] = known / diagonal[j]
        for j in range(len(x) - 1, -1, -1):
            total, x[j, c] = x[j, c], 0.0  # So that L's own diagonal takes nothing away.
            for entry in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
                total -= lower[entry] * x[np.uint64(rows[entry]), c]
            x[j, c] = total
