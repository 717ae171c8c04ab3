"""Every pair that a project knows, whatever its specimens and settings are at the moment."""

import threading
from collections.abc import Collection, Iterable

import numpy as np

from cwcore import Settings
from cwviewer.files.pair_records import Records
from cwviewer.files.project_file import ResultSet
from cwviewer.study.keys import Method, method_of
from cwviewer.study.pair_columns import blank_records, with_our_columns


class PairStore:
    """Records by the method that made them. Any thread may use it."""

    def __init__(self, stored: Iterable[ResultSet] = ()) -> None:
        self._chunks: dict[Method, list[Records]] = {}
        self._settings: dict[Method, Settings | None] = {}
        self._guard = threading.RLock()
        self.computed = 0
        """How many pairs were computed for it, as opposed to found."""
        self.take_in(stored)

    @property
    def methods(self) -> list[Method]:
        with self._guard:
            return list(self._chunks)

    def take_in(self, stored: Iterable[ResultSet]) -> None:
        """Add the results of a project file."""
        for key, algorithms, settings, records in stored:
            self.add(Method(key, algorithms), settings, records, computed=False)

    def add(
        self, method: Method, settings: Settings | None, records: Records, computed: bool
    ) -> None:
        if settings and method.algorithms == method_of(settings).algorithms:
            method = method_of(settings)  # The key changes when a setting is introduced.
        with self._guard:
            self._chunks.setdefault(method, []).append(with_our_columns(records))
            self._settings[method] = settings or self._settings.get(method)
            self.computed += len(records) * computed

    def of(self, method: Method) -> Records:
        with self._guard:
            if len(chunks := self._chunks.get(method, [blank_records(0)])) > 1:
                chunks[:] = [distinct(np.concatenate(chunks))]
            return chunks[0]

    def latest(self, settings: Settings) -> Method:
        """Return this version's method at these settings, unless only another has any pairs."""
        ours = method_of(settings)
        with self._guard:
            for method in (ours, *reversed(self._chunks)):
                # Where format 1 did not store the settings, the key still shows them.
                keyed = method == method_of(settings, method.algorithms)
                if (keyed or self._settings.get(method) == settings) and len(self.of(method)):
                    return method
        return ours

    def among(self, shapes: Collection[str] | None) -> list[ResultSet]:
        """Return the records of every method, for the pairs of these shapes or of all."""
        keys, kept = np.array(list(shapes or ()), "S"), []
        for method in self.methods:
            records = self.of(method)
            wanted = np.isin(records["a"], keys) & np.isin(records["b"], keys)
            wanted |= shapes is None
            if wanted.any():
                records = records if wanted.all() else records[wanted]
                kept.append(ResultSet(*method, self._settings[method], records))
        return kept


def distinct(records: Records) -> Records:
    """Return the records less those that repeat an earlier one's pair, guide and start."""
    columns = (np.ascontiguousarray(records[name]) for name in ("a", "b", "guide", "start"))
    if not len(records):
        return records
    rows = np.hstack([column.view(np.uint8).reshape(len(records), -1) for column in columns])
    first = np.unique(rows.view(f"V{rows.shape[1]}"), return_index=True)[1]
    return records if len(first) == len(records) else records[np.sort(first)]
