"""Measurements of each specimen: its size and topography, drawn lengths, and regions."""
