"""What lies between the projector and the hydrophones: one module for each kind of water."""
