"""Placing landmarks from templates: estimates, their combination, and the choice of templates."""
