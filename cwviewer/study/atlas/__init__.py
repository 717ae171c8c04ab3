"""The atlas: all specimens in correspondence with their mean, and its analyses."""
