"""What is believed of Sw before impedance is looked at, over equal cells and a spike at pure brine."""

from itertools import pairwise

import numpy as np

from rpvolume.errors import InputError
from rpvolume.model.rock import Rock
from rpvolume.physics.operations import Field, clip, total
from rpvolume.settings import units
from rpvolume.settings.keys import ListOf, Quantity, Section
from rpvolume.settings.view import Settings

CELLS = 32
REFERENCE_POROSITY, REFERENCE_VSHALE = 0.2, 0.1
SLOPES = ("porosity_slope", "vshale_slope", "brine_porosity_slope", "brine_vshale_slope")
_TILT = 30.0
"""No tilt goes beyond this, so that the weights stay within float32."""

PRIOR = Section(
    {
        "histogram": ListOf(
            Quantity(0, 1e12), commas=True, default=[1.0], doc="of equal bins from saturation.min to 1"
        ),
        "brine": Quantity(0, 1, units.FRACTION, trend=True, default=0.0, doc="the chance that Sw is exactly 1"),
        **{name: Quantity(-200, 200, default=0.0) for name in SLOPES},
    }
)


def cell_weights(settings: Settings) -> list[Field]:
    """The chance of each cell, and last of pure brine, at the reference porosity and shale."""
    histogram, brine = settings.get("uncertainty.prior.histogram"), settings.get("uncertainty.prior.brine")
    if not sum(histogram):
        raise InputError("uncertainty.prior.histogram needs at least one weight above zero.")
    cumulative = np.cumsum([0.0, *histogram]) / sum(histogram)
    edges = np.interp(np.linspace(0, 1, CELLS + 1), np.linspace(0, 1, len(cumulative)), cumulative)
    return [*((1 - brine) * (high - low) for low, high in pairwise(edges)), brine]


def tilted(weights: list[Field], slopes: list[Field], porosity: Field, vshale: Field, lowest: Field) -> list[Field]:
    """Weights times exp(Sw x), with x linear in porosity and shale, and one more such factor for brine."""
    excess = porosity - REFERENCE_POROSITY, vshale - REFERENCE_VSHALE
    tilt, extra = (clip(a * excess[0] + b * excess[1], -_TILT, _TILT) for a, b in (slopes[:2], slopes[2:]))
    step = np.exp(tilt * ((1 - lowest) / CELLS))
    factors = [np.exp(-0.5 * tilt)]
    for _ in range(CELLS - 1):
        factors.append(factors[-1] * step)
    factors.append(factors[-1] * np.sqrt(step) * np.exp(extra))
    return [weight * factor for weight, factor in zip(weights, factors, strict=True)]


def prior(rock: Rock, porosity: Field, vshale: Field, below_contact: Field | None) -> list[Field]:
    """Weights in any scale. `below_contact` is the chance that the sample lies in the water leg."""
    slopes = [rock.number(f"uncertainty.prior.{name}") for name in SLOPES]
    weights = tilted(rock.numbers("prior", cell_weights), slopes, porosity, vshale, rock.number("saturation.min"))
    if below_contact is not None:
        weights[-1] = weights[-1] + total(weights) * (below_contact / (1 - below_contact + 1e-6))
    return weights
