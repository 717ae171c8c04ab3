"""The mathematics of cwviewer: arrays in, frozen dataclasses out.

Only the names below are public. docs/library.md lists their attributes.
"""

from cwcore.comparison import Comparison, compare, sampling_floor
from cwcore.correspondence import Correspondences
from cwcore.dense import DenseMap, SurfaceMap, dense_map
from cwcore.errors import CwError, SettingsError, SurfaceError
from cwcore.landmarks import Landmarks
from cwcore.mesh.crop import Plane
from cwcore.prepared import Prepared, prepare
from cwcore.settings import Settings

__all__ = [
    "Comparison",
    "Correspondences",
    "CwError",
    "DenseMap",
    "Landmarks",
    "Plane",
    "Prepared",
    "Settings",
    "SettingsError",
    "SurfaceError",
    "SurfaceMap",
    "compare",
    "dense_map",
    "prepare",
    "sampling_floor",
]
