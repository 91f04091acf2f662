"""Deterministic inversion: the Sw, or the porosity, at which the elastic model gives the measured impedance."""

from collections.abc import Collection

import numpy as np

from rpvolume.inference.estimate import Estimate, Flag
from rpvolume.numerics.loops import named
from rpvolume.numerics.operations import Field, unless, where
from rpvolume.physics.roots import Root
from rpvolume.rock import cutoffs
from rpvolume.rock.flags import FAR, OPEN
from rpvolume.rock.measurements import Measurements
from rpvolume.rock.models import elastic
from rpvolume.rock.models.response import TimeAverage


def estimate(measured: Measurements, volumes: Collection[str]) -> Estimate:
    """Solve for whichever of porosity and Sw is not given. Non-reservoir and the water leg hold brine."""
    rock, leg, vshale, null = measured.rock, measured.leg, measured.vshale, measured.null
    is_wet = np.logical_or(measured.in_brine_zone, leg.is_below if leg else np.False_)
    porosity, sw = measured.porosity, measured.sw
    unsolved = None
    flags: dict[str, Flag] = {}
    if porosity is None:
        known = where(np.logical_or(cutoffs.is_shaly(rock, vshale), is_wet), 1.0, sw)
        root = elastic.solve_porosity(rock, measured.impedance, vshale, known, null)
        porosity, unsolved = root.value, np.False_
        flags = _flags(measured, root, elastic.respond(rock, porosity, vshale).impedance(known), unsolved)
    is_brine = np.logical_or(cutoffs.is_non_reservoir(rock, porosity, vshale), is_wet)
    if sw is None:
        response = elastic.respond(rock, porosity, vshale)
        root = response.saturation(measured.impedance, rock.saturation.min)
        if not isinstance(response, TimeAverage):  # whose root costs less than asking
            root = root.only_where(unless(np.True_, is_brine, null))
        sw, unsolved = named(root.value, "solved_sw"), is_brine
        flags = _flags(measured, root, response.impedance(sw), unsolved)
        flags[OPEN] = Flag(leg.is_open if leg else np.False_, (unsolved,))
    return Estimate(porosity, vshale, where(is_brine, 1.0, sw), null, unsolved, flags)


def _flags(measured: Measurements, root: Root, modelled: Field, unsolved: Field) -> dict[str, Flag]:
    conditions = {
        "clipped_low": root.below,
        "clipped_high": root.above,
        "two_solutions": root.ambiguous,
        "far_below_model": measured.impedance < (1 - FAR) * modelled,
        "far_above_model": measured.impedance > (1 + FAR) * modelled,
    }
    return {name: Flag(condition, (unsolved,)) for name, condition in conditions.items()}
