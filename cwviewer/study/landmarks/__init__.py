"""Landmarks: their edits and files, and placing them from templates."""
