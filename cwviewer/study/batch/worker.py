"""A process that compares the pairs that it is sent.

About a third of a pair's time holds Python's lock, so threads alone cannot fill more than two or
three cores. multiprocessing would import the caller's main module, Qt and all, in every worker.
"""

import os
import pickle
import subprocess
import sys
from collections import OrderedDict
from contextlib import suppress
from typing import IO, cast

from cwcore import Prepared
from cwviewer.files.pair_records import Records
from cwviewer.study.batch.blocks import WIDTH, FailedPair, compare_pair

# Ctrl-C is for the parent. A worker ends when its input does, however the parent ended.
_START = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve()
"""
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Worker:
    """For one thread to use. It remembers what the process holds, and sends a surface only once."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._held: OrderedDict[str, None] = OrderedDict()

    def start(self) -> subprocess.Popen[bytes]:
        self._process = self._process or subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys((*_ONE_THREAD, "VECLIB_MAXIMUM_THREADS"), "1"),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        return self._process

    def compare(self, shape_a: str, a: Prepared, shape_b: str, b: Prepared) -> Records | FailedPair:
        """Raises ChildProcessError if the process dies. The next call starts another."""
        surfaces = {shape_a: a, shape_b: b}
        news = {shape: surface for shape, surface in surfaces.items() if shape not in self._held}
        for shape in surfaces:
            self._held[shape] = None
            self._held.move_to_end(shape)
        dropped = [self._held.popitem(last=False)[0] for _ in range(len(self._held) - WIDTH - 2)]
        try:
            process = self.start()
            _send((news, dropped, shape_a, shape_b), cast(IO[bytes], process.stdin))
            return pickle.load(cast(IO[bytes], process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self.close()
            raise ChildProcessError("its process was ended, perhaps for want of memory") from error

    def interrupt(self) -> None:
        """End the pair in flight. Any thread may call this."""
        if process := self._process:
            process.kill()

    def close(self) -> None:
        if self._process:
            with suppress(OSError), self._process as process:
                process.kill()
            self._process.wait()
        self._process = None
        self._held.clear()


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Nothing that a library prints is a reply.
    held: dict[str, Prepared] = {}
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            news, dropped, a, b = pickle.load(sys.stdin.buffer)
            held.update(news)
            for shape in dropped:
                del held[shape]
            _send(compare_pair(a, held[a], b, held[b]), replies)
    os._exit(0)


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()
