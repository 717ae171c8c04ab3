"""The cwviewer application."""
