"""Telling files apart by what is in them."""

import hashlib
import stat
from functools import lru_cache
from pathlib import Path

from cwviewer.files.file_names import reachable


def file_digest(path: Path) -> str | None:
    """Return the SHA-256 of an ordinary file, or None if it cannot be read. It is read only once.

    That of a .gltf covers the files that hold its data too.
    """
    digest = _own_digest(path)
    if digest and path.suffix.lower() == ".gltf":
        from cwviewer.files.meshes.gltf_buffers import buffer_files

        parts = [digest, *(_own_digest(file) or "" for file in buffer_files(path))]
        return hashlib.sha256("".join(parts).encode()).hexdigest()
    return digest


def _own_digest(path: Path) -> str | None:
    try:
        path = reachable(path)
        s = path.stat()
        if not stat.S_ISREG(s.st_mode):
            return None
        return _digest(path, (s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino))
    except (OSError, ValueError):
        return None


@lru_cache(maxsize=50_000)
def _digest(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
