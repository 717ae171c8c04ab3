"""Scenes and plots, drawn by one code for the screen and for export."""
