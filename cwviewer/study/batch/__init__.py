"""Comparing every pair of a collection, on this computer or on a cluster."""

from cwviewer.study.batch.run import run_batch

__all__ = ["run_batch"]
