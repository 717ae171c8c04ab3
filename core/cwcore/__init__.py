"""The mathematics of cwviewer."""
