"""Traits on a phylogeny, under Brownian motion: their covariance, ancestors and signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cwcore.analysis.dependence import Dependence
from cwcore.analysis.permutation import (
    PERMUTATIONS,
    UntestableError,
    effect_size,
    p_values,
    rrpp_effect_size,
    shuffles,
    stated,
)
from cwcore.analysis.trees import Tree
from cwcore.arrays import Floats

FEWEST_TIPS = 5


@dataclass(frozen=True)
class Signal:
    """Phylogenetic signal among `count` tips. K is 1 under Brownian motion, and less with less.

    `z` and `z_rrpp` are the effect sizes of `Anova`, of K.
    """

    count: int
    k: float
    z: float
    z_rrpp: float
    p: float
    permutations: int

    @property
    def sentence(self) -> str:
        """The result as a paper gives it."""
        return f"K = {self.k:.2f}, {stated(self.p)}"


def pruned(tree: Tree, leaves: Sequence[int]) -> Tree:
    """Return the tree of some leaves, in the order given, rooted at their last common ancestor."""
    kept = {leaf: k for k, leaf in enumerate(leaves)}
    lengths, children = tree.lengths[list(leaves)].tolist(), []
    for node, pair in enumerate(tree.children.tolist(), tree.leaf_count):
        below = [kept[child] for child in pair if child in kept]
        if len(below) == 2:
            kept[node] = len(lengths)
            children.append(below)
            lengths.append(0.0)
        elif below:
            kept[node] = below[0]
        if below:
            lengths[kept[node]] += tree.lengths[node]
    return Tree(np.array(children, int).reshape(-1, 2), np.array([*lengths[:-1], 0.0]))


def shared_history(tree: Tree) -> Floats:
    """Return the length of branch that each node shares with each leaf, (nodes, leaves).

    The rows of the leaves are their covariance under Brownian motion.
    """
    count = tree.leaf_count
    below = np.eye(len(tree.lengths), count, dtype=bool)
    for node, pair in enumerate(tree.children, count):
        below[node] = below[pair].any(axis=0)
    shared = np.zeros(below.shape)
    for node, pair in reversed(list(enumerate(tree.children, count))):
        shared[pair] = shared[node] + tree.lengths[pair, None] * below[pair]
    return shared


def node_values(tree: Tree, values: Floats) -> Floats:
    """Return the leaves' values (n, p), followed by the likeliest values of their ancestors."""
    shared = shared_history(tree)
    inverse = np.linalg.pinv(shared[: len(values)], hermitian=True)
    root = inverse.sum(axis=0) @ values / inverse.sum()
    return root + shared @ (inverse @ (values - root))


def phylogenetic_signal(
    products: Floats, covariance: Floats, permutations: int = PERMUTATIONS, seed: int = 0
) -> Signal:
    """Return multivariate K (Adams 2014), tested by shuffling the tips.

    `products` (n, n) are the inner products of the tips' values, about any origin. K is their
    squares about the root, over their squares once the `covariance` is taken out, as a share of
    what Brownian motion would give.
    """
    count = len(products)
    if count < FEWEST_TIPS:
        raise UntestableError(f"Signal needs {FEWEST_TIPS} tips, and only {count} have specimens.")
    contrasts = Dependence(covariance=covariance).residuals(np.eye(count))
    weights = np.linalg.solve(covariance, np.ones(count))
    about_root = np.eye(count) - weights / weights.sum()
    forms = np.array([about_root.T @ about_root, contrasts.T @ contrasts]).reshape(2, -1)
    orders = shuffles(np.arange(count), permutations, seed)
    plain, corrected = np.transpose([forms @ products[o][:, o].ravel() for o in orders])
    if plain[0] < 1e-20:
        raise UntestableError("The tips do not differ at all, so there is nothing to test.")
    k = plain / corrected * (count - 1) / (covariance.trace() - count / weights.sum())
    p = float(p_values(k[:1], k)[0])
    return Signal(count, float(k[0]), effect_size(k), rrpp_effect_size(k), p, len(orders) - 1)
