"""Running tasks on a Dask cluster. Its workers are sent repaired meshes, and read no files."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from threadpoolctl import threadpool_limits

from cwcore import CwError
from cwcore.mesh.repair.clean import CleanSurface
from cwcore.prepared import prepare_clean
from cwcore.versions import STAGES
from cwviewer.study.batch.supply import Supply
from cwviewer.study.batch.tasks import Failure, Held, Task, attempt, describe
from cwviewer.study.specimen import Member
from cwviewer.study.surface_store import footprint, naming

_BLOCKS_A_THREAD = 4


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of the scheduler. Dask's own configuration sets the timeouts and TLS."""
    try:
        from distributed import Client
    except ImportError as error:
        raise CwError(
            "A cluster needs Dask, which is not installed. "
            "Install cwviewer with its “cluster” extra, or run “pip install distributed”."
        ) from error
    try:
        client = Client(address, set_as_default=False)
    except Exception as error:  # Each kind of address fails in its own way.
        raise CwError(
            f"No Dask scheduler could be reached at {address} ({describe(error)}). "
            "Check that it is running, and give the address that it prints."
        ) from error
    with client:
        try:
            client.run_on_scheduler(version, "cwviewer")
        except PackageNotFoundError as error:  # It must unpickle our tasks to pass them on.
            raise CwError(
                f"The Dask scheduler at {address} does not have cwviewer. Install the same version "
                "as here on the scheduler, and not only on its workers."
            ) from error
        yield client


def run_on_cluster(
    address: str,
    blocks: Iterable[Sequence[Task]],
    supply: Supply,
    receive: Callable[[list[tuple[Task, Any]], str], None],
    conformal: bool,
) -> None:
    """Do as `Workers.run` does. Tasks prepare the surfaces, so Dask can make a lost one again."""
    waiting, running = iter(blocks), dict[Any, Sequence[Task]]()
    held: dict[str, Any] = {}

    def submitted(client: Any, block: Sequence[Task]) -> Any:
        keys, calls = [], []
        for task in block:
            for each in (*task.members, *task.arguments):
                if isinstance(each, Member) and each.shape not in held:
                    order = _Box((each, _cleaned(supply, each), supply.settings, conformal, STAGES))
                    held[each.shape] = client.submit(prepare_order, order, pure=False)
                elif isinstance(each, Held) and each.key not in held:
                    held[each.key] = client.submit(_Box.itself, _Box(each.value), pure=False)
            own = [Held(x.key, None) if isinstance(x, Held) else x for x in task.arguments]
            calls.append((task.function, *(Held(m.shape, None) for m in task.members), *own))
            keys += [each.key for each in calls[-1] if isinstance(each, Held)]
        keys = list(dict.fromkeys(keys))
        return client.submit(run_block, _Box((calls, keys)), *map(held.get, keys), pure=False)

    with connected(address) as client:
        while True:
            with _explained():
                threads = sum(client.nthreads().values())
                while len(running) <= _BLOCKS_A_THREAD * threads and (block := next(waiting, None)):
                    running[submitted(client, block)] = block
                if not running:
                    return
                ended = [future for future in running if future.done()]
                done = [x for f in ended for x in zip(running.pop(f), f.result(), strict=True)]
            receive(done, "" if threads else "Waiting for workers. ")
            time.sleep(0.05)


def _cleaned(supply: Supply, member: Member) -> CleanSurface | Failure:
    try:
        return supply.cleaned(member)
    except Exception as error:  # Whatever is wrong with one file, the others go on.
        return Failure.of(member, error)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except CwError:
        raise
    except Exception as error:  # A lost scheduler, or a task that ended worker after worker.
        raise CwError(
            f"The cluster failed ({describe(error)}). The work that is done is kept. Check that "
            "it is running, with enough memory and the same version of cwviewer, and run again."
        ) from error


class _Box:
    """Holds a task's argument. Dask would look for tasks inside a tuple, a list or a dictionary."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def itself(self) -> "_Box":
        return self

    def __sizeof__(self) -> int:
        """Dask places tasks and spills their results by their size."""
        return footprint(self)


def prepare_order(order: _Box) -> _Box:
    member, cleaned, settings, conformal, stages = order.content
    if stages != STAGES:
        raise CwError(
            "A worker of the cluster has other algorithms, and would give other results. "
            "Install the same version of cwviewer there as here."
        )
    threadpool_limits(1)
    try:
        with naming(member.specimen):
            failed = isinstance(cleaned, Failure)
            return _Box(
                cleaned if failed else prepare_clean(cleaned, settings, conformal=conformal)
            )
    except Exception as error:
        return _Box(Failure.of(member, error))


def run_block(order: _Box, *boxes: _Box) -> list[Any]:
    threadpool_limits(1)
    calls, keys = order.content
    held = {key: box.content for key, box in zip(keys, boxes, strict=True)}
    return [attempt(*(held[x.key] if isinstance(x, Held) else x for x in call)) for call in calls]
