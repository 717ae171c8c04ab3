"""Compare teeth and bones by the conformal Wasserstein distance, and see why.

The names in `__all__` are the public library, together with those of `cwcore`. Every module
inside the two packages is internal.
"""

from importlib.metadata import version

from cwcore import CwError, Settings, compare, dense_map, prepare
from cwviewer.library import load, plot, sample_paths

__version__ = version("cwviewer")
__all__ = ["CwError", "Settings", "compare", "dense_map", "load", "plot", "prepare", "sample_paths"]
