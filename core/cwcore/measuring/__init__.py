"""Measuring a surface: its size, its dental topography, and what the user draws on it."""
