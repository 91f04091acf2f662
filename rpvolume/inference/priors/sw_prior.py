"""Prior of Sw: a histogram with exponential tilts in porosity, shale and height, and a point mass at Sw = 1.

The posterior is integrated along the hydrocarbon's share, 1 - Sw, since float32 keeps more digits near 0 than near 1.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.loops import repeat
from rpvolume.numerics.operations import Field, at_least, clip, total, where
from rpvolume.numerics.tables import on_line
from rpvolume.recipe.physical import Prior
from rpvolume.recipe.schema import Settings
from rpvolume.rock.parameters import Rock

REFERENCE_POROSITY = 0.2
REFERENCE_VSHALE = 0.1
SLOPES = (
    (Prior.porosity_slope, Prior.brine_porosity_slope, Prior.porosity_power),
    (Prior.vshale_slope, Prior.brine_vshale_slope, Prior.vshale_power),
    (Prior.height_slope, Prior.brine_height_slope, Prior.height_power),
)
"""For each of `excesses`, its slope in each of `tilts`."""
_LIMITS = (30.0, 30.0, 10.0)
"""No tilt goes beyond its limit, so that the weights stay within float32."""
_LEAST_SW = 0.05
"""The power of Sw is level below this, where it would change faster than cells can follow."""
_STEPS = 960
"""The number of steps in the table of the histogram. Every usual number of bins divides it."""
_RANKS = 8192
_SUMMED_CELLS = 32
_PARTS = 16
NEGLIGIBLE = 1e-9
"""A chance of lying in the water leg that no likelihood can make count."""
_SURELY = 1 - 1e-4
"""With this chance of lying below the contact, five of its errors down, rock holds brine whatever its impedance."""


class ContactPosition(NamedTuple):
    """Where samples lie relative to a contact. Either field is None where the recipe does not say."""

    below: Field = None
    """The chance of lying in the water leg."""
    log_height: Field = None

    @property
    def is_in_water_leg(self) -> Field:
        """Return where samples surely lie in the water leg."""
        return np.False_ if self.below is None else self.below > _SURELY


def excesses(porosity: Field, vshale: Field, log_height: Field = None) -> list[Field]:
    """Return what the prior is tilted by: porosity and shale less their references, and any log height."""
    of_rock = [porosity - REFERENCE_POROSITY, vshale - REFERENCE_VSHALE]
    return of_rock if log_height is None else [*of_rock, log_height]


def tilts(slopes: Iterable[Sequence[Field]], terms: Sequence[Field]) -> list[Field]:
    """Return the tilts x, y and z of the prior, from their `slopes` in each of some `terms`.

    The histogram is multiplied by exp(-x (1 - Sw)) Sw^z, and the chance of brine by exp(y).
    """
    return [
        clip(total(slope * term for slope, term in zip(of_tilt, terms, strict=True)), -limit, limit)
        for of_tilt, limit in zip(zip(*slopes, strict=True), _LIMITS, strict=False)
    ]


def log_saturation(hydrocarbon: Field) -> Field:
    """Return ln Sw, which the third tilt multiplies. In pay, Sw goes as a power of porosity (Buckles, 1965)."""
    return np.log(at_least(1 - hydrocarbon, _LEAST_SW))


def _histogram(settings: Settings) -> Field:
    """Return the bins as shares of the whole, starting from brine."""
    histogram = settings.uncertainty.prior.histogram
    if not sum(histogram):
        raise InputError("uncertainty.prior.histogram needs at least one weight above zero.")
    return np.array(histogram[::-1]) / sum(histogram)


def _cumulative(settings: Settings) -> Field:
    sums = np.cumsum([0.0, *_histogram(settings)])
    return np.interp(np.linspace(0, 1, _STEPS + 1), np.linspace(0, 1, len(sums)), sums)


def shares_between(settings: Settings, edges: Field) -> Field:
    """Return the histogram's share between each two of some edges, which run from no hydrocarbon to the most."""
    sums = np.cumsum([0.0, *_histogram(settings)])
    return np.diff(np.interp(edges, np.linspace(0, edges[-1], len(sums)), sums))


def offsets_between(settings: Settings, edges: Field) -> Field:
    """Return how far the histogram's centre of weight lies off the middle of each of those cells, in its width."""
    parts = np.interp(np.arange(0, (len(edges) - 1) * _PARTS + 1) / _PARTS, np.arange(len(edges)), edges)
    shares = shares_between(settings, parts).reshape(-1, _PARTS)
    return shares @ ((np.arange(_PARTS) + 0.5) / _PARTS - 0.5) / np.maximum(shares.sum(axis=1), 1e-9)


def _inverse(settings: Settings, ranks: Field) -> Field:
    """Return the share of all saturations, from brine on, that holds these shares of the histogram."""
    return np.where(ranks > 0, np.interp(ranks, _cumulative(settings), np.linspace(0, 1, _STEPS + 1)), 0.0)


