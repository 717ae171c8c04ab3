"""Compare teeth and bones by the conformal Wasserstein distance, and see why."""

from importlib.metadata import version

__version__ = version("cwviewer")
