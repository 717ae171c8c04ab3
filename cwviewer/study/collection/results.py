"""The distances among a collection's specimens, as far as they are known."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from cwcore import Settings
from cwcore.arrays import Bools, Floats, Ints
from cwcore.mesh.surface import Topology
from cwviewer.files.pair_records import Records
from cwviewer.study.keys import Method, method_of
from cwviewer.study.pair_store import PairStore
from cwviewer.study.specimen import Specimen

Measure = Literal["conformal_wasserstein", "aligned_distance"]
MEASURES: dict[Measure, str] = {
    "conformal_wasserstein": "Conformal Wasserstein distance",
    "aligned_distance": "Aligned distance",
}


@dataclass(frozen=True, eq=False)
class PairResult:
    """x -> rotation @ x + translation lays B on A, both centred and at unit area."""

    conformal_wasserstein: float
    aligned_distance: float
    mirrored: bool
    doubtful: bool
    rotation: Floats
    translation: Floats


class Fits(NamedTuple):
    """Of every pair. Entry [i, j] lays specimen j on specimen i."""

    rotations: Floats
    translations: Floats
    doubtful: Bools


class Results:
    """For fixed specimens and settings. One thread may read it while another fills it.

    Get one from `Project.results`. Specimens with the same content and crop share their results.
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
        self._pair_store, self._guard = pair_store, threading.RLock()
        self._keys, slots = np.unique(np.array(shapes, "S24"), return_inverse=True)
        self._slots = dict(zip(self.names, slots.tolist(), strict=True))
        self._skipped: dict[str, str] = {}
        self._closed: dict[int, bool] = {}
        n = len(self._keys)
        self._distances = {measure: np.where(np.eye(n), 0.0, np.nan) for measure in MEASURES}
        rotations = np.tile(np.eye(3, dtype=np.float32), (n, n, 1, 1))
        self._fits = Fits(rotations, np.zeros((n, n, 3), np.float32), np.zeros((n, n), bool))
        self._enter(pair_store.of(self.method))

    @property
    def skipped(self) -> dict[str, str]:
        """The specimens that the last batch left out, each with a sentence that says why."""
        with self._guard:
            return {name: self._skipped[name] for name in self.names if name in self._skipped}

    @property
    def usable(self) -> tuple[str, ...]:
        with self._guard:
            return tuple(name for name in self.names if name not in self._skipped)

    def specimen(self, name: str) -> Specimen:
        return self.specimens[self.names.index(name)]

    def copies(self) -> dict[str, str]:
        """Each usable specimen that has the content and crop of an earlier one, and that one."""
        first = {self.shapes[name]: name for name in reversed(self.usable)}
        return {n: first[self.shapes[n]] for n in self.usable if first[self.shapes[n]] != n}

    def counts(self) -> tuple[int, int]:
        """How many pairs of usable specimens are known, and how many there are."""
        n = len(known := self.known(self.usable))
        return (int(known.sum()) - n) // 2, n * (n - 1) // 2

    def known(self, names: Sequence[str] | None = None) -> Bools:
        return ~np.isnan(self.matrix("aligned_distance", names))

    def finished(self) -> tuple[str, ...]:
        """Many specimens whose pairs are all known: what can be analysed at this moment."""
        names = self.usable
        missing = ~self.known(names)
        gaps, kept = missing.sum(axis=1), np.ones(len(names), bool)
        while gaps.any():
            worst = len(gaps) - 1 - int(np.argmax(gaps[::-1]))
            kept[worst] = False
            gaps = (gaps - missing[worst]) * kept
        return tuple(name for name, keep in zip(names, kept, strict=True) if keep)

    def matrix(self, measure: Measure, names: Sequence[str] | None = None) -> Floats:
        """A symmetric copy, in the order of `names` or of all, with NaN for what is not known."""
        with self._guard:
            return self._distances[measure][self._block(names)]

    def fits(self, names: Sequence[str] | None = None) -> Fits:
        with self._guard:
            return Fits._make(array[self._block(names)] for array in self._fits)

    def pair(self, a: str, b: str) -> PairResult | None:
        with self._guard:
            at = self._slots[a], self._slots[b]
            conformal, aligned = (float(self._distances[measure][at]) for measure in MEASURES)
            rotation, translation, doubtful = (array[at].astype(float) for array in self._fits)
        if np.isnan(aligned):
            return None
        mirrored = bool(np.linalg.det(rotation) < 0)
        return PairResult(conformal, aligned, mirrored, bool(doubtful), rotation, translation)

    def nearest(
        self, name: str, measure: Measure, count: int | None = None
    ) -> list[tuple[str, float]]:
        """The other specimens whose distances are known, with those distances, nearest first."""
        with self._guard:
            row = self._distances[measure][self._slots[name]].tolist()
        others = [(other, row[self._slots[other]]) for other in self.usable if other != name]
        return sorted((o for o in others if not np.isnan(o[1])), key=lambda o: o[1])[:count]

    def topology(self, name: str) -> Topology | None:
        """Known once the specimen has been in a pair."""
        closed = self._closed.get(self._slots[name])
        return None if closed is None else "sphere" if closed else "disk"

    def add(self, records: Records, computed: bool = True) -> None:
        """Take in those of the records that are news, and pass them on to the project."""
        with self._guard:
            if len(news := self._enter(records)):
                self._pair_store.add(self.method, news, computed)

    def set_skipped(self, reasons: dict[str, str]) -> None:
        with self._guard:
            self._skipped = dict(reasons)

    def _block(self, names: Sequence[str] | None) -> tuple[Ints, ...]:
        slots = np.array([self._slots[n] for n in (self.names if names is None else names)], int)
        return np.ix_(slots, slots)

    def _enter(self, records: Records) -> Records:
        n = len(self._keys)
        if not n:
            return records[:0]
        i, j = (np.searchsorted(self._keys, records[side]) % n for side in "ab")
        ours = (self._keys[i] == records["a"]) & (self._keys[j] == records["b"])
        fresh = np.flatnonzero(ours & np.isnan(self._distances["aligned_distance"][i, j]))
        fresh = fresh[np.unique(i[fresh] * n + j[fresh], return_index=True)[1]]
        records, i, j = records[fresh], i[fresh], j[fresh]
        for measure, matrix in self._distances.items():
            matrix[i, j] = matrix[j, i] = records[measure]
        rotations, translations, doubtful = self._fits
        rotations[i, j], rotations[j, i] = records["rotation"], records["rotation"].mT
        translations[i, j] = records["translation"]
        translations[j, i] = -np.einsum("kji,kj->ki", records["rotation"], records["translation"])
        doubtful[i, j] = doubtful[j, i] = records["doubtful"]
        for slots in (i, j):
            self._closed.update(zip(slots.tolist(), records["closed"].tolist(), strict=True))
        return records
