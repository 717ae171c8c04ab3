"""The scenes, plots and figures of a pair of specimens."""
