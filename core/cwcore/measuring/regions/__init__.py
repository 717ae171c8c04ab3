"""Regions of a surface: carrying them from examples, and finding the teeth of a jaw."""
