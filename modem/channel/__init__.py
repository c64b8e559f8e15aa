"""Simulated water: `simulator` is the way in."""
