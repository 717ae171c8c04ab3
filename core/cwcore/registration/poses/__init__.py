"""The pose, side and completeness of every specimen of a collection."""
