"""Writing a file whole or not at all, and clearing up after writes that were killed."""

import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path

from cwviewer.files.errors import WriteError
from cwviewer.files.file_names import reachable

_COMPUTER = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
_SCRATCH = re.compile(r"\.cwviewer-([0-9a-f]{8})-(\d{1,10})-[0-9a-f]{6}(\.[^.]*)?")
_LONGEST_WRITE = 24 * 3600  # Seconds. Another computer's scratch file is left alone for so long.
_RETRIES = (0.05, 0.2, 0.5)  # Seconds. On Windows a virus scanner holds a new file briefly.
_last_cleared: dict[Path, float] = {}
_announce: ContextVar[Callable[[Path, Path], None] | None] = ContextVar("announce", default=None)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same extension, which becomes `path` if the block succeeds."""
    name = f".cwviewer-{_COMPUTER}-{os.getpid()}-{secrets.token_hex(3)}{path.suffix}"
    scratch, target = reachable(path.with_name(name)), reachable(path)
    try:
        scratch.parent.mkdir(parents=True, exist_ok=True)
        if time.monotonic() > _last_cleared.get(scratch.parent, -1) + 0.2:
            clear_abandoned(scratch.parent)
        yield scratch
        if announce := _announce.get():
            announce(scratch, path)
        _replace(scratch, target)
    except OSError as error:
        remedy = "Choose a folder that you may write to and that has room."
        raise WriteError(path, str(error.strerror or error), remedy) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def announcing(announce: Callable[[Path, Path], None] | None) -> Iterator[None]:
    """Have `announce(scratch, path)` called just before each file of this thread takes its name."""
    token = _announce.set(announce)
    try:
        yield
    finally:
        _announce.reset(token)


def copied_aside(path: Path, word: str) -> Path:
    """Copy a file to the first free name of NAME-word-1, NAME-word-2 and so on, and return that."""
    names = (path.with_stem(f"{path.stem}-{word}-{k}") for k in count(1))
    copy = next(name for name in names if not name.exists())
    with announcing(None), replacing(copy) as scratch:
        shutil.copyfile(reachable(path), scratch)
    return copy


def clear_abandoned(folder: Path) -> None:
    """Delete the scratch files in a folder whose writers are no longer running."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                found = _SCRATCH.fullmatch(entry.name)
                if found and _is_abandoned(found[1], int(found[2]), entry.stat().st_mtime):
                    Path(entry.path).unlink()
    _last_cleared[folder] = time.monotonic()


def _is_abandoned(computer: str, process: int, modified: float) -> bool:
    import psutil  # Only now: few folders have any scratch file.

    ended = computer == _COMPUTER and process < 2**31 and not psutil.pid_exists(process)
    return ended or time.time() > modified + _LONGEST_WRITE


def _replace(scratch: Path, path: Path) -> None:
    for pause in (*_RETRIES, None):
        try:
            scratch.replace(path)
        except PermissionError as error:
            if pause is None:
                remedy = "If it is open in Excel or another program, close it there and try again."
                raise WriteError(path, "it is in use or is read-only", remedy) from error
            time.sleep(pause)
        else:
            return
