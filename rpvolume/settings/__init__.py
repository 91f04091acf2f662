"""Typed keys with units and defaults, from which the recipe and the models declare their settings."""
