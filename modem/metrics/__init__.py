"""Counting frames and errors."""
