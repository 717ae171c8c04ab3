"""Sharing tasks among threads that stop together, and letting threads take turns."""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar
from weakref import WeakValueDictionary

from threadpoolctl import threadpool_limits

from cwcore.progress import Progress

T = TypeVar("T")
Tick = Callable[[], None]


class _Stopped(BaseException):
    """Unwinds a thread, past any handler of ordinary errors."""


class Turns:
    """Lets one thread at a time do each piece of work, so that a second finds it done."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._locks: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()

    @contextmanager
    def at(self, work: Hashable, step: str, progress: Progress) -> Iterator[None]:
        """Wait for the turn at some work. A thread that waits can still be cancelled."""
        with self._guard:
            lock = self._locks.setdefault(work, threading.Lock())
        while not lock.acquire(timeout=0.05):
            progress(step, 0)
        try:
            yield
        finally:
            lock.release()


def share_out(
    tasks: Iterable[T],
    hands: Sequence[Callable[[T, Progress], None]],
    tick: Tick,
    interrupt: Tick | None = None,
) -> None:
    """Each hand takes task after task on a thread of its own, while this thread calls `tick`.

    If `tick` or a hand raises, the `Progress` that the other hands were given stops them.
    """
    waiting, guard, stopping = iter(tasks), threading.Lock(), threading.Event()

    def check(step: str, fraction: float) -> None:
        if stopping.is_set():
            raise _Stopped

    def work(hand: Callable[[T, Progress], None]) -> None:
        while not stopping.is_set():
            with guard:
                task = next(waiting, None)
            if task is None:
                return
            hand(task, check)

    with threadpool_limits(1), ThreadPoolExecutor(len(hands), "batch") as pool:
        try:
            running = {pool.submit(work, hand) for hand in hands}
            while running:
                ended, running = wait(running, 0.1, FIRST_EXCEPTION)
                for future in ended:
                    future.result()
                tick()
        except BaseException:
            stopping.set()
            if interrupt:
                interrupt()
            raise
