"""What the window shows besides its plots: figures, lists and messages."""
