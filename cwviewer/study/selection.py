"""The one selection that every panel shows, and what each click makes of it."""

from dataclasses import dataclass, replace

import numpy as np

from cwcore.arrays import Floats
from cwcore.transport.inspection import LocalMatch, local_match
from cwviewer.study.pair import Pair


@dataclass(frozen=True, eq=False)
class Selection:
    """A point on each surface, with their neighborhoods laid on one another.

    rank
        The row of the plan that it is, from 0, if it is one.
    field
        The local distance from A's point to every vertex of B, after a click on A.
    overridden
        The match that a click on B replaced, whose curve stays in the plot.
    """

    match: LocalMatch
    distortion: float
    rank: int | None = None
    field: Floats | None = None
    overridden: LocalMatch | None = None

    def turned_to(self, angle: float) -> "Selection":
        match = self.match.turned_to(angle)
        return replace(self, match=match, distortion=match.distortion())

    def onto(self, vertex: int) -> "Selection":
        """The same point of A, against a vertex of B that the user chose."""
        old = self.match
        match = local_match(old.a, old.b, old.vertex_a, vertex, old.mirrored)
        return Selection(match, match.distortion(), None, self.field, self.overridden or old)


def select_rank(pair: Pair, rank: int) -> Selection:
    result, rows = pair.compared, pair.compared.correspondences
    ends = int(rows.vertex_a[rank]), int(rows.vertex_b[rank])
    match = local_match(result.a, result.b, *ends, result.mirrored).turned_to(rows.angle[rank])
    return Selection(match, match.distortion(), rank)


def select_on_a(pair: Pair, vertex: int) -> Selection:
    probes = pair.with_probes().probes
    assert probes
    field, match = probes.search(pair.compared.a, vertex)
    return Selection(match, match.distortion(), field=field)


def good_and_bad(pair: Pair, rank: int) -> tuple[Selection, Selection]:
    """A pair of the plan, and its point of A against a point that nine in ten beat."""
    good = select_rank(pair, rank)
    field = select_on_a(pair, good.match.vertex_a).field
    assert field is not None
    # Near a rim any point is a bad match, so those would teach nothing.
    b = pair.compared.b
    inland = np.flatnonzero(b.density >= np.quantile(b.density, 0.6 * (b.topology == "disk")))
    bad = good.onto(int(inland[np.argsort(field[inland])[9 * len(inland) // 10]]))
    return good, replace(bad, overridden=None)
