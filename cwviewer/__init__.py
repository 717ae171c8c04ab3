"""Compare teeth and bones by the conformal Wasserstein distance, and see why.

The names in `__all__` are the public library, together with those of `cwcore`. Every module
inside the two packages is internal.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

from cwcore import CwError, Guidance, Settings, compare, dense_map, prepare
from cwviewer.library import load, plot, sample_paths, save_figure, save_kept_figures

if TYPE_CHECKING:
    from cwviewer.files.landmarks import read_landmarks, write_landmark_sets, write_landmarks
    from cwviewer.study.study import Study

__version__ = version("cwviewer")
__all__ = [
    "CwError",
    "Guidance",
    "Settings",
    "Study",
    "compare",
    "dense_map",
    "load",
    "plot",
    "prepare",
    "read_landmarks",
    "sample_paths",
    "save_figure",
    "save_kept_figures",
    "write_landmark_sets",
    "write_landmarks",
]


def __getattr__(name: str) -> object:
    """Import the larger parts on first use, so that a command on one pair starts without them."""
    if name not in __all__:
        raise AttributeError(f"module 'cwviewer' has no attribute '{name}'")
    home = "study.study" if name == "Study" else "files.landmarks"
    return getattr(import_module(f"cwviewer.{home}"), name)
