"""The on-air format: modes, headers, frames and messages."""
