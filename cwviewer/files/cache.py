"""The per-user cache. Everything in it can be made again, so no fault here is an error."""

import os
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from cwcore.mesh.repair.clean import CleanSurface
from cwcore.mesh.repair.log import Repair
from cwcore.mesh.surface import Surface
from cwviewer.files.atomic import replacing
from cwviewer.files.errors import FileError

LARGEST_FOLDER = 2 * 2**30
_FORMAT = 2


def cache_folder() -> Path:
    chosen = os.environ.get("CWVIEWER_CACHE")
    return Path(chosen).expanduser() if chosen else user_cache_path("cwviewer", appauthor=False)


def prune(folder: Path, pattern: str, limit: int = LARGEST_FOLDER) -> None:
    """Delete the files that were used longest ago, until the rest fit in `limit` bytes."""
    with suppress(OSError):
        found = [(path.stat(), path) for path in folder.glob(pattern)]
        for status, path in sorted(found, key=lambda entry: -entry[0].st_mtime):
            limit -= status.st_size
            if limit < 0:
                path.unlink()


class SurfaceCache:
    """Repaired working meshes, a file for each key, each with the remarks that reading made."""

    def __init__(self, folder: Path, limit: int = LARGEST_FOLDER) -> None:
        self._folder, self._limit = folder, limit
        self._written = limit

    def get(self, key: str) -> tuple[CleanSurface, list[str]] | None:
        """Return the mesh and its remarks, or None if they are missing or damaged."""
        path = self._path(key)
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                surface = Surface(stored["vertices"], stored["faces"].astype(np.int64))
                repairs = tuple(
                    Repair(kind, description, stored[kind], float(share))
                    for kind, description, share in stored["repairs"].tolist()
                )
                cleaned = CleanSurface(surface, stored["topology"].item(), repairs)
                remarks = stored["remarks"].tolist()
        except Exception:  # The archive's checksums turn any damage into one error or another.
            return None
        with suppress(OSError):
            os.utime(path, (time.time(),) * 2)
        return cleaned, remarks

    def put(self, key: str, cleaned: CleanSurface, remarks: list[str]) -> None:
        arrays: dict = {
            "vertices": cleaned.surface.vertices,
            "faces": cleaned.surface.faces.astype(np.int32),
            "topology": np.array(cleaned.topology),
            "repairs": np.array([(r.kind, r.description, r.share) for r in cleaned.repairs], str),
            "remarks": np.array(remarks, str),
            **{repair.kind: repair.points for repair in cleaned.repairs},
        }
        with suppress(FileError), replacing(self._path(key)) as scratch:
            np.savez(scratch, **arrays)
            self._written += scratch.stat().st_size
        if self._written > self._limit / 20:
            self._written = 0
            prune(self._folder, "*.npz", self._limit)

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.v{_FORMAT}.npz"
