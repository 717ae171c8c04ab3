"""Running blocks on a Dask cluster. Its workers are sent repaired meshes, and read no files."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from cwcore import CwError, Prepared
from cwcore.arrays import Bools
from cwcore.prepared import prepare_clean
from cwviewer.study.batch.blocks import (
    Guides,
    Member,
    Outcome,
    Unusable,
    blocks_of,
    compare_pair,
    describe,
    unusable,
)
from cwviewer.study.batch.supply import Supply
from cwviewer.study.keys import all_algorithms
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
        yield client


def run_on_cluster(
    members: Sequence[Member],
    missing: Bools,
    guides: Guides,
    supply: Supply,
    client: Any,
    tick: Callable[[str], None],
) -> None:
    """Compare the missing pairs. Tasks prepare the surfaces, so Dask can make a lost one again."""
    surfaces: dict[str, Any] = {}

    def surface(member: Member) -> Any:
        if member.shape not in surfaces:
            surfaces[member.shape] = _submit_surface(client, member, supply, conformal=True)
        return surfaces[member.shape]

    blocks = blocks_of(members, missing, len(members))
    running: list[Any] = []
    while True:
        with _explained():
            threads = sum(client.nthreads().values())
            while len(running) <= _BLOCKS_A_THREAD * threads and (block := next(blocks, None)):
                row, *columns = map(surface, (block.row, *block.columns))
                if row and (columns := [column for column in columns if column]):
                    told = _Box({c.shape: guides(block.row.shape, c.shape) for c in block.columns})
                    running.append(client.submit(compare_block, told, row, *columns, pure=False))
            if not running:
                return
            for future in [future for future in running if future.done()]:
                running.remove(future)
                for outcome in future.result():
                    supply.report(outcome)
        tick("" if threads else "Waiting for workers. ")
        time.sleep(0.1)


def map_on_cluster(
    members: Sequence[Member],
    task: Callable[..., object],
    shared: object,
    each: Callable[[Member], object],
    conformal: bool,
    supply: Supply,
    client: Any,
    done: Callable[[Member, Any], None],
    tick: Callable[[str], None],
) -> None:
    """Pass `task(prepared, shared, each(member))` of every usable member to `done`."""
    waiting, running = iter(members), dict[Any, Member]()
    with _explained():
        common = client.submit(_Box.itself, _Box(shared), pure=False)
    while True:
        with _explained():
            threads = sum(client.nthreads().values())
            while len(running) <= _BLOCKS_A_THREAD * threads and (member := next(waiting, None)):
                if surface := _submit_surface(client, member, supply, conformal):
                    own = _Box((task, each(member)))
                    running[client.submit(run_task, surface, common, own, pure=False)] = member
            if not running:
                return
            for future in [future for future in running if future.done()]:
                done(running.pop(future), future.result())
        tick("" if threads else "Waiting for workers. ")
        time.sleep(0.05)


def _submit_surface(client: Any, member: Member, supply: Supply, conformal: bool) -> Any:
    cleaned = supply.cleaned(member)
    order = cleaned and _Box((member, cleaned, supply.settings, conformal, all_algorithms()))
    return order and client.submit(prepare_order, order, pure=False)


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


class _Ready:
    """A prepared surface that knows its size, by which Dask places tasks and spills them."""

    def __init__(self, shape: str, surface: Prepared | Unusable) -> None:
        self.shape, self.surface = shape, surface

    def __sizeof__(self) -> int:
        return footprint(self)


def prepare_order(order: _Box) -> _Ready:
    member, cleaned, settings, conformal, algorithms = order.content
    if algorithms != all_algorithms():
        raise CwError(
            "A worker of the cluster has other algorithms, and would give other results. "
            "Install the same version of cwviewer there as here."
        )
    threadpool_limits(1)
    try:
        with naming(member.specimen):
            return _Ready(member.shape, prepare_clean(cleaned, settings, conformal=conformal))
    except Exception as error:
        return _Ready(member.shape, unusable(member, error))


def run_task(ready: _Ready, shared: _Box, own: _Box) -> object:
    threadpool_limits(1)
    if isinstance(ready.surface, Unusable):
        return ready.surface
    task, argument = own.content
    return task(ready.surface, shared.content, argument)


def compare_block(guides: _Box, row: _Ready, *columns: _Ready) -> list[Outcome]:
    threadpool_limits(1)
    if isinstance(a := row.surface, Unusable):
        return [a]
    return [
        b
        if isinstance(b := column.surface, Unusable)
        else compare_pair(row.shape, a, column.shape, b, guides.content[column.shape])
        for column in columns
    ]
