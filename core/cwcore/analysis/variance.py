"""Analysis of variance by permutation, from the distances between specimens.

On any distances this is PERMANOVA (Anderson 2001). On Euclidean distances between superimposed
shapes it is the same as Procrustes ANOVA (Goodall 1991), and R² is the share of shape variance.
Models of several terms permute the residuals of the terms before (Collyer and Adams 2018).
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cwcore.analysis.dependence import INDEPENDENT, Dependence
from cwcore.analysis.permutation import (
    LEVEL,
    PERMUTATIONS,
    SMALLEST_GROUP,
    UntestableError,
    effect_size,
    p_values,
    require_testable,
    rrpp_effect_size,
    stated,
)
from cwcore.arrays import Floats, Ints

FEWEST_FOR_A_TREND = 5
_NUMBERS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Anova:
    """A test of one term, on `count` specimens or means.

    df, squares
        The degrees of freedom and the sums of squares, each of the term and of the residuals.
    r_squared, z, z_rrpp
        Effect sizes: the term's share of all squares; how many standard deviations log F lies
        above its mean under shuffling; and the same as RRPP and geomorph give it.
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
    z_rrpp: float = np.nan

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
    among = distances[np.ix_(list(kept), list(kept))]
    return replace(_only_term(among, members, permutations, seed), left_out=small)


def regression_test(
    distances: Floats, values: Floats, permutations: int = PERMUTATIONS, seed: int = 0
) -> Anova:
    """Test for a linear trend with one number (n,) a specimen, given the (n, n) distances."""
    if len(values) < FEWEST_FOR_A_TREND:
        raise UntestableError(f"A trend needs {FEWEST_FOR_A_TREND} specimens. Add specimens.")
    if np.ptp(values) <= 1e-9 * abs(values).max():
        raise UntestableError("All specimens have the same value, so there is no trend to test.")
    return _only_term(distances, values[:, None], permutations, seed)


def inner_products(distances: Floats) -> Floats:
    """Return -D² / 2, which is the specimens' inner products but for the choice of an origin."""
    return distances.astype(float) ** 2 / -2


def sequential_anova(
    products: Floats,
    terms: Sequence[Floats],
    dependence: Dependence = INDEPENDENT,
    permutations: int = PERMUTATIONS,
    seed: int = 0,
) -> list[Anova | UntestableError]:
    """Test each term after those before it, and return its result or why it has none.

    `products` (n, n) are the rows' inner products, and each term is some columns (n, q). A term's
    squares are trace(Qᵀ G Q), where Q spans what it adds to the earlier terms and G is the
    products of their residuals. Raises UntestableError if no term can be tested.
    """
    count = len(products)
    if not np.isfinite(products).all():
        raise UntestableError("Some of the distances are missing. Test another distance.")
    residual = dependence.residuals(dependence.residuals(products).T)
    if residual.trace() < 1e-20:
        raise UntestableError("The specimens do not differ at all, so there is nothing to test.")
    # R² within blocks is a share of all variation, as it is when the blocks are a first term.
    blocked = dependence.blocks is not None
    total = products.trace() - products.sum() / count if blocked else residual.trace()
    bases = term_bases(terms, dependence)
    if (free := count - dependence.spent - sum(basis.shape[1] for basis in bases)) < 1:
        raise UntestableError(
            f"The model has as many unknowns as the {count} values that it is fitted to, so "
            "nothing is left to test it against. Use fewer terms, or fewer groups."
        )
    model = np.hstack([*bases, dependence.mean_direction(count)])
    orders = dependence.orders(np.hstack(terms), permutations, seed)

    results: list[Anova | UntestableError] = []
    first = 0
    for basis in bases:
        if not (df := basis.shape[1]):
            cause = "It does not vary" + ", once the terms before it are allowed for" * bool(first)
            results.append(UntestableError(f"{cause}."))
            continue
        explained = _shuffled_squares(residual, model, orders)
        between = explained[:, first : first + df].sum(axis=1)
        within = np.maximum(residual.trace() - explained.sum(axis=1), 1e-15 * total)
        f = (between / df) / (within / free)
        squares, share = (float(between[0]), float(within[0])), float(between[0] / total)
        numbers = float(f[0]), share, effect_size(f), float(p_values(f[:1], f)[0]), len(f) - 1
        test = Anova(count, (df, free), squares, *numbers, z_rrpp=rrpp_effect_size(f))
        results.append(_too_few_orders(f, permutations) or test)
        residual = residual - basis @ (basis.T @ residual)
        residual -= (residual @ basis) @ basis.T
        first += df
    return results


def term_bases(terms: Sequence[Floats], dependence: Dependence) -> list[Floats]:
    """Return, for each term, orthonormal columns that span what it adds to those before it."""
    bases: list[Floats] = []
    for term in terms:
        columns = dependence.residuals(term / np.maximum(np.linalg.norm(term, axis=0), 1e-300))
        least = 1e-9 * max(1, float(np.linalg.norm(columns)))
        for basis in bases:
            columns = columns - basis @ (basis.T @ columns)
        vectors, values, _ = np.linalg.svd(columns, full_matrices=False)
        bases.append(vectors[:, values > least])
    return bases


def term_coefficients(terms: Sequence[Floats], dependence: Dependence) -> Floats:
    """Return B (q, n), such that B @ values are the last term's coefficients, given the others."""
    *earlier, own = term_bases(terms, dependence)
    fitted = own.T @ dependence.residuals(np.eye(len(own)))
    return np.linalg.pinv(own.T @ dependence.residuals(terms[len(earlier)])) @ fitted


def _shuffled_squares(products: Floats, basis: Floats, orders: Ints) -> Floats:
    """Return the squares (orders, q) that each column of the basis explains in each order."""
    count, width = basis.shape
    found = []
    for some in np.array_split(orders, 1 + orders.size * width // _NUMBERS_AT_ONCE):
        columns = basis[some.T].reshape(count, -1)
        found.append(np.einsum("ij,ij->j", columns, products @ columns).reshape(-1, width))
    return np.concatenate(found)


def _too_few_orders(f: Floats, permutations: int) -> UntestableError | None:
    """Return the refusal of an exact test whose greatest F would not be significant either."""
    if len(f) > permutations or (least := p_values(f.max(keepdims=True), f)[0]) < LEVEL:
        return None
    return UntestableError(
        f"They can be arranged in only {round(1 / least)} ways, so p could never be below {LEVEL}."
    )


def _only_term(distances: Floats, term: Floats, permutations: int, seed: int) -> Anova:
    (found,) = sequential_anova(inner_products(distances), [term], INDEPENDENT, permutations, seed)
    if isinstance(found, UntestableError):
        raise found
    return found
