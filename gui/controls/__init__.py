"""The column of controls: the source, the signal, and what is sent."""
