"""How each specimen lies, which side it is and whether it is whole."""
