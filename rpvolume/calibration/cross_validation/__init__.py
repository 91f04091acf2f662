"""Scores on wells that a calibration has not seen."""
