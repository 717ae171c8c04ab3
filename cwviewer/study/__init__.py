"""The state of a study, free of Qt, shared by the window and the commands."""
