"""The keys under which work is kept. Whatever could change a result changes its key."""

import hashlib
import json
from dataclasses import asdict
from typing import NamedTuple

from cwcore import Settings
from cwcore.mesh.crop import Crop, crop_to_json
from cwcore.versions import STAGES, version_label


def algorithms() -> str:
    """Return the versions of the stages between two files and their distances."""
    return version_label("transport")


def all_algorithms() -> str:
    """Return the versions of every stage, on which results for single specimens may depend."""
    return ", ".join(f"{name} {stage.version}" for name, stage in STAGES.items())


def shape_key(digest: str, crop: Crop | None) -> str:
    """Return the key of a file's content as it is cropped, whatever its name and folder."""
    return key_of(digest, crop and crop_to_json(crop))


def surface_key(shape: str, topology: str) -> str:
    """Return the key of a shape's repaired mesh."""
    return key_of(version_label("repair"), shape, topology)


class Method(NamedTuple):
    """How a set of distances was computed. `key` covers the algorithms and the settings."""

    key: str
    algorithms: str


def method_of(settings: Settings, by: str | None = None) -> Method:
    """Return the method at these settings, of this version or of the algorithms `by`."""
    by = by or algorithms()
    return Method(key_of(by, asdict(settings)), by)


def key_of(*parts: object) -> str:
    """Return a hash, of 24 hexadecimal digits, of any JSON values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]
