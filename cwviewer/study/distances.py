"""The distances that are computed for every pair of a collection.

Each is named after the attribute of `Comparison` that holds it. The stored columns, matrices,
analyses, exports and menus all follow this list.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import isnan
from typing import NamedTuple

from cwcore import CwError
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


def require_known(names: Iterable[str]) -> list[Measure]:
    """Return the names, or raise CwError for one that is no distance."""
    for name in (names := list(names)):
        if name not in MEASURES:
            raise CwError(f"There is no distance “{name}”. Choose {', '.join(MEASURES)}.")
    return names


class Matrix(NamedTuple):
    """A distance between every two specimens: `values` (n, n), NaN where a pair has none."""

    names: tuple[str, ...]
    values: Floats


def distance_rows(names: Sequence[str], distances: Floats) -> Iterator[list]:
    """Yield a matrix as a header and rows."""
    yield ["name", *names]
    for name, row in zip(names, distances.tolist(), strict=True):
        yield [name, *("NA" if isnan(value) else value for value in row)]
