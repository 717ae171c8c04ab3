"""The Atlas section of the Collection view."""
