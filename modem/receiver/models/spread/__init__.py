"""The spread model: echoes too many to list, on a grid of delays and Doppler shifts."""
