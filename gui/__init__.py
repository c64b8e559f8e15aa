"""The Qt window. It draws and forwards clicks, and holds no signal processing."""
