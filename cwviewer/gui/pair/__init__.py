"""The Pair view."""
