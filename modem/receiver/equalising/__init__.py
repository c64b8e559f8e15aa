"""From the sound of a symbol to soft estimates of its points."""
