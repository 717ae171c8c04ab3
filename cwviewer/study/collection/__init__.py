"""What is computed for a whole collection: its matrices, frame, analyses and exports."""
