"""The window's log: what went wrong, in a file that the user can send with a report."""

import faulthandler
import io
import os
import platform
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TextIO

from platformdirs import user_log_path

_LARGEST = 2**20
_LIBRARIES = ("cwviewer", "numpy", "scipy", "numba", "vtk", "PyQt6-Qt6")


def log_path() -> Path:
    """Return the log's file, which is in the user's log folder or in CWVIEWER_CACHE."""
    chosen = os.environ.get("CWVIEWER_CACHE")
    folder = Path(chosen).expanduser() if chosen else user_log_path("cwviewer", appauthor=False)
    return folder / "cwviewer.log"


@contextmanager
def logging_errors() -> Iterator[None]:
    """Copy standard error to the log, and write there what a crash was doing.

    Where there is no console, the log takes the place of standard output too. If the log cannot be
    written, the block runs without it.
    """
    streams, path = (sys.stdout, sys.stderr), log_path()
    with ExitStack() as stack:
        log: TextIO = io.StringIO()
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists() and path.stat().st_size > _LARGEST:
                path.replace(path.with_stem("cwviewer-earlier"))
        with suppress(OSError):
            log = stack.enter_context(path.open("a", 1, "utf-8", "backslashreplace"))
            log.write(f"\n{time.strftime('%Y-%m-%d %H:%M:%S')} {_about()}\n")
            if not faulthandler.is_enabled():
                faulthandler.enable(log)
                stack.callback(faulthandler.disable)
        sys.stdout, sys.stderr = sys.stdout or log, _Both(sys.stderr, log)  # type: ignore[assignment]
        try:
            yield
        finally:
            sys.stdout, sys.stderr = streams


def _about() -> str:
    parts = [platform.platform(), f"Python {platform.python_version()}"]
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            parts.append(f"{name} {version(name)}")
    return ", ".join(parts)


class _Both(io.TextIOBase):
    """Writes to a console, if there is one, and to the log."""

    def __init__(self, *streams: TextIO | None) -> None:
        self._streams = [stream for stream in streams if stream]

    def write(self, text: str) -> int:
        for stream in self._streams:
            with suppress(OSError, ValueError):
                stream.write(text)
                stream.flush()
        return len(text)
