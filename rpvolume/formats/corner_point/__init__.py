"""Corner-point grids of reservoir models, their properties, and a simulator's states."""
