"""The mathematics of cwviewer: arrays in, frozen dataclasses out.

Only the names below are public. docs/reference/library.md lists their attributes.
"""

from cwcore.comparison import Comparison, compare, sampling_floor
from cwcore.errors import CwError, SettingsError, SurfaceError
from cwcore.landmarks import Landmarks
from cwcore.mesh.crop import Plane
from cwcore.prepared import Prepared, prepare
from cwcore.registration.dense import DenseMap, SurfaceMap, dense_map
from cwcore.settings import Settings
from cwcore.transport.correspondence import Correspondences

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
