"""The output folder: its journal, lock and record."""
