"""Rigid and partial fits, warps and dense maps. They work on any surface."""
