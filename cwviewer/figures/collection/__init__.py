"""The plots and figures of a collection."""
