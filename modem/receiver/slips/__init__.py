"""Frames across a break in the recording: dropped or repeated samples, or a step of gain."""
