"""The commands that play or record through a device."""
