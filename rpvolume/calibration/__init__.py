"""Fitting a recipe to wells, and testing it blind."""
