"""The figures of a run as tables, arrays and pictures."""
