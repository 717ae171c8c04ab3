"""Filling in the pairs that a collection lacks."""

import time
from collections import Counter
from contextlib import nullcontext, suppress
from pathlib import Path
from queue import SimpleQueue

import numpy as np

from cwcore.comparison import available_cores
from cwcore.progress import Progress, silent
from cwviewer.files.cache import prune
from cwviewer.files.errors import FileError
from cwviewer.files.pair_records import JOURNAL_FILES, Journal
from cwviewer.study.batch.blocks import FailedPair, Member, Outcome, Unusable
from cwviewer.study.batch.cluster import connected, run_on_cluster
from cwviewer.study.batch.local import run_locally
from cwviewer.study.batch.supply import Supply
from cwviewer.study.batch.threads import share_out
from cwviewer.study.collection.results import Results
from cwviewer.study.project import shared_journal_folder
from cwviewer.study.surface_store import SurfaceStore

_READERS = 4  # More large scans at once could fill the memory.
_CHECKING = 0.03  # The share of the progress bar for reading the meshes.
_MISFITS = {
    "disk": (
        "it is open (a disk), and most of the collection is closed (spheres)",
        "Set the topology to sphere to close it, or put it in a collection of its own.",
    ),
    "sphere": (
        "it is closed (a sphere), and most of the collection is open (disks)",
        "Crop it to the part that the others show, or put it in a collection of its own.",
    ),
}


def run_batch(
    results: Results,
    store: SurfaceStore,
    progress: Progress = silent,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    journal_folder: Path | None = None,
) -> int:
    """Compute the pairs that `results` lacks, and return how many that was.

    Specimens that cannot be used are left out and named in `results.skipped`. Each pair goes to a
    journal as it arrives. If `journal_folder` cannot be written, that raises a FileError. Without
    one the journal is in the cache, and the batch goes on in memory if that disk is full.
    """
    if results.outdated:
        raise ValueError("Another version's results cannot be added to. Renew the project first.")
    jobs = jobs or available_cores()
    recorder = _Recorder(results, journal_folder)
    supply = Supply(store, results.settings, recorder.inbox.put)
    try:
        with connected(scheduler) if scheduler else nullcontext() as client:
            _leave_out_misfits(results, supply, recorder, jobs, progress)
            members = _members(results)
            missing = ~results.known([member.specimen.name for member in members])
            wanted = np.flatnonzero(missing.any(axis=1))
            members, missing = [members[k] for k in wanted], missing[np.ix_(wanted, wanted)]
            known, total = results.counts()
            lacking = max(1, int(missing.sum()) // 2)

            def tick(remark: str = "") -> None:
                recorder.file_outcomes()
                done = known + (total - known) * recorder.computed // lacking
                step = f"{remark}Compared {done:,} of {total:,} pairs{recorder.time_left(lacking)}"
                progress(step, _CHECKING + (1 - _CHECKING) * done / max(total, 1))

            if members and client:
                run_on_cluster(members, missing, supply, client, tick)
            elif members:
                run_locally(members, missing, supply, jobs, tick)
    finally:
        recorder.file_outcomes()
    recorder.blame_failures()
    return recorder.computed


def _members(results: Results) -> list[Member]:
    """One for each usable shape. Of two copies, one that is still there stands for both."""
    skipped, members = results.skipped, dict[str, Member]()
    for specimen in results.specimens:
        shape = results.shapes[specimen.name]
        first = shape not in members or not members[shape].specimen.path.is_file()
        if first and specimen.name not in skipped:
            members[shape] = Member(shape, specimen)
    return list(members.values())


def _leave_out_misfits(
    results: Results, supply: Supply, recorder: "_Recorder", jobs: int, progress: Progress
) -> None:
    """Only like can be compared with like, so the commoner of disks and spheres is kept."""
    everyone = [Member(results.shapes[s.name], s) for s in results.specimens]
    kinds = {m.shape: kind for m in everyone if (kind := results.topology(m.specimen.name))}
    unknown = list({m.shape: m for m in everyone if m.shape not in kinds}.values())
    checked: list[Member] = []

    def read(member: Member, check: Progress) -> None:
        if cleaned := supply.cleaned(member, check):
            kinds[member.shape] = cleaned.topology
        checked.append(member)

    def tick() -> None:
        share = len(checked) / max(len(unknown), 1)
        progress(f"Checked {len(checked):,} of {len(unknown):,} meshes", _CHECKING * share)

    share_out(unknown, [read] * min(jobs, _READERS), tick)
    votes = Counter(kinds.get(member.shape) for member in everyone)
    odd = "disk" if votes["sphere"] > votes["disk"] else "sphere"
    for shape, specimen in everyone:
        if kinds.get(shape) == odd:
            recorder.inbox.put(Unusable(shape, str(FileError(specimen.path, *_MISFITS[odd]))))
    recorder.file_outcomes()
    recorder.post_skipped()


class _Recorder:
    """Takes outcomes from any thread, and enters them in the results and the journal."""

    def __init__(self, results: Results, journal_folder: Path | None) -> None:
        self.inbox: SimpleQueue[Outcome] = SimpleQueue()
        self.computed = 0
        self._results, self._strict = results, journal_folder is not None
        self._journal = Journal(journal_folder or shared_journal_folder(), results.method)
        self._reasons: dict[str, str] = {}
        self._failures: list[FailedPair] = []
        self._began = 0.0
        prune(shared_journal_folder(), JOURNAL_FILES)

    def file_outcomes(self) -> None:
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
        spent = time.monotonic() - self._began
        if not self._began or spent < 10:
            return ""
        minutes = spent * (lacking - self.computed) / self.computed / 60
        if minutes < 1:
            return ", under a minute left"
        return f", {minutes:.0f} min left" if minutes < 100 else f", {minutes / 60:.1f} h left"
