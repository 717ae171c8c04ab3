"""The keys under which work is kept. Whatever could change a result changes its key."""

import hashlib
import json
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import cwcore
from cwcore import Plane, Settings
from cwviewer.files import meshes

_SOURCES = {
    cwcore: (
        *("comparison.py", "correspondence.py", "prepared.py", "settings.py"),
        *("mesh/*.py", "conformal/*.py", "matching/*.py"),
    ),
    meshes: ("*.py",),
}


@cache
def algorithms() -> str:
    """A fingerprint of the code between a file and a distance. A number could be forgotten."""
    digest = hashlib.sha256()
    for package, patterns in _SOURCES.items():
        folder = Path(package.__path__[0])
        for pattern in patterns:
            for path in sorted(folder.glob(pattern), key=lambda path: path.name):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def shape_key(digest: str, crop: Plane | None) -> str:
    """Of a file's content as it is cropped, whatever the file is called and wherever it lies."""
    return _key(digest, crop and asdict(crop))


def surface_key(shape: str, topology: str) -> str:
    return _key(algorithms(), shape, topology)


class Method(NamedTuple):
    """How a set of distances was computed. `key` covers the algorithms and the settings."""

    key: str
    algorithms: str


def method_of(settings: Settings) -> Method:
    return Method(_key(algorithms(), asdict(settings)), algorithms())


def _key(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


algorithms()  # Now, while the files on disk are still the code that is running.
