"""Trees of similarity: UPGMA and neighbour joining."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from cwcore.arrays import Floats, Ints

Edges = dict[int, dict[int, float]]


@dataclass(frozen=True, eq=False)
class Tree:
    """A rooted binary tree whose first n nodes are the leaves, and whose last is the root.

    Node n + k joins the two earlier nodes `children[k]`. `lengths` is each node's branch upwards.
    """

    children: Ints
    lengths: Floats

    @property
    def leaf_count(self) -> int:
        return len(self.children) + 1

    def leaf_order(self) -> Ints:
        """The leaves in an order in which no branches cross."""
        order, waiting = [], [len(self.lengths) - 1]
        while waiting:
            if (node := waiting.pop()) < self.leaf_count:
                order.append(node)
            else:
                waiting.extend(self.children[node - self.leaf_count, ::-1].tolist())
        return np.array(order)

    def depths(self) -> Floats:
        """Each node's distance from the root."""
        depths = np.zeros(len(self.lengths))
        for k, pair in reversed(list(enumerate(self.children))):
            depths[pair] = depths[self.leaf_count + k] + self.lengths[pair]
        return depths


def upgma(distances: Floats) -> Tree:
    """Average linkage. The path between two leaves is the mean distance of their clusters."""
    count = len(distances)
    if count < 2:
        return Tree(np.empty((0, 2), int), np.zeros(1))
    merges = linkage(squareform(distances, checks=False), "average", optimal_ordering=count <= 500)
    children = merges[:, :2].astype(int)
    heights = np.concatenate([np.zeros(count), merges[:, 2] / 2])
    lengths = np.zeros(len(heights))
    lengths[children] = heights[count:, None] - heights[children]
    return Tree(children, np.maximum(lengths, 0))


def neighbour_joining(distances: Floats) -> Tree:
    """Saitou and Nei's tree, rooted in the middle of its longest path.

    A branch that would be negative is zero, and its sister is shortened to keep their distance.
    """
    count = len(distances)
    if count < 3:
        return upgma(distances)
    table, nodes = np.array(distances, float), list(range(count))
    edges: Edges = {node: {} for node in range(2 * count - 2)}
    for size in range(count, 2, -1):
        d, new = table[:size, :size], 2 * count - size
        spread = d.sum(axis=1) / (size - 2)
        criterion = d - spread
        np.fill_diagonal(criterion, np.inf)
        i = int(np.argmin(criterion.min(axis=1) - spread))
        i, j = sorted((i, int(np.argmin(criterion[i]))))
        gap = max(d[i, j], 0)
        branch = float(np.clip((gap + spread[i] - spread[j]) / 2, 0, gap))
        _join(edges, new, nodes[i], branch)
        _join(edges, new, nodes[j], gap - branch)
        # The new node takes the place of i, and the last one that of j.
        d[i] = d[:, i] = (d[i] + d[j] - d[i, j]) / 2
        d[j] = d[:, j] = d[-1].copy()
        d[i, i] = d[j, j] = 0
        nodes[i], nodes[j] = new, nodes[size - 1]
    _join(edges, nodes[0], nodes[1], max(table[0, 1], 0))
    return _rooted(edges, _add_midpoint(edges, count), count)


def _join(edges: Edges, a: int, b: int, length: float) -> None:
    edges[a][b] = edges[b][a] = length


def _walk(edges: Edges, start: int) -> tuple[dict[int, int], dict[int, float]]:
    """Each node's parent and depth as seen from `start`, parents first."""
    parents, depths, waiting = {start: start}, {start: 0.0}, [start]
    for node in waiting:
        for other, length in edges[node].items():
            if other not in parents:
                parents[other], depths[other] = node, depths[node] + length
                waiting.append(other)
    return parents, depths


def _add_midpoint(edges: Edges, count: int) -> int:
    start = max(range(count), key=_walk(edges, 0)[1].__getitem__)
    parents, depths = _walk(edges, start)
    below = max((leaf for leaf in range(count) if leaf != start), key=depths.__getitem__)
    half = depths[below] / 2
    while depths[parents[below]] > half:
        below = parents[below]
    above, root = parents[below], len(edges)
    del edges[above][below], edges[below][above]
    edges[root] = {}
    _join(edges, root, above, half - depths[above])
    _join(edges, root, below, depths[below] - half)
    return root


def _rooted(edges: Edges, root: int, count: int) -> Tree:
    parents, _ = _walk(edges, root)
    inner = [node for node in reversed(parents) if node >= count]
    numbers = {node: k for k, node in enumerate([*range(count), *inner])}
    lengths = [edges[node].get(parents[node], 0.0) for node in numbers]
    children = [[numbers[c] for c in edges[node] if c != parents[node]] for node in inner]
    return Tree(np.array(children), np.array(lengths))
