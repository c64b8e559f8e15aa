"""Channels that other programs describe: Bellhop's arrivals, and uwa-channels records."""
