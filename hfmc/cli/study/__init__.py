"""The commands of the Monte Carlo study."""
