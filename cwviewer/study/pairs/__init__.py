"""Pairs of specimens: one in full, and the matrices of all."""
