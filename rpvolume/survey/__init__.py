"""Where things are: cubes joined on one grid and axis, horizons, and wells."""
