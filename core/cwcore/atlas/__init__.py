"""The mean shape of a collection, and fitting it to each specimen."""
