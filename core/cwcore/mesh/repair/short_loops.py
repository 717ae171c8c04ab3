"""Short loops that go round a handle.

Every edge gets a 64-bit signature, such that the signatures along a loop cancel under XOR
exactly when the loop cuts the surface in two. They come from a spanning tree and a spanning tree
of the faces: each edge in neither gets random bits, and the rest follow because the three edges
of a face must cancel.
"""

import heapq
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from cwcore.arrays import Floats, Ints
from cwcore.jit import kernel
from cwcore.mesh.repair.draft import Draft


class LoopFinder:
    """Set up once for a closed, connected manifold mesh and its half-edges' lengths."""

    def __init__(self, closed: Draft, edge_lengths: Floats) -> None:
        one, other = closed.pairs
        signatures = _signatures(closed)[one]
        tails = np.concatenate([closed.tails[one], closed.heads[one]])
        heads = np.concatenate([closed.heads[one], closed.tails[one]])
        order = np.argsort(tails, kind="stable")
        count = len(closed.vertices)
        self._graph = (
            np.searchsorted(tails[order], np.arange(count + 1)),
            heads[order],
            edge_lengths[np.concatenate([one, other])][order],
            np.tile(signatures, 2)[order],
        )
        # A loop that does not cancel has an edge with a signature, so it passes one of these.
        self._sources = np.unique(closed.tails[one[signatures != 0]]).tolist()
        self._distances = np.full(count, np.inf)
        self._sums, self._parents, self._reached = np.zeros((3, count), np.int64)

    def independent_loops(self, limit: float, tick: Callable[[], None]) -> list[list[int]]:
        """Return loops up to that length, shortest first, that can all be cut at once.

        They share no vertex, and no set of them cancels, so the surface stays in one piece.
        """
        found = []
        for source in self._sources:
            tick()
            length, signature, a, b = _shortest_loop(
                source,
                limit,
                *self._graph,
                self._distances,
                self._sums,
                self._parents,
                self._reached,
            )
            if signature:
                found.append((length, signature % 2**64, self._loop(a, b)))
        loops: list[list[int]] = []
        basis: list[int] = []
        used: set[int] = set()
        for _, signature, loop in sorted(found):
            for vector in basis:
                signature = min(signature, signature ^ vector)
            if signature and used.isdisjoint(loop):
                basis.append(signature)
                used.update(loop)
                loops.append(loop)
        return loops

    def _loop(self, a: int, b: int) -> list[int]:
        """Return the loop of an edge and the last search's paths back from its two ends."""
        left, right = [a], [b]
        for path in (left, right):
            while self._parents[path[-1]] >= 0:
                path.append(int(self._parents[path[-1]]))
        while len(left) > 1 and len(right) > 1 and left[-2] == right[-2]:
            del left[-1], right[-1]
        return left + right[-2::-1]


def _signatures(closed: Draft) -> Ints:
    one, other = closed.pairs
    tails, heads = closed.tails[one], closed.heads[one]
    _, parents = _spanning_tree(len(closed.vertices), tails, heads)
    off_tree = (parents[tails] != heads) & (parents[heads] != tails)
    one, other = one[off_tree], other[off_tree]

    order, parents = _spanning_tree(len(closed.faces), one // 3, other // 3)
    upward = np.zeros(len(closed.faces), np.int64)
    left_over = np.ones(len(one), bool)
    for child, parent in ((one, other), (other, one)):
        chosen = parents[child // 3] == parent // 3
        upward[child[chosen] // 3] = child[chosen]
        left_over &= ~chosen

    signatures = np.zeros(len(closed.tails), np.int64)
    bits = np.random.default_rng(0).integers(1, 2**63, left_over.sum())
    signatures[one[left_over]] = signatures[other[left_over]] = bits
    _cancel_faces(signatures, upward[order[:0:-1]], closed.twins)
    return signatures


def sparse_graph(count: int, one: Ints, other: Ints, weights: Floats) -> csr_array:
    """Return a graph's (count, count) matrix, with the 32-bit indices that SciPy 1.14 needs."""
    return csr_array((weights, (one.astype(np.int32), other.astype(np.int32))), (count, count))


def _spanning_tree(count: int, one: Ints, other: Ints) -> tuple[Ints, Ints]:
    graph = sparse_graph(count, one, other, np.ones(len(one)))
    return breadth_first_order(graph, 0, directed=False)


@kernel
def _cancel_faces(signatures: Ints, leaves_first: Ints, twins: Ints) -> None:
    for edge in leaves_first:
        first = edge - edge % 3
        rest = signatures[first] ^ signatures[first + 1] ^ signatures[first + 2]
        signatures[edge] = signatures[twins[edge]] = rest


@kernel
def _shortest_loop(
    source: int,
    limit: float,
    starts: Ints,
    heads: Ints,
    edge_lengths: Floats,
    signatures: Ints,
    distances: Floats,
    sums: Ints,
    parents: Ints,
    reached: Ints,
) -> tuple[float, int, int, int]:
    """Dijkstra's search, until two fronts with different signatures meet.

    Returns the loop's length, its signature (0 if there is none within the limit), and the ends
    of the edge that closes it. `distances` is infinite before and after.
    """
    signature, end, other_end = 0, 0, 0
    distances[source], sums[source], parents[source], reached[0] = 0.0, 0, -1, source
    count = 1
    front = [(0.0, source)]
    while front:
        distance, a = heapq.heappop(front)
        if distance > limit:
            break
        if distance > distances[a]:
            continue
        for edge in range(starts[a], starts[a + 1]):
            b, onward = heads[edge], distance + edge_lengths[edge]
            if distances[b] <= distance:
                mismatch = sums[a] ^ signatures[edge] ^ sums[b]
                if mismatch and onward + distances[b] < limit:
                    limit, signature, end, other_end = onward + distances[b], mismatch, a, b
            elif onward < distances[b] and 2 * onward <= limit:
                if distances[b] == np.inf:
                    reached[count] = b
                    count += 1
                distances[b], sums[b], parents[b] = onward, sums[a] ^ signatures[edge], a
                heapq.heappush(front, (onward, b))
    for index in range(count):
        distances[reached[index]] = np.inf
    return limit, signature, end, other_end
