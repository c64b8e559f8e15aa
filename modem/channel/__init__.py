"""Simulated water."""
