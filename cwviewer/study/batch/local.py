"""Running blocks on this computer's cores."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from cwcore.arrays import Bools
from cwcore.progress import Progress
from cwviewer.study.batch.blocks import (
    Block,
    FailedPair,
    Guides,
    Member,
    Outcome,
    blocks_of,
    compare_pair,
)
from cwviewer.study.batch.supply import Supply
from cwviewer.study.batch.threads import Tick, share_out
from cwviewer.study.batch.worker import Worker
from cwviewer.study.surface_store import footprint

PAIRS_A_PROCESS = 100
"""A process takes about as long to start as this many pairs take to compare."""


def run_locally(
    members: Sequence[Member], missing: Bools, guides: Guides, supply: Supply, jobs: int, tick: Tick
) -> None:
    """Compare the missing pairs. In a large batch each thread has a process to do it."""
    processes = min(jobs, int(missing.sum()) // 2 // PAIRS_A_PROCESS)
    workers = [Worker() for _ in range(processes)] if processes > 1 else []

    def interrupt() -> None:
        for worker in workers:
            worker.interrupt()

    try:
        for worker in workers:
            with suppress(OSError):  # It is tried again, and reported, with its first pair.
                worker.start()
        sizes = [1]

        def measure(member: Member, check: Progress) -> None:
            sizes.append(footprint(supply.prepared(member, check)))

        share_out(members[:: len(members) // 3 + 1], [measure] * min(jobs, 3), tick)
        # A surface grows a little in use, as it comes to hold its search trees.
        blocks = blocks_of(members, missing, int(supply.store.memory / max(sizes) / 1.05))
        ways: list[Callable[..., Outcome]] = [worker.compare for worker in workers]
        ways = ways or [compare_pair] * jobs
        share_out(
            blocks, [partial(_run_block, supply, guides, way) for way in ways], tick, interrupt
        )
    finally:
        for worker in workers:
            worker.close()


def _run_block(
    supply: Supply, guides: Guides, compare: Callable[..., Outcome], block: Block, check: Progress
) -> None:
    if (a := supply.prepared(block.row, check)) is None:
        return
    for column in block.columns:
        if (b := supply.prepared(column, check)) is None:
            continue
        guide = guides(block.row.shape, column.shape)
        for _ in range(2):
            check("Comparing", 0)
            try:
                outcome = compare(block.row.shape, a, column.shape, b, guide)
                break
            except ChildProcessError as error:
                outcome = FailedPair(block.row.shape, column.shape, str(error))
        supply.report(outcome)
