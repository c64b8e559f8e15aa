"""Sound to frame reports. The chain reads top to bottom in `stream` and `frame`."""
