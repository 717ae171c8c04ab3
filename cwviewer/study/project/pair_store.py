"""Every pair that a project knows, whatever its specimens and settings are at the moment."""

import threading
from collections.abc import Collection, Iterable
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from cwcore import Settings
from cwcore.versions import version_label
from cwviewer.files.pair_records import Records
from cwviewer.files.project_file import ResultSet
from cwviewer.study.distances import Measure
from cwviewer.study.keys import key_of, stage_key


class Method(NamedTuple):
    """How a set of records was computed. `key` covers the algorithms and the settings."""

    key: str
    algorithms: str


def method_of(measure: Measure, settings: Settings) -> Method:
    """Return how this version computes a distance at these settings."""
    stage = "fit" if measure == "aligned_distance" else "transport"
    return Method(stage_key(stage, settings, measure), version_label(stage))


class PairStore:
    """Records by the key of the method that made them, oldest first. Any thread may use it."""

    def __init__(self, stored: Iterable[ResultSet] = ()) -> None:
        self._chunks: dict[str, list[Records]] = {}
        self._made: dict[str, tuple[str, Settings | None]] = {}
        self._guard = threading.RLock()
        self.computed = self.revision = 0
        """How many records were computed for it, as opposed to found, and how often it changed."""
        self.take_in(stored)

    @property
    def methods(self) -> list[str]:
        with self._guard:
            return list(self._chunks)

    def take_in(self, stored: Iterable[ResultSet]) -> None:
        """Add the results of a project file."""
        for key, algorithms, settings, records in stored:
            self.add(Method(key, algorithms), settings, records, computed=False)

    def add(
        self, method: Method, settings: Settings | None, records: Records, computed: bool = True
    ) -> None:
        with self._guard:
            chunks = self._chunks.setdefault(method.key, [])
            self._made[method.key] = method.algorithms, settings
            # Records with other columns, as in a damaged journal, are merely computed again.
            if len(records) and (not chunks or records.dtype == chunks[0].dtype):
                chunks.append(records)
                self.computed += len(records) * computed
                self.revision += 1

    def has(self, method: str) -> bool:
        return bool(self._chunks.get(method))

    def of(self, method: str) -> Records | None:
        with self._guard:
            if len(chunks := self._chunks.get(method, [])) > 1:
                chunks[:] = [np.concatenate(chunks)]
            return chunks[0] if chunks else None

    def earlier(self, measure: Measure, settings: Settings) -> ResultSet | None:
        """Return another version's records of a distance, unless this one has at least as many."""
        with self._guard:
            ours = sum(map(len, self._chunks.get(method_of(measure, settings).key, [])))
            for key in reversed(self._of_other_versions(settings)):
                records = self.of(key)
                if records is not None and measure in (records.dtype.names or ()):
                    return (
                        ResultSet(key, *self._made[key], records) if len(records) > ours else None
                    )
        return None

    def renew(self, settings: Settings) -> None:
        """Drop what other versions computed at these settings, since the two cannot be mixed."""
        with self._guard:
            for key in self._of_other_versions(settings):
                del self._chunks[key]
                self.revision += 1

    def among(self, shapes: Collection[str] | None) -> list[ResultSet]:
        """Return the different records of every method, for the pairs of these shapes or of all."""
        keys, kept = np.array(list(shapes or ()), "S"), []
        for method in self.methods:
            if (records := self.of(method)) is not None:
                wanted = np.isin(records["a"], keys) & np.isin(records["b"], keys) | (
                    shapes is None
                )
                records = records if wanted.all() else records[wanted]
                first = np.unique(records.view(f"V{records.itemsize}"), return_index=True)[1]
                kept.append(ResultSet(method, *self._made[method], records[np.sort(first)]))
        return kept

    def _of_other_versions(self, settings: Settings) -> list[str]:
        ours = version_label("fit"), version_label("transport")
        return [
            key
            for key in self._chunks
            if (algorithms := self._made[key][0]) not in ours
            # Where format 1 did not store the settings, the key still shows them.
            if self._made[key][1] == settings or key == key_of(algorithms, asdict(settings))
        ]
