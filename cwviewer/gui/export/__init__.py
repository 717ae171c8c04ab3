"""Exporting figures from the window."""
