"""Sound files and their sidecars, offline decoding and export."""
