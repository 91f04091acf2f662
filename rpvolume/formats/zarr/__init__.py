"""Zarr stores: those of rpvolume, of MDIO and of xarray."""
