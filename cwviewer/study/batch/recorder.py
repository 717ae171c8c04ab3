"""Entering what a batch's workers send back."""

import time
from collections import Counter
from contextlib import nullcontext, suppress
from pathlib import Path
from queue import SimpleQueue

import numpy as np

from cwviewer.files.cache import prune
from cwviewer.files.errors import FileError
from cwviewer.files.pair_records import JOURNAL_FILES, Journal
from cwviewer.study.batch.blocks import FailedPair, Outcome, Unusable
from cwviewer.study.collection.results import Results
from cwviewer.study.project import shared_journal_folder


class Recorder:
    """Takes outcomes from any thread, and enters them in the results and the journal."""

    def __init__(self, results: Results, journal_folder: Path | None) -> None:
        self.inbox: SimpleQueue[Outcome] = SimpleQueue()
        self.pairs: set[tuple[bytes, bytes]] = set()
        """Every pair that has come, whether once or twice."""
        self.computed = 0
        """How many have come in this round."""
        self._results, self._strict = results, journal_folder is not None
        self._journal = Journal(journal_folder or shared_journal_folder(), results.method)
        self._reasons: dict[str, str] = {}
        self._failures: list[FailedPair] = []
        self._began = 0.0
        prune(shared_journal_folder(), JOURNAL_FILES)

    def begin_round(self) -> None:
        self.computed, self._began = 0, 0.0

    def file_outcomes(self) -> None:
        """Enter all that is in the inbox."""
        records, before = [], len(self._reasons)
        while not self.inbox.empty():
            outcome = self.inbox.get()
            if isinstance(outcome, Unusable):
                self._reasons.setdefault(outcome.shape, outcome.reason)
            elif isinstance(outcome, FailedPair):
                self._failures.append(outcome)
            else:
                records.append(outcome)
        if len(self._reasons) > before:
            self.post_skipped()
        if records:
            self._results.add(joined := np.concatenate(records))
            self.computed += len(joined)
            self.pairs.update(zip(joined["a"].tolist(), joined["b"].tolist(), strict=True))
            self._began = self._began or time.monotonic()
            with nullcontext() if self._strict else suppress(FileError):
                self._journal.append(joined)

    def post_skipped(self) -> None:
        shapes, reasons = self._results.shapes.items(), self._reasons
        self._results.set_skipped({name: reasons[s] for name, s in shapes if s in reasons})

    def blame_failures(self) -> None:
        """Leave out as few specimens as will make the matrix of the rest complete."""
        specimens = {self._results.shapes[s.name]: s for s in self._results.specimens}
        while left := [f for f in self._failures if not {f.a, f.b} & self._reasons.keys()]:
            worst = Counter(shape for f in left for shape in (f.a, f.b)).most_common(1)[0][0]
            a, b, why = next(f for f in left if worst in (f.a, f.b))
            other = specimens[b if a == worst else a]
            cause = f"it could not be compared with {other.name} ({why})"
            error = FileError(specimens[worst].path, cause, "Run again to try once more.")
            self._reasons[worst] = str(error)
            self.post_skipped()

    def time_left(self, lacking: int) -> str:
        """Return a phrase to follow the progress, once the pace of this round is known."""
        spent = time.monotonic() - self._began
        if not self._began or spent < 10:
            return ""
        minutes = spent * (lacking - self.computed) / self.computed / 60
        if minutes < 1:
            return ", under a minute left"
        return f", {minutes:.0f} min left" if minutes < 100 else f", {minutes / 60:.1f} h left"
