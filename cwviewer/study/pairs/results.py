"""The distances among a collection's specimens, as far as they were known at one moment."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwviewer.study.distances import FOR_FRAGMENTS, MEASURES, Measure
from cwviewer.study.inputs import Inputs
from cwviewer.study.pairs.fit_table import NONE, FitTable
from cwviewer.study.poses.poses import Poses
from cwviewer.study.project.pair_store import PairStore, method_of
from cwviewer.study.specimen import Specimen

ALIGNED = "aligned_distance"
# Two halves of molars that share less of a whole one lie closely on each other there, whatever
# their genera, so such a pair has no distance.
_SLIVER = 0.2


class Results:
    """The pairs of fixed inputs and poses. Get one from `Study.results`. It never changes.

    Specimens with the same content and crop share their results. Methods that take `names` give
    rows and columns in that order, or else of all specimens. `failed` says by shape why some could
    not be compared, and `outdated` whether another version computed any of the distances.
    """

    def __init__(
        self, inputs: Inputs, poses: Poses, store: PairStore, failed: Mapping[str, str]
    ) -> None:
        self.inputs, self.poses, self.settings = inputs, poses, inputs.settings
        self.names = tuple(inputs.members)
        self.shapes = {name: member.shape for name, member in inputs.members.items()}
        earlier = {name: store.earlier(name, self.settings) for name in MEASURES}
        methods = {name: method_of(name, self.settings) for name in MEASURES}
        stored = {n: x.records if (x := earlier[n]) else store.of(methods[n].key) for n in MEASURES}
        self.outdated = any(earlier.values())
        self.algorithms = next(filter(None, earlier.values()), methods["conformal_wasserstein"])[1]
        self.table = table = FitTable(inputs, poses, stored[ALIGNED], saved=bool(earlier[ALIGNED]))
        fitted, fits = table.rows != NONE, table.records
        ends = fits["topologies"]
        mapped = (ends[:, 0] == ends[:, 1]) & (ends[:, 0] != b"other")
        mapped &= (ends[:, 0] == b"disk") | ~fits["incomplete"].any(axis=1)
        self._values, self._known = {ALIGNED: fits[ALIGNED][table.rows]}, {ALIGNED: fitted}
        for name in MEASURES.keys() - {ALIGNED}:
            rows, values = np.full(fitted.shape, NONE), np.array([np.nan])
            if (records := stored[name]) is not None and self.names:
                i, j, ours = table.places(records)
                if not earlier[name]:
                    ours &= fitted[i, j] & (records["fit"] == fits["fit"][table.rows[i, j]])
                rows, values = table.last(i, j, ours), np.append(records[name], np.nan)
            settled = ~mapped[table.rows] | bool(earlier[ALIGNED])
            self._values[name], self._known[name] = (
                values[rows],
                (rows != NONE) | (fitted & settled),
            )
        sliver = (fits["shared"] < _SLIVER)[table.rows] & (not earlier[ALIGNED])
        self._values = {name: np.where(sliver, np.nan, x) for name, x in self._values.items()}

        # A mesh that is missing stays in while another version's results for it are shown.
        shown = {n for n in self.names if self.outdated and fitted[table.slots[n]].any()}
        reasons = {n: failed[s] for n, s in self.shapes.items() if s in failed} | poses.skipped
        self.skipped = {n: reasons[n] for n in self.names if n in reasons and n not in shown}
        self.usable = tuple(name for name in self.names if name not in self.skipped)
        # Without its mesh a specimen has no pose, and only the saved fits tell whether it is whole.
        broken = {
            shape.decode()
            for k, end in enumerate("ab")
            for shape in fits[end][fits["incomplete"][:, k]]
        }
        saved = {name for name in shown if name not in poses and self.shapes[name] in broken}
        self.incomplete = inputs.incomplete(poses.incomplete | saved)

    @cached_property
    def measures(self) -> tuple[Measure, ...]:
        """The distances that some pair has, or all of them while no pair is known."""
        return tuple(m for m in MEASURES if (self.matrix(m, self.usable) > 0).any()) or (*MEASURES,)

    def specimen(self, name: str) -> Specimen:
        return self.inputs.member(name).specimen

    def counts(self, measures: Sequence[Measure] = (*MEASURES,)) -> tuple[int, int]:
        """Return how many pairs of usable specimens have all these distances, and the total."""
        known, n = np.all([self.known(self.usable, m) for m in measures], axis=0), len(self.usable)
        return (int(known.sum()) - n) // 2, n * (n - 1) // 2

    def is_complete(self, *measures: Measure) -> bool:
        """Tell whether every pair has been compared by these distances, or else by all."""
        known, total = self.counts(measures or (*MEASURES,))
        return known == total

    def known(self, names: Sequence[str] | None = None, measure: Measure = ALIGNED) -> Bools:
        """Return which pairs have been compared by a distance, whether or not they have it."""
        slots = self._of(names)
        return self.among(self._known[measure], names) | (slots[:, None] == slots)

    def to_match(self, measure: Measure) -> Bools:
        """Return the pairs of shapes, each once, that have a fit and lack a distance."""
        return np.triu(self._known[ALIGNED] & ~self._known[measure])

    def finished(self, measure: Measure = ALIGNED) -> tuple[str, ...]:
        """Return many specimens whose pairs have all been compared by a distance."""
        return tuple(self.usable[k] for k in without_gaps(~self.known(self.usable, measure)))

    def matrix(self, measure: Measure, names: Sequence[str] | None = None) -> Floats:
        """Return a symmetric matrix of a distance, with NaN for what is not known."""
        slots = self._of(names)
        return np.where(slots[:, None] == slots, 0.0, self.among(self._values[measure], names))

    def column(self, column: str, names: Sequence[str] | None = None) -> np.ndarray:
        """Return a matrix of one of the fits' columns that do not depend on which is A."""
        return self.table.records[column][self.among(self.table.rows, names)]

    def mirrored(self, names: Sequence[str] | None = None) -> Bools:
        reflects = np.linalg.det(self.table.records["rotation"]) < 0
        return reflects[self.among(self.table.rows, names)]

    def doubtful(self, names: Sequence[str] | None = None) -> Bools:
        return self.among(self.table.doubtful, names)

    def mended(self, names: Sequence[str] | None = None) -> Bools:
        return self.among(self.table.mended, names)

    def nearest(
        self, name: str, measure: Measure, count: int | None = None
    ) -> list[tuple[str, float]]:
        """Return the other specimens whose distances are known, with those, nearest first.

        Incomplete ones come last, unless the distance suits them.
        """
        slots, row = self.table.slots, self._values[measure][self.table.slots[name]].tolist()
        row[slots[name]] = 0.0
        others = [(other, row[slots[other]]) for other in self.usable if other != name]
        last = () if measure in FOR_FRAGMENTS else self.incomplete
        known = (other for other in others if not np.isnan(other[1]))
        return sorted(known, key=lambda other: (other[0] in last, other[1]))[:count]

    def topology(self, name: str) -> Any:
        """Return a specimen's topology, or None if it has no pose and is in no known pair."""
        slot = self.table.slots[name]
        if name in self.poses or (other := int(self.table.rows[slot].argmax())) == slot:
            return self.poses[name].topology if name in self.poses else None
        ends = self.table.records["topologies"][self.table.rows[slot, other]]
        return ends[int(slot > other)].decode() or None

    def among(self, matrix: np.ndarray, names: Sequence[str] | None) -> np.ndarray:
        """Return the rows and columns of some specimens, from a matrix of the table's shapes."""
        return matrix[np.ix_(self._of(names), self._of(names))]

    def _of(self, names: Sequence[str] | None) -> Ints:
        return np.array(
            [self.table.slots[n] for n in (self.names if names is None else names)], int
        )


def without_gaps(missing: Bools) -> Ints:
    """Return many indices among which no pair is missing, by dropping the worst one at a time."""
    gaps, kept = missing.sum(axis=1), np.ones(len(missing), bool)
    while gaps.any():
        worst = len(gaps) - 1 - int(np.argmax(gaps[::-1]))
        kept[worst] = False
        gaps = (gaps - missing[worst]) * kept
    return np.flatnonzero(kept)
