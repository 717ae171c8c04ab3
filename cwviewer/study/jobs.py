"""Work on background threads, with progress, cancelling, and results that arrive in stages."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from cwcore.progress import Progress

T = TypeVar("T")

_REPORT_EVERY = 0.05


class CancelledError(Exception):
    """Raised inside a job, by its `Progress`, to unwind it."""


@dataclass(eq=False)
class Job:
    step: str = ""
    fraction: float = 0.0
    started: float = field(default_factory=time.monotonic)
    cancelled: bool = False


class Jobs:
    """Runs one job for each channel: a newer request replaces an older one.

    Every method and every callback runs on the owner's thread. `post` is the one thing called
    from others; it must hand its argument to the owner's thread to be called there.

    These are Python's threads because Qt's have too small a stack on macOS for numba's compiler.
    """

    def __init__(
        self,
        post: Callable[[Callable[[], None]], None],
        changed: Callable[[], None],
        failed: Callable[[Exception], None],
    ) -> None:
        self.running: dict[str, Job] = {}
        self._post, self._changed, self._failed = post, changed, failed
        self._threads: list[threading.Thread] = []

    def start(
        self,
        channel: str,
        work: Callable[[Progress], Iterable[T]],
        deliver: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
        finished: Callable[[], object] | None = None,
    ) -> None:
        """Call `deliver` with each thing that `work` yields, unless the job is cancelled first.

        `finished` is called once the job has ended well, and has left its channel.
        """
        self.cancel(channel)
        job = self.running[channel] = Job()
        reported = 0.0

        def post(function: Callable[..., object], *arguments: object) -> None:
            def call() -> None:
                if not job.cancelled:
                    function(*arguments)

            self._post(call)

        def progress(step: str, fraction: float) -> None:
            nonlocal reported
            if job.cancelled:
                raise CancelledError
            job.step, job.fraction = step, fraction
            if time.monotonic() > reported + _REPORT_EVERY:
                reported = time.monotonic()
                post(self._changed)

        def end(then: Callable[[], object] | None) -> None:
            self.cancel(channel)
            if then:
                then()

        def run() -> None:
            try:
                for result in work(progress):
                    if job.cancelled:
                        return
                    post(deliver, result)
            except CancelledError:
                return
            except Exception as error:
                post(failed or self._failed, error)
                post(end, None)
            else:
                post(end, finished)

        thread = threading.Thread(target=run, name=f"cwviewer {channel}", daemon=True)
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        thread.start()
        self._changed()

    def run(
        self,
        channel: str,
        work: Callable[[Progress], T],
        deliver: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Start work that has one result."""
        self.start(channel, lambda progress: [work(progress)], deliver, failed)

    def cancel(self, channel: str) -> None:
        if job := self.running.pop(channel, None):
            job.cancelled = True
            self._changed()

    def close(self, patience: float) -> bool:
        """Cancel everything, and tell whether the threads ended within `patience` seconds."""
        for channel in list(self.running):
            self.cancel(channel)
        deadline = time.monotonic() + patience
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))
        return not any(thread.is_alive() for thread in self._threads)
