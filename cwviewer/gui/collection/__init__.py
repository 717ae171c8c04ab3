"""The Collection view."""
