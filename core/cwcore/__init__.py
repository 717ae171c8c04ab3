"""The mathematics of cwviewer: arrays in, frozen dataclasses out.

Only the names below are public. docs/reference/library.md lists their attributes.
"""

from cwcore.comparison import Comparison, compare
from cwcore.errors import CwError, SettingsError, SurfaceError
from cwcore.guidance import Guidance
from cwcore.landmarks import Landmarks
from cwcore.mesh.crop import Plane
from cwcore.mesh.repair.pieces import Keep
from cwcore.prepared import Prepared, prepare
from cwcore.registration.warping.dense import DenseMap, SurfaceMap, dense_map
from cwcore.registration.warping.features import Features, match_features
from cwcore.settings import Settings
from cwcore.transport.correspondence import Correspondences
from cwcore.transport.floor import sampling_floor

__all__ = [
    "Comparison",
    "Correspondences",
    "CwError",
    "DenseMap",
    "Features",
    "Guidance",
    "Keep",
    "Landmarks",
    "Plane",
    "Prepared",
    "Settings",
    "SettingsError",
    "SurfaceError",
    "SurfaceMap",
    "compare",
    "dense_map",
    "match_features",
    "prepare",
    "sampling_floor",
]
