"""Plots of measurements, and specimens painted with them."""
