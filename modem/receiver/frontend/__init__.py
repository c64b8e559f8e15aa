"""From sound to clean complex baseband."""
