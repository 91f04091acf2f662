"""Fitting models and priors to wells."""
