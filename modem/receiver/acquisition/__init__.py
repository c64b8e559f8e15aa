"""Finding a frame: its preamble, its profile, and its delay and speed."""
