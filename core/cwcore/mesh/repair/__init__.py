"""Repairing a scan: one fault a file. `clean` applies them in turn."""
