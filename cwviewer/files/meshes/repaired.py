"""A folder of repaired meshes, with a record of how each was made."""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from cwcore import Prepared
from cwcore.mesh.crop import Crop
from cwviewer import __version__
from cwviewer.files.errors import FileError
from cwviewer.files.meshes.space import mesh_space
from cwviewer.files.meshes.writing import write_ply
from cwviewer.files.text import fold, read_text, write_text

RECORD = "cwviewer-repairs.json"
_FORMAT = 1


class RepairedFolder:
    """Replaces no file but its own earlier, unchanged copy of the same source.

    `inputs` are the files being worked on, which stay as they are even if it made them.
    """

    def __init__(self, path: Path, inputs: Iterable[Path]) -> None:
        self._path = path
        self._inputs = {os.path.realpath(file) for file in inputs}
        self._entries = _read_record(path / RECORD)

    def save(self, source: Path, prepared: Prepared, crop: Crop | None) -> Path:
        """Write the working mesh under the source's name, with a number if that is taken."""
        origin = os.path.realpath(source)
        target = self._place_for(source.stem, origin)
        surface = prepared.cleaned.surface
        write_ply(target, surface.vertices, surface.faces, space=mesh_space(source))
        self._entries[target.name] = {
            "source": origin,
            "sha256": _digest(target),
            "version": __version__,
            "settings": asdict(prepared.settings),
            "crop": asdict(crop) if crop else None,
            "topology": prepared.topology,
            "repairs": [repair.description for repair in prepared.repairs],
        }
        record = {"format": _FORMAT, "meshes": self._entries}
        write_text(self._path / RECORD, json.dumps(record, indent=2) + "\n")
        return target

    def _place_for(self, stem: str, origin: str) -> Path:
        # Names that differ only in case, such as q08 and Q08, are one name on Windows and macOS.
        taken = {fold(file.name) for file in self._path.glob("*")}
        names = (f"{stem}_{number}.ply" if number > 1 else f"{stem}.ply" for number in count(1))
        return self._path / next(
            n for n in names if fold(n) not in taken or self._is_copy(n, origin)
        )

    def _is_copy(self, name: str, origin: str) -> bool:
        entry, file = self._entries.get(name, {}), self._path / name
        return (
            entry.get("source") == origin
            and os.path.realpath(file) not in self._inputs
            and entry.get("sha256") == _digest(file)
        )


def _read_record(path: Path) -> dict[str, dict[str, Any]]:
    if not os.path.lexists(path):
        return {}
    try:
        record = json.loads(read_text(path))
        if record["format"] == _FORMAT:
            return {name: dict(entry) for name, entry in record["meshes"].items()}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    cause = "it is damaged, or was written by a later version of cwviewer"
    raise FileError(path, cause, "Delete it, or choose another folder.")


def _digest(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return ""
