"""Columns of numbers in text, as oscilloscopes and spreadsheets save them."""
