"""What the window shows, and the signals by which its panels follow it."""
