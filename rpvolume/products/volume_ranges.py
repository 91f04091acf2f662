"""P90, P50 and P10 of volumes in place, by Monte Carlo draws of the errors that all samples of a zone share.

Errors that are independent from sample to sample cancel in a sum, and are left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from rpvolume.engine.output.results import ZoneErrors
from rpvolume.survey.places import Array

SOURCES = ("calibration", "inversion", "contact", "depth")
QUANTILES = {"p90": 0.1, "p50": 0.5, "p10": 0.9}
"""P90 is the low case, which is exceeded nine times in ten."""
HEIGHTS = np.arange(-1024, 1025) / 4
"""The bins of height above a contact, in samples. The outer ones take all that lies beyond."""
_DRAWS = 10_000
_SHIFTS = np.linspace(-5, 5, 41)
_FEWEST_DEGREES = 3


class Part(NamedTuple):
    """The rock of one zone in one compartment, or in none."""

    pores: float
    hydrocarbon: float
    by_height: Array
    """Its volume in each of `HEIGHTS`."""
    with_no_contact: float
    """Its volume where no contact is known."""
    contact_error: float
    """In samples."""
    depth_error: float
    """In samples: how far it may lie too high or too low, against a contact that is known in depth."""


@cache
def _standard_draws(wells: int) -> dict[str, Array]:
    """Return the same in every run, and antithetic, so that their median is 0.

    The calibration's error is itself estimated from a few wells, and so follows Student's t.
    """
    random = np.random.default_rng(0)
    halves = {name: random.standard_normal(_DRAWS // 2) for name in SOURCES}
    halves["calibration"] = random.standard_t(max(wells - 1, _FEWEST_DEGREES), _DRAWS // 2)
    return {name: np.concatenate([half, -half]) for name, half in halves.items()}


@dataclass(frozen=True)
class Simulation:
    """Of some parts of one zone together.

    Args:
        parts: Each has its own contact, and all share the other errors.
        errors: What the calibration knows, if there is one.
        interval: Between samples, in the unit of the axis.
        patches: How many independent patches of the inversion's smooth error the parts cover.
    """

    parts: Sequence[Part]
    errors: ZoneErrors | None
    interval: float
    patches: float

    def _expected(self, part: Part, shifts: Array) -> Array:
        """Return its hydrocarbon with no AI, were its contact so many samples deeper.

        With no calibration it is only the volume of rock above the contact.
        """
        errors = self.errors
        is_used = part.by_height > 0
        heights = HEIGHTS[is_used] + shifts[:, None]
        above = np.clip(heights + 0.5, 0, 1)
        middle = np.maximum(heights, above / 2) * self.interval
        share = np.interp(middle, errors["heights"], errors["hydrocarbon"]) if errors else 1.0
        elsewhere = part.with_no_contact * (errors["hydrocarbon_with_no_contact"] if errors else 1.0)
        return np.asarray((above * share) @ part.by_height[is_used] + elsewhere)

    @property
    def hydrocarbon_without_ai(self) -> float | None:
        """From wells, horizons and contacts alone. None with no calibration."""
        return sum(float(self._expected(part, np.zeros(1))[0]) for part in self.parts) if self.errors else None

    def _moved(self, part: Part, shifts: Array) -> Array:
        """Return the estimate changes with the contact in the same ratio as the volume with no AI does."""
        nodes = _SHIFTS * np.hypot(part.contact_error, part.depth_error)
        expected = self._expected(part, nodes)
        unmoved = expected[len(nodes) // 2]
        if not (unmoved > 0 and nodes.any()):
            return np.full(len(shifts), part.hydrocarbon)
        return np.asarray(part.hydrocarbon * np.interp(shifts, nodes, expected) / unmoved)

    def draws(self, sources: Sequence[str] = SOURCES) -> tuple[Array, Array]:
        """Return the pore volume and the hydrocarbon volume in each draw, with only these sources of error."""
        errors = self.errors
        drawn = _standard_draws(errors["wells"] if errors else 0)
        drawn = {name: values * (name in sources) for name, values in drawn.items()}
        hydrocarbon = np.zeros(_DRAWS)
        for number, part in enumerate(self.parts):
            own_contact = np.roll(drawn["contact"], number)  # the contacts of compartments are independent
            hydrocarbon += self._moved(part, own_contact * part.contact_error + drawn["depth"] * part.depth_error)
        logarithms = np.zeros((2, _DRAWS))
        if errors:
            logarithms += np.outer(errors["calibration"], drawn["calibration"])
            logarithms += np.outer(errors["inversion"], drawn["inversion"]) / np.sqrt(self.patches)
        pores = sum(part.pores for part in self.parts) * np.exp(logarithms[0])
        return pores, np.minimum(hydrocarbon * np.exp(logarithms[1]), pores)

    @property
    def ranges(self) -> dict[str, float]:
        """Under keys such as "hydrocarbon_volume_p90"."""
        return {
            f"{name}_{case}": float(np.quantile(values, share))
            for name, values in zip(("pore_volume", "hydrocarbon_volume"), self.draws(), strict=True)
            for case, share in QUANTILES.items()
        }

    @property
    def sensitivities(self) -> dict[str, list[float]]:
        """P90 and P10 of the hydrocarbon with each source alone, the widest first: the bars of a tornado chart."""
        shares = QUANTILES["p90"], QUANTILES["p10"]
        found = {name: np.quantile(self.draws([name])[1], shares).tolist() for name in SOURCES}
        return dict(sorted(found.items(), key=lambda each: each[1][0] - each[1][1]))
