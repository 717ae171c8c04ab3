"""The distances that are computed for every pair of a collection.

Each is named after the attribute of `Comparison` that holds it. The stored columns, matrices,
analyses, exports and menus all follow this list.
"""

from typing import NamedTuple

from cwcore.arrays import Floats

Measure = str

MEASURES: dict[Measure, str] = {
    "conformal_wasserstein": "Conformal Wasserstein distance",
    "aligned_distance": "Aligned distance",
    "curvature_wasserstein": "Curvature Wasserstein distance",
}

FOR_FRAGMENTS = frozenset({"aligned_distance"})
"""The distances that are on one scale for whole pairs and for the shared part of a broken one.

By the others a fragment is near to everything, so it is kept out of their rankings.
"""


class Matrix(NamedTuple):
    """A distance between every two specimens: `values` (n, n), NaN where a pair has none."""

    names: tuple[str, ...]
    values: Floats
