"""Writing sound and other outputs, whole or not at all."""
