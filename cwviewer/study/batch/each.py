"""Running one function on each specimen, on this computer or on a cluster."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

from cwcore import Prepared
from cwcore.progress import Progress
from cwviewer.files.array_records import Arrays
from cwviewer.files.errors import FileError
from cwviewer.study.batch.blocks import Member, Unusable, describe
from cwviewer.study.batch.cluster import connected, map_on_cluster
from cwviewer.study.batch.supply import Supply
from cwviewer.study.batch.threads import share_out
from cwviewer.study.batch.worker import Held, Worker

MOST_THREADS = 2
"""More threads than this wait for Python's lock, so each is then given a process."""

SPECIMENS_A_PROCESS = 12


class Task(NamedTuple):
    """`function(prepared, shared)`, or `function(prepared, shared, each[name])`, gives arrays.

    It must be a module's function, so that workers can import it. `conformal` says whether it needs
    the surface's samples and patches.
    """

    function: Callable[..., Arrays]
    shared: object
    each: dict[str, object] | None
    conformal: bool


def run_on_each(
    members: Sequence[Member],
    task: Task,
    supply: Supply,
    done: Callable[[Member, Arrays], None],
    tick: Callable[[str], None],
    jobs: int,
    scheduler: str | None,
) -> None:
    """Pass each member's arrays to `done`, on any thread. `supply` reports those that fail."""

    def own(member: Member) -> tuple[object, ...]:
        return task.function, *([] if task.each is None else [task.each[member.specimen.name]])

    def take(member: Member, outcome: Any) -> None:
        if isinstance(outcome, str):
            error = FileError(member.specimen.path, outcome, "Inspect it with “cwviewer check”.")
            outcome = Unusable(member.shape, str(error))
        if isinstance(outcome, Unusable):
            supply.report(outcome)
        else:
            done(member, outcome)

    def run(worker: Worker | None, member: Member, check: Progress) -> None:
        if (surface := supply.prepared(member, check, task.conformal)) is None:
            return
        if worker is None:
            take(member, attempt(surface, task.shared, own(member)))
            return
        try:
            take(member, worker.call(attempt, surface, Held("shared", task.shared), own(member)))
        except ChildProcessError as error:
            check("Working", 0)
            take(member, str(error))

    with connected(scheduler) if scheduler else nullcontext() as client:
        if client:
            where = supply, client, take, tick
            map_on_cluster(members, attempt, task.shared, own, task.conformal, *where)
            return
    processes = min(jobs, len(members) // SPECIMENS_A_PROCESS)
    workers = [Worker() for _ in range(processes)] if processes > MOST_THREADS else []

    def interrupt() -> None:
        for worker in workers:
            worker.interrupt()

    try:
        hands = [partial(run, w) for w in workers] or [partial(run, None)] * min(jobs, 4)
        share_out(members, hands, lambda: tick(""), interrupt)
    finally:
        for worker in workers:
            worker.close()


def attempt(surface: Prepared, shared: object, own: tuple[Any, ...]) -> Arrays | str:
    """Return what a task's function gives for one surface, or else the cause of its failure."""
    function, *arguments = own
    try:
        return function(surface, shared, *arguments)
    except Exception as error:  # One odd specimen must not end the work on the others.
        return f"the work on it failed ({describe(error)})"
