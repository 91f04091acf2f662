"""Acoustic impedance to water saturation, resistivity and fluid-substituted velocities.

On files:     `convert`, `calibrate`, `validate`, `maps`, `depth`, `csem`, `timelapse`, `grid` and `prognosis`
On arrays:    `evaluate` and `forward`, and the formulas in `rpvolume.physics`
With xarray:  `open_volume`, `open_run` and `write_volume`
To look:      `view` and `figure`

Whatever the caller can mend raises `InputError`. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rpvolume.errors import InputError
from rpvolume.version import __version__

if TYPE_CHECKING:
    from rpvolume import physics
    from rpvolume.api.products import csem, depth, figure, grid, maps, prognosis, timelapse
    from rpvolume.api.public import calibrate, convert, evaluate, forward, open_run, open_volume, validate, write_volume
    from rpvolume.viewer.opening import view

__all__ = [
    "InputError", "__version__", "calibrate", "convert", "csem", "depth", "evaluate", "figure", "forward", "grid",
    "maps", "open_run", "open_volume", "physics", "prognosis", "timelapse", "validate", "view", "write_volume",
]  # fmt: skip
_HOMES = dict.fromkeys(("csem", "depth", "figure", "grid", "maps", "prognosis", "timelapse"), "api.products")
_HOMES["view"] = "viewer.opening"


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `rpvolume --help` need not wait for NumPy.
    if name == "physics":
        return import_module("rpvolume.physics")
    if name in __all__:
        return getattr(import_module(f"rpvolume.{_HOMES.get(name, 'api.public')}"), name)
    raise AttributeError(f"module 'rpvolume' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
