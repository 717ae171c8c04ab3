"""A task for worker processes, which must be able to import it."""

import numpy as np


def area_times(prepared, factor, divisor):
    return {"area": np.array(prepared.size**2 * factor / divisor)}
