"""The keys under which work is kept. Whatever could change a result changes its key."""

import hashlib
import json
from dataclasses import fields, is_dataclass

import numpy as np

from cwcore import Settings
from cwcore.mesh.crop import Crop, crop_to_json
from cwcore.mesh.repair.pieces import USUAL, Keep
from cwcore.versions import settings_of, version_label


def stage_key(stage: str, settings: Settings, *inputs: object) -> str:
    """Return the key of a stage's result for some inputs.

    It covers the versions and the settings that `cwcore.versions` declares for the stage, and no
    others. Every stored result has such a key.
    """
    return key_of(version_label(stage), settings_of(stage, settings), *inputs)


def shape_key(digest: str, crop: Crop | None, keep: Keep = USUAL) -> str:
    """Return the key of a file's content as it is cropped, whatever its name and folder."""
    return key_of(digest, crop and crop_to_json(crop), *[keep] * bool(keep))


def key_of(*parts: object) -> str:
    """Return a hash, of 24 hexadecimal digits, of JSON values, arrays and dataclasses."""
    text = json.dumps(parts, sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value) if each.compare}
    raise TypeError(f"{type(value).__name__} cannot be part of a key")
