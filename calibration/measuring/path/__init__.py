"""What sweeps measure: the tank and the transducers."""
