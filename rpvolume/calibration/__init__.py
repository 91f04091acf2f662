"""Calibration of a recipe to its wells: the fit, one cross-validation, and the verdict on impedance."""
