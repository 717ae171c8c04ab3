"""Drawing scenes with VTK, in a widget or off screen."""
