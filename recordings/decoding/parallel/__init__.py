"""Decoding across cores."""
