"""HFMC subcarriers, and the choice of their parameters."""
