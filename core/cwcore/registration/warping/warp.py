"""The smooth warp that every non-rigid fit is made of: a mixture of basis functions."""

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Floats


def gaussians(places: Floats, centres: Floats, width: float) -> Floats:
    """Return the values (n, c) at some places of the Gaussians of one width round the centres."""
    # Bounded below, since subnormal numbers are slow.
    return np.exp(np.maximum(cdist(places, centres, "sqeuclidean") * (-0.5 / width**2), -30))


def warp_step(basis: Floats, pulls: Floats, ridge: float, mixture: Floats | float = 0.0) -> Floats:
    """Return the step (c, 3) to add to a mixture of basis functions so that it follows some pulls.

    `basis` (n, c) are the functions' values at n points. `pulls` (n, 4) are Σ mass × gap and Σ mass
    at each. The step minimises Σ mass |basis @ step - gap|² + ridge |mixture + step|².
    """
    normal = (basis.T * pulls[:, 3]) @ basis + ridge * np.eye(basis.shape[1])
    return np.linalg.solve(normal, basis.T @ pulls[:, :3] - ridge * mixture)


def pulls_of(gaps: Floats, masses: Floats) -> Floats:
    """Return the pulls (n, 4) of gaps (n, 3) that have these masses."""
    return np.column_stack([masses[:, None] * gaps, masses])
