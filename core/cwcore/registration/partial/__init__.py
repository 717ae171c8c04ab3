"""Fits of a part onto a whole, and what the two then share."""
