"""Figures as plain values, which a project keeps and which can be drawn again at any time."""
