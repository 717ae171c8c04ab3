"""Analysis of variance by permutation, from the distances between specimens.

On any distances this is PERMANOVA (Anderson 2001). On Euclidean distances between superimposed
shapes it is the same as Procrustes ANOVA (Goodall 1991), and R² is the share of shape variance.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cwcore.analysis.permutation import (
    PERMUTATIONS,
    SMALLEST_GROUP,
    UntestableError,
    effect_size,
    p_values,
    require_testable,
    shuffles,
    stated,
)
from cwcore.arrays import Floats

FEWEST_FOR_A_TREND = 5
_NUMBERS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Anova:
    """A test of one term, on `count` specimens.

    df, squares
        The degrees of freedom and the sums of squares, each of the term and of the residuals.
    r_squared, z
        Effect sizes: the term's share of all squares, and how many standard deviations log F lies
        above its mean under shuffling.
    left_out
        The groups that were too small to take part.
    """

    count: int
    df: tuple[int, int]
    squares: tuple[float, float]
    f: float
    r_squared: float
    z: float
    p: float
    permutations: int
    left_out: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        """The result as a paper gives it."""
        df = f"{self.df[0]}, {self.df[1]}"
        return f"R² = {self.r_squared:.2f}, F({df}) = {self.f:.1f}, {stated(self.p)}"


def permanova(
    distances: Floats,
    labels: Sequence[str | None],
    permutations: int = PERMUTATIONS,
    seed: int = 0,
) -> Anova:
    """Test whether groups differ, given the (n, n) distances and each specimen's group.

    Specimens with no label, and groups of fewer than three, are left out. Raises UntestableError
    if what remains is too little.
    """
    sizes = Counter(label for label in labels if label is not None)
    small = tuple(group for group, size in sizes.items() if size < SMALLEST_GROUP)
    kept = {k: label for k, label in enumerate(labels) if label is not None and label not in small}
    require_testable(list(kept.values()))
    members = np.array([[label == group for group in sizes] for label in kept.values()], float)
    design = members[:, members.any(axis=0)][:, 1:]
    return _test(distances[np.ix_(list(kept), list(kept))], design, permutations, seed, small)


def regression_test(
    distances: Floats, values: Floats, permutations: int = PERMUTATIONS, seed: int = 0
) -> Anova:
    """Test for a linear trend with one number (n,) a specimen, given the (n, n) distances."""
    if len(values) < FEWEST_FOR_A_TREND:
        raise UntestableError(f"A trend needs {FEWEST_FOR_A_TREND} specimens. Add specimens.")
    if np.ptp(values) <= 1e-9 * abs(values).max():
        raise UntestableError("All specimens have the same value, so there is no trend to test.")
    return _test(distances, values[:, None], permutations, seed, ())


def _test(
    distances: Floats, design: Floats, permutations: int, seed: int, left_out: tuple[str, ...]
) -> Anova:
    """The term's squares are trace(Qᵀ G Q): G = -J D² J / 2, and Q spans the centred design."""
    count, df = design.shape
    if not np.isfinite(distances).all():
        raise UntestableError("Some of the distances are missing. Test another distance.")
    squares = distances.astype(float) ** 2
    total = squares.sum() / (2 * count)
    if total < 1e-20:
        raise UntestableError("The specimens do not differ at all, so there is nothing to test.")
    basis = np.linalg.qr(design - design.mean(axis=0))[0]
    orders, explained = shuffles(design @ np.arange(1, df + 1), permutations, seed), []
    for some in np.array_split(orders, 1 + orders.size * df // _NUMBERS_AT_ONCE):
        columns = basis[some.T].reshape(count, -1)  # They sum to zero, so J changes nothing.
        explained.append((columns * (squares @ columns)).sum(axis=0).reshape(-1, df).sum(axis=1))
    between = np.concatenate(explained) / -2
    within = np.maximum(total - between, 1e-15 * total)
    f = (between / df) / (within / (count - 1 - df))
    return Anova(
        count,
        (df, count - 1 - df),
        (float(between[0]), float(within[0])),
        f=float(f[0]),
        r_squared=float(between[0] / total),
        z=effect_size(f),
        p=float(p_values(f[:1], f)[0]),
        permutations=len(orders) - 1,
        left_out=left_out,
    )
