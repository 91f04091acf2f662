"""Volumes in place: sums through the zones, their ranges, and their tables."""
