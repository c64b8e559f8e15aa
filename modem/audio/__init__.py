"""Sound cards and simulated water, as devices that play and record."""
