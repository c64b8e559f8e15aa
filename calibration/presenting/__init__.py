"""A calibration's result in words and plots."""
