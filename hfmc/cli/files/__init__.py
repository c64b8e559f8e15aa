"""The commands that go from file to file."""
