"""What real frames measure: the drive level, the motion, the crest, and the profile and mode."""
