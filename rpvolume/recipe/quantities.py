"""The quantities that cubes, arrays and well logs hold."""

from typing import NamedTuple

from rpvolume import units
from rpvolume.units import Dimension


class Measure(NamedTuple):
    """A quantity's dimension, and the SI range within which the median of real rock lies."""

    dimension: Dimension
    low: float
    high: float
    is_change: bool = False

    @property
    def is_fraction(self) -> bool:
        """Return whether the quantity is a fraction. Zero is an ordinary fraction, but a null in everything else."""
        return self.dimension is units.FRACTION

    @property
    def is_signed(self) -> bool:
        """Return whether the quantity is a change, which may be negative. Its range is then that of its size."""
        return self.dimension is units.PRESSURE or self.is_change


_FRACTION = Measure(units.FRACTION, 0.0, 1.0)
_CHANGE = Measure(units.FRACTION, 0.0, 1.0, is_change=True)
INPUTS = {
    "ai": Measure(units.IMPEDANCE, 1.4e6, 2.1e7),
    "porosity": _FRACTION,
    "vshale": _FRACTION,
    "sw": _FRACTION,
    "density": Measure(units.DENSITY, 1000.0, 3500.0),
    "vp": Measure(units.VELOCITY, 1000.0, 7500.0),
    "vs": Measure(units.VELOCITY, 100.0, 4500.0),
    "shear_impedance": Measure(units.IMPEDANCE, 1.5e5, 1.3e7),
    "vp_vs": Measure(units.RATIO, 1.16, 12.0),
    "facies": Measure(units.PLAIN, -900.0, 1e7),
}
LOGS = INPUTS | {"rt": Measure(units.RESISTIVITY, 0.01, 1e5)}


CASE_INPUTS = {
    "sw_change": _CHANGE,
    "sg_change": _CHANGE,
    "sw": _FRACTION,
    "sg": _FRACTION,
    "pressure_change": Measure(units.PRESSURE, 1e3, 1e8),
}
"""The keys of a case that may be cubes. As inputs they are called sw_NAME and so on."""


RELATIVE = "relative_ai"
"""The quantity that inputs.ai holds if it is relative. Any finite number may be one of its values."""


def measure_of(name: str) -> Measure:
    """Return the dimension and the range of a log, an input or a case's input."""
    if name == RELATIVE:
        return INPUTS["ai"]
    return LOGS.get(name) or next(measure for key, measure in CASE_INPUTS.items() if f"{name}_".startswith(f"{key}_"))
