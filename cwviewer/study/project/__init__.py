"""The work of the user, its edits, the stores of results, and the file that keeps them all."""
