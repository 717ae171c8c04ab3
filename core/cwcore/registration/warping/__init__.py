"""Bending one surface onto another, and the dense map that follows."""
