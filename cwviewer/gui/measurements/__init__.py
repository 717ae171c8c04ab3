"""The Measurements section of the Collection view."""
