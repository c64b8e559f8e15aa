"""The measurements of a calibration."""
