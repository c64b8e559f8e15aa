"""Models of the channel, and how they are fitted to the sound."""
