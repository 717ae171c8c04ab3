"""A process that does the work that it is sent, through pipes that only its parent holds.

About a third of a pair's time holds Python's lock, so threads alone cannot fill more than two or
three cores. multiprocessing would import the caller's main module, Qt and all, in every worker.
"""

import os
import pickle
import subprocess
import sys
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, cast

from cwviewer.study.batch.tasks import WIDTH, Held, attempt

# Ctrl-C is for the parent. A worker ends when its input does, however the parent ended.
_START = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve()
"""
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Otherwise glibc hands each pair's arrays back to the system, and the next pair faults them in.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**26), "MALLOC_MMAP_THRESHOLD_": str(2**24)}
_PIPE = 2**20  # A prepared surface is some megabytes, and Linux's usual pipe holds 64 kB.


def python_command(code: str) -> list[str]:
    """Return the command that runs code in a Python as shut off from the user's as this one.

    Its arguments are the folders that this one imports from.
    """
    flags = {
        "-I": sys.flags.isolated,
        "-E": sys.flags.ignore_environment,
        "-s": sys.flags.no_user_site,
    }
    own = (flag for flag, is_set in flags.items() if is_set)
    return [sys.executable, "-P", *own, "-c", code, *map(str, sys.path)]


class WorkerProcess:
    """One such process, for one thread to use."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._held: OrderedDict[str, None] = OrderedDict()

    def start(self) -> subprocess.Popen[bytes]:
        if self._process:
            return self._process
        self._process = subprocess.Popen(
            python_command(_START),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_KEEP_MEMORY | dict(os.environ) | dict.fromkeys(_THREADS, "1"),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        _widen(cast(IO[bytes], self._process.stdin))
        return self._process

    def attempt(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Return what `tasks.attempt` returns in the process.

        Raises ChildProcessError if the process dies. The next call starts another.
        """
        named = {each.key: each.value for each in arguments if isinstance(each, Held)}
        news = {key: value for key, value in named.items() if key not in self._held}
        for key in named:
            self._held[key] = None
            self._held.move_to_end(key)
        dropped = [self._held.popitem(last=False)[0] for _ in range(len(self._held) - WIDTH - 2)]
        sent = [Held(each.key, None) if isinstance(each, Held) else each for each in arguments]
        try:
            process = self.start()
            _send((news, dropped, function, sent), cast(IO[bytes], process.stdin))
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
    """Answer the parent's calls until its pipe closes."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Nothing that a library prints is a reply.
    held: dict[str, object] = {}
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            news, dropped, function, arguments = pickle.load(sys.stdin.buffer)
            held.update(news)
            for key in dropped:
                del held[key]
            values = (held[each.key] if isinstance(each, Held) else each for each in arguments)
            _send(attempt(function, *values), replies)
    os._exit(0)


def _widen(pipe: IO[bytes]) -> None:
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE)


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()
