"""Widgets and dialogs that the views share."""
