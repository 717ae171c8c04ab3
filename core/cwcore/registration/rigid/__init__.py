"""Rigid fits of two whole specimens."""
