"""Filling in the pairs that a collection lacks."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from cwcore.progress import Progress, portion, silent
from cwviewer.files.errors import FileError
from cwviewer.study.batch.blocks import Member, Unusable
from cwviewer.study.batch.cluster import connected, run_on_cluster
from cwviewer.study.batch.cores import default_jobs
from cwviewer.study.batch.local import run_locally
from cwviewer.study.batch.recorder import Recorder
from cwviewer.study.batch.supply import Supply
from cwviewer.study.batch.threads import share_out
from cwviewer.study.collection.results import Results
from cwviewer.study.surface_store import SurfaceStore

_READERS = 4  # More large scans at once could fill the memory.
# Where each step ends on the progress bar.
_CHECKING, _SURVEYING = 0.03, 0.08
# The pairs, their mending, and mending again in case a specimen failed and the frame changed.
_ROUNDS = (_SURVEYING, 0.98), (0.98, 1), (1, 1)
_MISFITS = {
    True: (
        "it is open (a disk), and most of the collection is closed",
        "If it is a piece of one, declare it incomplete. Otherwise set the topology to sphere to "
        "close it, or put it in a collection of its own.",
    ),
    False: (
        "it is closed, and most of the collection is open (disks)",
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
    survey: Callable[[Sequence[str], Progress], None] | None = None,
) -> int:
    """Compute the pairs that `results` lacks, mend the wrong ones, and return the pairs' count.

    Specimens that cannot be used are left out and named in `results.skipped`. `survey` is given the
    others first, to find the incomplete among them. Each pair goes to a journal as it arrives. If
    `journal_folder` cannot be written, that raises a FileError. Without one the journal is in the
    cache, and the batch goes on in memory if that disk is full.
    """
    if results.outdated:
        raise ValueError("Another version's results cannot be added to. Renew the project first.")
    jobs = jobs or default_jobs(store.memory)
    recorder = Recorder(results, journal_folder)
    supply = Supply(store, results.settings, recorder.inbox.put)
    try:
        with connected(scheduler) if scheduler else nullcontext() as client:
            odd = _find_misfits(results, supply, recorder, jobs, portion(progress, 0, _CHECKING))
            if survey:
                # An open one among closed ones may be a piece of one.
                names = [name for name in results.usable if odd.get(name, True)]
                survey(names, portion(progress, _CHECKING, _SURVEYING))
            for name in odd.keys() - results.knowledge.incomplete:
                error = FileError(results.specimen(name).path, *_MISFITS[odd[name]])
                recorder.inbox.put(Unusable(results.shapes[name], str(error)))
            recorder.file_outcomes()
            for start, end in _ROUNDS:
                if results.known(results.usable).all():
                    results.correct()
                _run_round(results, supply, recorder, jobs, client, portion(progress, start, end))
                recorder.file_outcomes()
                recorder.blame_failures()
    finally:
        recorder.file_outcomes()
    return len(recorder.pairs)


def _run_round(
    results: Results, supply: Supply, recorder: Recorder, jobs: int, client: Any, progress: Progress
) -> None:
    """Compare the pairs that are missing or, if all are known, those that wait to be mended."""
    members = _members(results)
    names = [member.specimen.name for member in members]
    mending = bool(results.known(names).all())
    missing = results.missing(names) if mending else ~results.known(names)
    wanted = np.flatnonzero(missing.any(axis=1))
    members, missing = [members[k] for k in wanted], missing[np.ix_(wanted, wanted)]
    if not members:
        return
    (known, total), lacking = results.counts(), int(missing.sum()) // 2
    recorder.begin_round()

    def tick(remark: str = "") -> None:
        recorder.file_outcomes()
        done = known + (total - known) * recorder.computed // lacking
        step = f"Compared {done:,} of {total:,} pairs{recorder.time_left(lacking)}"
        if mending:
            step, done = f"Mended {recorder.computed:,} of {lacking:,} fits", total
        progress(remark + step, done / total)

    if client:
        run_on_cluster(members, missing, results.guide, supply, client, tick)
    else:
        run_locally(members, missing, results.guide, supply, jobs, tick)


def _members(results: Results) -> list[Member]:
    """Return one for each usable shape. Of two copies, one that is still there stands for both."""
    skipped, members = results.skipped, dict[str, Member]()
    for specimen in results.specimens:
        shape = results.shapes[specimen.name]
        first = shape not in members or not members[shape].specimen.path.is_file()
        if first and specimen.name not in skipped:
            members[shape] = Member(shape, specimen)
    return list(members.values())


def _find_misfits(
    results: Results, supply: Supply, recorder: Recorder, jobs: int, progress: Progress
) -> dict[str, bool]:
    """Read the meshes, and return those that are open among closed ones (True) or the reverse."""
    everyone = [Member(results.shapes[s.name], s) for s in results.specimens]
    opened = {m.shape: o for m in everyone if (o := results.is_open(m.specimen.name)) is not None}
    unknown = list({m.shape: m for m in everyone if m.shape not in opened}.values())
    checked: list[Member] = []

    def read(member: Member, check: Progress) -> None:
        if cleaned := supply.cleaned(member, check):
            opened[member.shape] = cleaned.is_open
        checked.append(member)

    def tick() -> None:
        share = len(checked) / max(len(unknown), 1)
        progress(f"Checked {len(checked):,} of {len(unknown):,} meshes", share)

    share_out(unknown, [read] * min(jobs, _READERS), tick)
    recorder.file_outcomes()
    recorder.post_skipped()
    whole = [m for m in everyone if m.specimen.name not in results.knowledge.incomplete]
    votes = Counter(opened.get(member.shape) for member in whole)
    odd = votes[False] > votes[True]
    if results.settings.topology == "other":
        return {}
    return {m.specimen.name: odd for m in whole if opened.get(m.shape) == odd}
