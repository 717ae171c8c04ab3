"""The solver that is kept between pieces of work."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from scipy import sparse

from cwcore.mesh.solving import KeptSolver


def grid_matrix(side):
    line = sparse.diags_array([-1, 2.01, -1], offsets=[-1, 0, 1], shape=(side, side))
    return sparse.csr_array(sparse.kronsum(line, line))


@pytest.mark.parametrize("columns", [(), (1,), (4,)])
def test_it_solves_one_system_or_several(columns):
    random = np.random.default_rng(0)
    scaling = sparse.diags_array(10 ** random.uniform(-2, 2, 400))
    matrix, truth = scaling @ grid_matrix(20) @ scaling, random.normal(size=(400, *columns))
    assert np.allclose(KeptSolver(matrix)(matrix @ truth), truth, atol=1e-6)


def test_its_memory_is_freed_by_a_thread_that_did_not_make_it():
    matrix, used = grid_matrix(100), []
    with ThreadPoolExecutor(1) as worker:
        for _ in range(30):
            solver = worker.submit(KeptSolver, matrix).result()
            used.append(psutil.Process().memory_info().rss)
            del solver
    assert used[-1] - used[4] < 60e6  # SuperLU's own factors would leave 200 MB.
