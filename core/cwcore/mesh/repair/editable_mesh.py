"""A small mesh that can be edited an edge at a time."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable

import numpy as np

from cwcore.arrays import Floats, Ints

Edge = tuple[int, int]


class EditableMesh:
    """A consistently wound manifold mesh in plain Python, for local surgery.

    `fans[a][b]` is c for every face (a, b, c), under each of its three rotations. `taken` holds
    edges, lower end first, that exist outside the patch and so must not be made inside it.
    """

    def __init__(self, points: Floats, faces: Ints, taken: Container[Edge] = ()) -> None:
        self.points: list[list[float]] = points.tolist()
        self.fans: defaultdict[int, dict[int, int]] = defaultdict(dict)
        self._taken = taken
        for face in faces.tolist():
            self.add(*face)

    def faces(self) -> Ints:
        rows = [(a, b, c) for a, fan in self.fans.items() for b, c in fan.items() if b > a < c]
        return np.array(rows, np.int64).reshape(-1, 3)

    def edges(self) -> list[Edge]:
        """Return the inner edges."""
        fans = self.fans
        return [(a, b) for a, fan in fans.items() for b in fan if a < b and a in fans[b]]

    def add(self, a: int, b: int, c: int) -> None:
        self.fans[a][b], self.fans[b][c], self.fans[c][a] = c, a, b

    def remove(self, a: int, b: int, c: int) -> None:
        del self.fans[a][b], self.fans[b][c], self.fans[c][a]

    def neighbors(self, a: int) -> set[int]:
        return {*self.fans[a], *self.fans[a].values()}

    def on_rim(self, a: int) -> bool:
        return len(self.neighbors(a)) > len(self.fans[a])

    def length(self, a: int, b: int) -> float:
        return math.dist(self.points[a], self.points[b])

    def split(self, a: int, b: int, c: int, point: list[float]) -> None:
        """Replace a face by three round a new vertex."""
        self.points.append(point)
        self.remove(a, b, c)
        for tail, head in ((a, b), (b, c), (c, a)):
            self.add(tail, head, len(self.points) - 1)

    def flip(self, a: int, b: int) -> bool:
        """Replace an edge by the other diagonal of its two faces, if that keeps a manifold."""
        c, d = self.fans[a].get(b), self.fans[b].get(a)
        if c is None or d is None or c == d or d in self.fans[c] or c in self.fans[d]:
            return False
        if (min(c, d), max(c, d)) in self._taken:
            return False
        self.remove(a, b, c)
        self.remove(b, a, d)
        self.add(a, d, c)
        self.add(b, c, d)
        return True

    def collapse(self, a: int, b: int) -> bool:
        """Merge the ends of an edge, if that keeps the topology. The rim stays where it is."""
        apexes = {self.fans[a].get(b), self.fans[b].get(a)} - {None}
        around_a, around_b = self.neighbors(a), self.neighbors(b)
        if around_a & around_b != apexes or len(around_a | around_b) <= len(apexes) + 2:
            return False
        if self.on_rim(b):
            if self.on_rim(a) and len(apexes) == 2:
                return False
            a, b = b, a
        star = list(self.fans[b].items())
        for c, d in star:
            self.remove(b, c, d)
        for c, d in star:
            if a not in (c, d):
                self.add(a, c, d)
        return True

    def make_delaunay(self, edges: Iterable[Edge]) -> None:
        """Flip these edges, and those that a flip disturbs, until no facing angles exceed π."""
        waiting = list(edges)
        flips_left = 100 * len(waiting)  # Rounding could otherwise flip back and forth for ever.
        while waiting and flips_left:
            a, b = waiting.pop()
            c, d = self.fans[a].get(b), self.fans[b].get(a)
            if c is None or d is None:
                continue
            # Two angles exceed π together exactly when their cosines sum to less than zero.
            if self._cosine(c, a, b) + self._cosine(d, a, b) < -1e-9 and self.flip(a, b):
                waiting += [(a, c), (c, b), (b, d), (d, a)]
                flips_left -= 1

    def _cosine(self, apex: int, a: int, b: int) -> float:
        p, q, r = self.length(apex, a), self.length(apex, b), self.length(a, b)
        return (p * p + q * q - r * r) / (2 * p * q) if p * q else 0.0
