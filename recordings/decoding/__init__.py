"""Decoding recordings, and where the results go."""
