"""The keys under which work is kept. Whatever could change a result changes its key."""

import hashlib
import json
from dataclasses import asdict
from typing import NamedTuple

from cwcore import Plane, Settings
from cwcore.versions import version_label


def algorithms() -> str:
    """Return the versions of the stages between two files and their distances."""
    return version_label("transport")


def shape_key(digest: str, crop: Plane | None) -> str:
    """Return the key of a file's content as it is cropped, whatever its name and folder."""
    return _key(digest, crop and asdict(crop))


def surface_key(shape: str, topology: str) -> str:
    """Return the key of a shape's repaired mesh."""
    return _key(version_label("repair"), shape, topology)


class Method(NamedTuple):
    """How a set of distances was computed. `key` covers the algorithms and the settings."""

    key: str
    algorithms: str


def method_of(settings: Settings) -> Method:
    """Return the method by which this version computes distances at these settings."""
    return Method(_key(algorithms(), asdict(settings)), algorithms())


def _key(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]
