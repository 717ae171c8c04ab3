"""Matching two prepared surfaces: cost, transport, consistency, alignment, dense map."""
