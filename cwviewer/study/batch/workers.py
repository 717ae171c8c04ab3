"""Running blocks of tasks on this computer's cores, or on a cluster."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from queue import SimpleQueue
from typing import Any

from cwcore.progress import Progress
from cwviewer.study.batch.cluster import run_on_cluster
from cwviewer.study.batch.process import WorkerProcess
from cwviewer.study.batch.supply import Supply
from cwviewer.study.batch.tasks import Failure, Held, Task, attempt
from cwviewer.study.specimen import Member
from cwviewer.study.threads import share_out

Receiver = Callable[[list[tuple[Task, Any]], str], None]

# Work on patches holds Python's lock for a third of its time, and other work for less. So that many
# threads can be kept busy, and a process repays its start after so many tasks.
_MOST_THREADS, _TASKS_A_PROCESS = {True: 1, False: 2}, {True: 100, False: 24}
_MOST_READERS = 4  # More large scans at once could fill the memory.


@dataclass(frozen=True)
class Workers:
    """`jobs` cores, or the Dask cluster of a `scheduler`, and where their surfaces come from."""

    supply: Supply
    jobs: int
    scheduler: str | None = None

    def run(
        self, blocks: Iterable[Sequence[Task]], count: int, receive: Receiver, conformal: bool
    ) -> None:
        """Do `count` tasks. Their surfaces have patches if `conformal`.

        `receive` is called on this thread, several times a second, with the tasks that have ended,
        each with its result or Failure, and with any remark for the user. It stops the work by
        raising. A task whose process is killed is tried once more.
        """
        if self.scheduler:
            run_on_cluster(self.scheduler, blocks, self.supply, receive, conformal)
            return
        wanted = min(self.jobs, count // _TASKS_A_PROCESS[conformal])
        processes = [WorkerProcess() for _ in range(wanted * (wanted > _MOST_THREADS[conformal]))]
        inbox: SimpleQueue[tuple[Task, Any]] = SimpleQueue()
        unusable: dict[str, Failure] = {}

        def surface(member: Member, check: Progress) -> Held | Failure:
            try:
                if member.shape not in unusable:
                    return Held(member.shape, self.supply.prepared(member, check, conformal))
            except Exception as error:  # Whatever is wrong with one file, the others go on.
                unusable[member.shape] = Failure.of(member, error)
            return unusable[member.shape]

        def do(process: WorkerProcess | None, block: Sequence[Task], check: Progress) -> None:
            members = {member.shape: member for task in block for member in task.members}
            ready = {shape: surface(member, check) for shape, member in members.items()}
            for task in block:
                call: tuple[Any, ...] = (
                    task.function,
                    *(ready[m.shape] for m in task.members),
                    *task.arguments,
                )
                for _ in range(2):
                    check("Working", 0)
                    try:
                        outcome = process.attempt(*call) if process else attempt(*call)
                        break
                    except ChildProcessError as error:
                        outcome = Failure(str(error))
                if isinstance(outcome, Failure):
                    check("Working", 0)  # A process that was ended on purpose has not failed.
                inbox.put((task, outcome))

        def deliver() -> None:
            receive([inbox.get() for _ in range(inbox.qsize())], "")

        def interrupt() -> None:
            for process in processes:
                process.interrupt()

        try:
            for process in processes:
                with suppress(OSError):  # It is tried again, and reported, with its first task.
                    process.start()
            threads = [None] * min(self.jobs, count, _MOST_READERS)
            share_out(
                blocks, [partial(do, each) for each in processes or threads], deliver, interrupt
            )
        finally:
            for process in processes:
                process.close()
            if not inbox.empty():  # What was finished is kept, even if the work was stopped.
                deliver()
