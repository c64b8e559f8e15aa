"""Bits to constellation points and back: LDPC, scrambling, interleaving, mapping."""
