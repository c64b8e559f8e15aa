"""Live sound: devices, streams and running links."""
