"""Acoustic impedance to water saturation, resistivity and fluid-substituted velocities.

The public interface is `convert` for files, `evaluate` for arrays, `calibrate` and `validate` for wells, `open_volume`,
`InputError`, and the formulas in `rpvolume.physics`. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rpvolume.errors import InputError
from rpvolume.version import __version__

if TYPE_CHECKING:
    from rpvolume import physics
    from rpvolume.api.public import calibrate, convert, evaluate, open_volume, validate

__all__ = ["InputError", "__version__", "calibrate", "convert", "evaluate", "open_volume", "physics", "validate"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `rpvolume --help` need not wait for NumPy.
    if name == "physics":
        return import_module("rpvolume.physics")
    if name in __all__:
        return getattr(import_module("rpvolume.api.public"), name)
    raise AttributeError(f"module 'rpvolume' has no attribute '{name}'")
