"""Short trial decodes, which settle what a file leaves in doubt."""
