"""Surfaces: their type, topology, repair and sampling."""
