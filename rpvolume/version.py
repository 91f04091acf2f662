"""The version of rpvolume."""

__version__ = "0.1.0"
