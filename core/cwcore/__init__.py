"""The mathematics of cwviewer: arrays in, frozen dataclasses out.

Only the names below are public. docs/library.md lists their attributes.
"""

from cwcore.comparison import Comparison, Correspondences, compare, sampling_floor
from cwcore.errors import CwError, SettingsError, SurfaceError
from cwcore.mesh.crop import Plane
from cwcore.prepared import Prepared, prepare
from cwcore.settings import Settings

__all__ = [
    "Comparison",
    "Correspondences",
    "CwError",
    "Plane",
    "Prepared",
    "Settings",
    "SettingsError",
    "SurfaceError",
    "compare",
    "prepare",
    "sampling_floor",
]
