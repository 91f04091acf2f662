"""A cube along the wells that pass through it."""
