"""Conformal geometry: Möbius maps, uniformization, density, neighborhoods and patches."""
