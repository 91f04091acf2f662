"""The colour map and the range that suit each volume."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap
from numpy.typing import NDArray

NULL = "#b9c4b0"
"""The colour of null samples, which no colour map holds."""
DIFFERENCE = "difference of "
"""How the name of the difference between two versions of a volume begins."""
SIGNED = ("delta_ai", "time_shift", "base", "monitor", "difference")
"""The volumes whose values lie on both sides of 0."""
_RESISTIVITIES = ("rt", "rh", "rv")
_PALETTES = {"sw": "saturation", "pay": "YlOrRd", "hydrocarbon": "YlOrRd", "ai": "Greys"} | dict.fromkeys(
    _RESISTIVITIES, "inferno"
)


class Scale(NamedTuple):
    """A colour scale: the name of a `colour_map`, its range, and whether it is logarithmic."""

    palette: str
    low: float
    high: float
    is_log: bool = False


def scale_of(name: str, values: NDArray[Any]) -> Scale:
    """Return the colour scale of a volume, given some of its samples. Saturations and chances run from 0 to 1."""
    live = values[np.isfinite(values)]
    kind = name.partition("_")[0]
    if name.startswith(SIGNED) or (kind == "values" and np.mean(live < 0) > 0.1):
        size = float(np.quantile(abs(live[live != 0]), 0.995)) if live.any() else 1.0
        return Scale("RdBu", -size, size)
    palette = _PALETTES.get(kind, "viridis")
    if kind in ("sw", "pay", "probability"):
        return Scale(palette, 0, 1)
    low, high = map(float, np.quantile(live, [0.002, 0.998])) if live.size else (1.0, 2.0)
    if high <= low + 0.01 * abs(low):
        low, high = low - 0.05 * abs(low), high + 0.05 * (abs(high) or 20)
    return Scale(palette, low, high, kind in _RESISTIVITIES)


HYDROCARBON = "YlOrRd"
"""The colours of hydrocarbon, which stand out over grey impedance."""
LEAST_HYDROCARBON = 0.1
"""Rock with a lower hydrocarbon saturation is left blank."""


def colour_map(palette: str, *, is_overlay: bool = False) -> Colormap:
    """Return a palette by its name. In "saturation" wet rock is pale blue, or clear if it `is_overlay` on impedance."""
    if palette == "Greys":  # neither end is as dark or as light as the lines that are drawn over it
        return ListedColormap(colormaps[palette](np.linspace(0.08, 0.8, 256)))
    if palette != "saturation":
        return colormaps[palette]
    hydrocarbon = np.linspace(1, 0, 256)
    colours = colormaps[HYDROCARBON](hydrocarbon)
    colours[hydrocarbon < LEAST_HYDROCARBON] = (0.8, 0.89, 0.97, float(not is_overlay))
    return ListedColormap(colours)


def is_saturation(name: str) -> bool:
    """Return whether a volume holds Sw, and so is drawn over grey impedance."""
    return name.partition("_")[0] == "sw"
