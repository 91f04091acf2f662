"""The products of a finished run: its volumes in depth, a CSEM model, maps with volumes in place, and time-lapse."""
