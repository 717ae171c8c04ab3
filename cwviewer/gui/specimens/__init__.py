"""The list of specimens, and what can be done to one."""
