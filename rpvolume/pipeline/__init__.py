"""From a recipe to a plan, to tiles, through Dask, to finished volumes."""
