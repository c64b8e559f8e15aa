"""Where the frames come from: a live link, or a recording."""
