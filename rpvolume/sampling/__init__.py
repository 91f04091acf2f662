"""Volumes at some places of a survey: at traces, along wells, on sections and on the map."""
