"""The one selection that every panel shows, and what each click makes of it.

A selection needs a pair with a transport plan, and follows its driving distance.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cwcore.arrays import Floats
from cwcore.registration.warping.features import NEAR, mapped_vertices
from cwcore.transport.inspection import LocalMatch, local_match
from cwviewer.study.pairs.pair import Pair

_RADII = 0.1, 2.0


@dataclass(frozen=True, eq=False)
class Selection:
    """A point on each surface, with their neighborhoods laid on one another.

    rank
        The row of the plan that it is, from 0, if it is one.
    field
        The local distance from A's point to every vertex of B, after a click on A.
    overridden
        The match that a click on B replaced, whose curve stays in the plot.
    mapped
        The vertex of B to which the dense map takes A's point. None if the pair had no dense map
        yet, or if the point has no counterpart.
    """

    match: LocalMatch
    rank: int | None = None
    field: Floats | None = None
    overridden: LocalMatch | None = None
    mapped: int | None = None

    @cached_property
    def distortion(self) -> float:
        """The share by which the match changes geodesic distances in Ω. It takes a moment."""
        return self.match.distortion()

    @property
    def gap(self) -> float | None:
        """How far the point on B is from the dense map's, at unit area."""
        if self.mapped is None:
            return None
        points = self.match.b.geometry.surface.vertices
        return float(np.linalg.norm(points[self.mapped] - points[self.match.vertex_b]))

    @property
    def disagrees(self) -> bool:
        """Whether the point on B and the dense map's are different places."""
        return self.gap is not None and self.gap > NEAR

    def turned_to(self, angle: float) -> "Selection":
        return replace(self, match=self.match.turned_to(angle))

    def onto(self, vertex: int) -> "Selection":
        """Return the same point of A, against a vertex of B that the user chose."""
        old = self.match
        match = local_match(
            old.a, old.b, old.vertex_a, vertex, old.mirrored, old.distance, old.tried
        )
        return replace(self, match=match, rank=None, overridden=self.overridden or old)

    def with_radius(self, radius: float) -> "Selection":
        """Return the same two points under another R. It changes no distance and no plan."""
        old, radius = self.match, round(float(np.clip(radius, *_RADII)), 2)
        ends = old.a, old.b, old.vertex_a, old.vertex_b
        match = local_match(*ends, old.mirrored, old.distance, radius)
        return replace(self, match=match, overridden=None)

    def with_rim_at(self, place: complex) -> "Selection":
        """Return it with the R that takes Ω's rim through a place in `local_coordinates`."""
        assert self.match.radius
        return self.with_radius(np.arctanh(min(abs(place) * np.tanh(self.match.radius), 1 - 1e-6)))


def select_points(pair: Pair, vertex_a: int, vertex_b: int) -> Selection:
    """Return a vertex of A against a vertex of B, at their best turn."""
    result = pair.compared
    match = local_match(result.a, result.b, vertex_a, vertex_b, result.mirrored, pair.distance)
    return Selection(match, mapped=mapped_vertex(pair, vertex_a))


def select_rank(pair: Pair, rank: int) -> Selection:
    """Return a row of the driving distance's plan."""
    rows = pair.plan
    found = select_points(pair, int(rows.vertex_a[rank]), int(rows.vertex_b[rank]))
    return replace(found.turned_to(rows.angle[rank]), rank=rank)


def select_on_a(pair: Pair, vertex: int, fine: bool = True) -> Selection:
    """Return a vertex of A against the point of B whose neighborhood is most like its own."""
    field, match = pair.probes().search(pair.compared.a, vertex, fine)
    return Selection(match, field=field, mapped=mapped_vertex(pair, vertex))


def mapped_vertex(pair: Pair, vertex: int) -> int | None:
    """Return the vertex of B to which the dense map takes a vertex of A, if there is one."""
    if pair.dense is None:
        return None
    way = pair.dense.a_to_b
    return int(mapped_vertices(way, np.array([vertex]))[0]) if way.defined[vertex] else None


def good_and_bad(pair: Pair, rank: int) -> tuple[Selection, Selection]:
    """Return a pair of the plan, and its point of A against a point that nine in ten beat."""
    good = select_rank(pair, rank)
    field = select_on_a(pair, good.match.vertex_a).field
    assert field is not None
    # Near a rim any point is a bad match, so those would teach nothing.
    b = pair.compared.b
    inland = np.flatnonzero(b.density >= np.quantile(b.density, 0.6 * (b.topology == "disk")))
    bad = good.onto(int(inland[np.argsort(field[inland])[9 * len(inland) // 10]]))
    return good, replace(bad, overridden=None, mapped=None)
