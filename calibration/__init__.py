"""Measures the interface, the transducers and the tank."""
