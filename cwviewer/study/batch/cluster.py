"""Running blocks on a Dask cluster. Its workers are sent repaired meshes, and read no files."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from cwcore import CwError, Prepared, Settings
from cwcore.arrays import Bools
from cwcore.mesh.repair.clean import CleanSurface
from cwcore.prepared import prepare_clean
from cwviewer.study.batch.blocks import (
    Member,
    Outcome,
    Unusable,
    blocks_of,
    compare_pair,
    describe,
    unusable,
)
from cwviewer.study.batch.supply import Supply
from cwviewer.study.keys import algorithms
from cwviewer.study.surface_store import footprint, naming

_BLOCKS_A_THREAD = 4


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler. Dask's own configuration sets the timeouts and TLS."""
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
    supply: Supply,
    client: Any,
    tick: Callable[[str], None],
) -> None:
    """Surfaces are prepared by tasks, not scattered, so that Dask can make a lost one again."""
    surfaces: dict[str, Any] = {}

    def surface(member: Member) -> Any:
        if member.shape not in surfaces:
            cleaned = supply.cleaned(member)
            order = cleaned and _Order(member, cleaned, supply.settings, algorithms())
            surfaces[member.shape] = order and client.submit(prepare_order, order, pure=False)
        return surfaces[member.shape]

    blocks = blocks_of(members, missing, len(members))
    running: list[Any] = []
    while True:
        with _explained():
            threads = sum(client.nthreads().values())
            while len(running) <= _BLOCKS_A_THREAD * threads and (block := next(blocks, None)):
                row, *columns = map(surface, (block.row, *block.columns))
                if row and (columns := [column for column in columns if column]):
                    running.append(client.submit(compare_block, row, *columns, pure=False))
            if not running:
                return
            for future in [future for future in running if future.done()]:
                running.remove(future)
                for outcome in future.result():
                    supply.report(outcome)
        tick("" if threads else "Waiting for workers. ")
        time.sleep(0.1)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except CwError:
        raise
    except Exception as error:  # A lost scheduler, or a task that ended worker after worker.
        raise CwError(
            f"The cluster failed ({describe(error)}). The pairs that are done are kept. Check that "
            "it is running, with enough memory and the same version of cwviewer, and run again."
        ) from error


class _Order:
    """All that a worker needs to prepare a specimen. Dask would look inside a tuple."""

    def __init__(
        self, member: Member, cleaned: CleanSurface, settings: Settings, code: str
    ) -> None:
        self.member, self.cleaned, self.settings, self.code = member, cleaned, settings, code


class _Ready:
    """Tells Dask its true size, by which Dask places tasks and decides what to spill."""

    def __init__(self, shape: str, surface: Prepared | Unusable) -> None:
        self.shape, self.surface = shape, surface

    def __sizeof__(self) -> int:
        return footprint(self)


def prepare_order(order: _Order) -> _Ready:
    if order.code != algorithms():
        raise CwError(
            "A worker of the cluster has other algorithms, and would give other results. "
            "Install the same version of cwviewer there as here."
        )
    threadpool_limits(1)
    try:
        with naming(order.member.specimen):
            return _Ready(order.member.shape, prepare_clean(order.cleaned, order.settings))
    except Exception as error:
        return _Ready(order.member.shape, unusable(order.member, error))


def compare_block(row: _Ready, *columns: _Ready) -> list[Outcome]:
    threadpool_limits(1)
    if isinstance(a := row.surface, Unusable):
        return [a]
    return [
        b
        if isinstance(b := column.surface, Unusable)
        else compare_pair(row.shape, a, column.shape, b)
        for column in columns
    ]