def hydrocarbon_at(rock: Rock, rank: Field) -> Field:
    """Return the hydrocarbon's share of the pores at a rank in the histogram, or 0 for a rank under zero."""
    span = 1 - rock.saturation.min
    if all(len(member.settings.uncertainty.prior.histogram) == 1 for member in rock.members):
        return span * clip(rank, 0.0, 1.0)
    table = rock.table("prior_inverse", lambda settings: _inverse(settings, np.linspace(0, 1, _RANKS + 1)))
    return span * on_line(*table, rank * _RANKS, _RANKS + 1)


class _Support(NamedTuple):
    start: Field
    stop: Field


def _support(settings: Settings) -> _Support:
    histogram = _histogram(settings)
    filled = np.flatnonzero(histogram)
    return _Support(filled[0] / len(histogram), (filled[-1] + 1) / len(histogram))


class _Sum(NamedTuple):
    tilted: Field = 0.0
    below: Field = 0.0


class SwPrior:
    """The prior of Sw at each sample, not normalised.

    Args:
        rock: The parameters at each sample.
        porosity: The porosity, as a fraction.
        vshale: The shale volume, as a fraction.
        to_contact: Where the samples lie relative to a contact.
    """

    _is_even: Field = None

    def __init__(self, rock: Rock, porosity: Field, vshale: Field, to_contact: ContactPosition) -> None:
        self._span = 1 - rock.saturation.min
        self._table, self._start = rock.table("prior", _cumulative)
        self.least, self.most = (self._span * end for end in rock.numbers("prior_support", _support))
        """The range of hydrocarbon that the histogram allows."""
        self.allows_both_ends = all(_support(member.settings) == (0, 1) for member in rock.members)
        terms = excesses(porosity, vshale, to_contact.log_height)
        has_power = rock.agreed(lambda settings: any(settings.states(keys[-1]) for keys in SLOPES))
        slopes = [list(map(rock.get, keys if has_power else keys[:-1])) for keys in SLOPES[: len(terms)]]
        self._tilt, brine_tilt, *self._power = tilts(slopes, terms)
        self.brine_chance = rock.uncertainty.prior.brine
        self.hydrocarbon_chance = 1 - self.brine_chance
        self.brine = self.brine_in_leg = self.brine_chance * np.exp(brine_tilt)
        """The weight of pure brine, and that where the sample surely lies above the contact."""
        self._odds = 0.0
        if to_contact.below is not None:
            self._odds = to_contact.below / at_least(1 - to_contact.below, 1e-6)
            self.brine = self.brine + (self.brine + self.whole()) * self._odds

    def even_where(self, condition: Field) -> "SwPrior":
        """Return the same prior, but with no tilt where a condition holds, and even in Sw but for the contact."""
        even = copy(self)
        even._is_even = condition
        even.brine = where(condition, self._odds, self.brine)
        return even

    def below(self, hydrocarbon: Field) -> Field:
        """Return the histogram's share with less hydrocarbon than this."""
        share = on_line(self._table, self._start, hydrocarbon * (_STEPS / self._span), _STEPS + 1)
        return share if self._is_even is None else where(self._is_even, hydrocarbon / self._span, share)

    def log_factor(self, hydrocarbon: Field) -> Field:
        """Return the logarithm of the tilts."""
        by_power = [power * log_saturation(hydrocarbon) for power in self._power]
        return total([-self._tilt * hydrocarbon, *by_power])

    def factor(self, hydrocarbon: Field) -> Field:
        """Return the factor that turns a share of the histogram, near this much hydrocarbon, into a weight."""
        factor = self.hydrocarbon_chance * np.exp(self.log_factor(hydrocarbon))
        return factor if self._is_even is None else where(self._is_even, 1.0, factor)

    def whole(self) -> Field:
        """Return the weight of all hydrocarbon."""

        def add_cell(so_far: _Sum, cell: Field) -> _Sum:
            width = self._span / _SUMMED_CELLS
            below = self.below((cell + 1) * width)
            return _Sum(so_far.tilted + (below - so_far.below) * self.factor((cell + 0.5) * width), below)

        return repeat(add_cell, _Sum(), _SUMMED_CELLS).tilted


def drawn(settings: Settings, porosity: Field, vshale: Field, even: Field) -> tuple[Field, Field]:
    """Draw Sw from the prior by importance sampling.

    Args:
        settings: The zone's settings.
        porosity: The porosity of each rock, as a fraction.
        vshale: Its shale volume.
        even: Numbers that are uniform on 0 to 1.

    Returns:
        The values of Sw, and the weights with which they follow the prior.
    """
    sw_prior = SwPrior(Rock.uniform(settings), porosity, vshale, ContactPosition())
    chance = settings.uncertainty.prior.brine
    is_brine = even < chance
    rest = at_least(1 - chance, 1e-12)
    share = _inverse(settings, (even - chance) / rest)
    hydrocarbon = share * (1 - settings.saturation.min)
    weight = np.where(is_brine, sw_prior.brine / at_least(chance, 1e-12), sw_prior.factor(hydrocarbon) / rest)
    return np.where(is_brine, 1.0, 1 - hydrocarbon), weight / (sw_prior.brine + sw_prior.whole())
