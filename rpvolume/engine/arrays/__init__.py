"""The model on arrays in memory: NumPy, CuPy, Dask and xarray."""
