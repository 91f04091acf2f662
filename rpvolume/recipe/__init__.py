"""Recipes: their keys, and how they are read from files, tables and flags."""
