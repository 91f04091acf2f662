"""Time-lapse seismic: what a repeated survey would see of a case."""
