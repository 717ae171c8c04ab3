"""The distances among a collection's specimens, by the best fit that is known of each pair."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from cwcore import Settings
from cwcore.analysis.frame import Fits
from cwcore.arrays import Bools, Floats, Ints
from cwcore.guidance import Guidance
from cwcore.mesh.surface import Topology
from cwviewer.files.pair_records import Records
from cwviewer.study.collection.best_fits import BestFits
from cwviewer.study.collection.knowledge import Guide, Knowledge
from cwviewer.study.collection.pair_table import NONE, PairTable
from cwviewer.study.keys import Method, method_of
from cwviewer.study.measures import FOR_FRAGMENTS, MEASURES, Measure
from cwviewer.study.pair_store import PairStore
from cwviewer.study.specimen import Specimen

__all__ = ["MEASURES", "Fits", "Measure", "PairResult", "Results"]


@dataclass(frozen=True, eq=False)
class PairResult:
    """One pair of a matrix. Each distance is an attribute too, and NaN if the pair has none.

    x -> scale × rotation @ x + translation lays B on A, both centred and at unit area. `mended`
    says that the collection or the known sides overruled the fit that the pair has by itself.
    """

    distances: dict[Measure, float]
    rotation: Floats
    translation: Floats
    scale: float
    doubtful: bool
    mended: bool

    @property
    def mirrored(self) -> bool:
        return bool(np.linalg.det(self.rotation) < 0)

    def __getattr__(self, name: str) -> float:
        if name not in MEASURES:
            raise AttributeError(name)
        return self.distances[name]


class Results:
    """The pairs of fixed specimens and settings. One thread may read it while another fills it.

    Get one from `Study.results`. Specimens with the same content and crop share their results.
    Methods that take `names` give rows and columns in that order, or else of all specimens.
    """

    def __init__(
        self,
        specimens: Sequence[Specimen],
        shapes: Sequence[str],
        settings: Settings,
        pair_store: PairStore,
        method: Method,
    ) -> None:
        self.specimens, self.settings = tuple(specimens), settings
        self.names = tuple(specimen.name for specimen in specimens)
        self.shapes = dict(zip(self.names, shapes, strict=True))
        self.method, self.algorithms = method
        self.outdated = method != method_of(settings)
        """Whether another version computed these. Then no pair may be added."""
        self.knowledge = Knowledge()
        self._pair_store, self._guard = pair_store, threading.RLock()
        self._table = PairTable(shapes)
        self._table.add(pair_store.of(method))
        self._places = {shape: k for k, shape in enumerate(self._table.shapes)}
        self._slots = {name: self._places[shape] for name, shape in self.shapes.items()}
        self._skipped: dict[str, str] = {}
        self._best = BestFits(self._table, self.knowledge, self.outdated)

    @property
    def skipped(self) -> dict[str, str]:
        """The specimens that the last batch left out, each with a sentence that says why."""
        with self._guard:
            return {name: self._skipped[name] for name in self.names if name in self._skipped}

    @property
    def usable(self) -> tuple[str, ...]:
        with self._guard:
            return tuple(name for name in self.names if name not in self._skipped)

    @property
    def measures(self) -> tuple[Measure, ...]:
        """The distances that some pair has, or all of them while no pair is known."""
        names = self.usable
        some = (m for m in MEASURES if (self.matrix(m, names) > 0).any())
        return tuple(some) or tuple(MEASURES)

    def specimen(self, name: str) -> Specimen:
        return self.specimens[self.names.index(name)]

    def copies(self) -> dict[str, str]:
        """Return each usable specimen that has the content and crop of an earlier one, and that."""
        first = {self.shapes[name]: name for name in reversed(self.usable)}
        return {n: first[self.shapes[n]] for n in self.usable if first[self.shapes[n]] != n}

    def counts(self) -> tuple[int, int]:
        """Return how many pairs of usable specimens need no more work, and how many there are."""
        n = len(missing := self.missing(self.usable))
        return (n * (n - 1) - int(missing.sum())) // 2, n * (n - 1) // 2

    def known(self, names: Sequence[str] | None = None) -> Bools:
        """Return which pairs have been compared."""
        with self._guard:
            slots = self._of(names)
            return (self._best.rows[np.ix_(slots, slots)] != NONE) | (slots[:, None] == slots)

    def missing(self, names: Sequence[str] | None = None) -> Bools:
        """Return which pairs have not been compared, or wait for their fit to be corrected."""
        with self._guard:
            return ~self.known(names) | self._block(self._best.waiting(), names)

    def finished(self, measure: Measure | None = None) -> tuple[str, ...]:
        """Return many specimens whose pairs are all known, and have `measure` if one is named."""
        names = self.usable
        missing = np.isnan(self.matrix(measure, names)) if measure else ~self.known(names)
        return tuple(names[k] for k in _without_gaps(missing))

    def matrix(self, measure: Measure, names: Sequence[str] | None = None) -> Floats:
        """Return a symmetric matrix of a distance, with NaN for what is not known."""
        slots = self._of(names)
        return np.where(slots[:, None] == slots, 0.0, self.column(measure, names))

    def column(self, column: str, names: Sequence[str] | None = None) -> np.ndarray:
        """Return a matrix of one of the stored columns that do not depend on which is A."""
        with self._guard:
            return self._table.column(column, self._block(self._best.rows, names))

    def fits(self, names: Sequence[str] | None = None) -> Fits:
        """Return every pair's fit. One that the user or the rest bear out is not doubtful."""
        with self._guard:
            fits = self._table.fits(self._block(self._best.rows, names), self._of(names))
            return fits._replace(doubtful=self.doubtful(names))

    def doubtful(self, names: Sequence[str] | None = None) -> Bools:
        with self._guard:
            return self.column("doubtful", names) & ~self._block(self._best.confirmed, names)

    def mended(self, names: Sequence[str] | None = None) -> Bools:
        """Return which pairs have another fit than their own, by the collection or known sides."""
        with self._guard:
            return self._block(self._best.mended, names)

    def agreement(self) -> dict[str, float]:
        """Return the share of each specimen's own fits that agree with its pose among the rest."""
        with self._guard:
            shares = self._best.agreement
            return {name: shares[slot] for name, slot in self._slots.items() if slot in shares}

    def contradicted(self) -> list[str]:
        """Return the specimens whose shape is of the other side than their label."""
        with self._guard:
            return [name for name, slot in self._slots.items() if slot in self._best.contradicted]

    def pair(self, a: str, b: str) -> PairResult | None:
        with self._guard:
            if not self.known((a, b)).all():
                return None
            distances = {m: float(self.matrix(m, (a, b))[0, 1]) for m in MEASURES}
            rotation, translation, doubtful, scale = (part[0, 1] for part in self.fits((a, b)))
            motion = rotation.astype(float), translation.astype(float), float(scale)
            return PairResult(distances, *motion, bool(doubtful), bool(self.mended((a, b))[0, 1]))

    def nearest(
        self, name: str, measure: Measure, count: int | None = None
    ) -> list[tuple[str, float]]:
        """Return the other specimens whose distances are known, with those, nearest first.

        Incomplete ones come last, unless the distance suits them.
        """
        with self._guard:
            row = self._table.column(measure, self._best.rows[self._slots[name]]).tolist()
        row[self._slots[name]] = 0.0
        others = [(other, row[self._slots[other]]) for other in self.usable if other != name]
        last = () if measure in FOR_FRAGMENTS else self.knowledge.incomplete
        known = (other for other in others if not np.isnan(other[1]))
        return sorted(known, key=lambda other: (other[0] in last, other[1]))[:count]

    def topology(self, name: str) -> Topology | None:
        """Return a specimen's topology, which is known once it has been in a pair."""
        return cast(Any, self._table.topologies.get(self._slots[name], (None,))[0])

    def is_open(self, name: str) -> bool | None:
        return self._table.topologies.get(self._slots[name], (None, None))[1]

    def guidance(self, a: str, b: str) -> Guidance | None:
        """Return what makes `compare` give a pair's fit in the matrix, or None if it has none."""
        i, j = self._slots[a], self._slots[b]
        with self._guard:
            if i == j or self.outdated or not self.known((a, b)).all():
                return None
            guidance = self._best.followed(min(i, j), max(i, j)).guidance
        return guidance if i < j else guidance.swapped()

    def guide(self, shape_a: str, shape_b: str) -> Guide:
        """Return how a missing pair is to be compared, with the lesser shape as A."""
        with self._guard:
            i, j = sorted((self._places[shape_a], self._places[shape_b]))
            return self._best.wanted(i, j)

    def add(self, records: Records, computed: bool = True) -> None:
        """Take in those of the records that are news, and pass them on to the project."""
        with self._guard:
            news, guided = self._table.add(records)
            self._best.take_in(guided)
            if len(news):
                self._pair_store.add(
                    Method(self.method, self.algorithms), self.settings, news, computed
                )

    def set_skipped(self, reasons: dict[str, str]) -> None:
        with self._guard:
            self._skipped = dict(reasons)

    def set_knowledge(self, knowledge: Knowledge) -> None:
        """Show each pair as it was compared under this knowledge, or as missing if it was not."""
        with self._guard:
            if knowledge != self.knowledge:
                self.knowledge = knowledge
                by_shape = knowledge.renamed(self.shapes)
                self._best = BestFits(self._table, by_shape, self.outdated)

    def correct(self) -> None:
        """Work out which fits of the finished specimens are wrong. They then count as missing."""
        with self._guard:
            slots = np.unique(self._of(self.usable))
            gaps = (self._best.evidence()[np.ix_(slots, slots)] == NONE) & (slots[:, None] != slots)
            self._best.correct(slots[_without_gaps(gaps)], framed=self.settings.mirror != "always")

    def _of(self, names: Sequence[str] | None) -> Ints:
        return np.array([self._slots[n] for n in (self.names if names is None else names)], int)

    def _block(self, matrix: np.ndarray, names: Sequence[str] | None) -> np.ndarray:
        return matrix[np.ix_(self._of(names), self._of(names))]


def _without_gaps(missing: Bools) -> Ints:
    """Return many indices among which no pair is missing, by dropping the worst one at a time."""
    gaps, kept = missing.sum(axis=1), np.ones(len(missing), bool)
    while gaps.any():
        worst = len(gaps) - 1 - int(np.argmax(gaps[::-1]))
        kept[worst] = False
        gaps = (gaps - missing[worst]) * kept
    return np.flatnonzero(kept)
