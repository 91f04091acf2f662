"""Net-reservoir cut-offs, and the elastic model's range of validity."""

import numpy as np

from rpvolume.numerics.operations import Field, any_of, at_least
from rpvolume.rock.models import elastic
from rpvolume.rock.parameters import Rock

ROUNDING = 1e-6
"""A fraction that float32 puts this far beyond a limit still lies at it."""


def is_shaly(rock: Rock, vshale: Field) -> Field:
    """Return where the shale volume, a fraction of the rock, is above saturation.max_vshale."""
    return vshale > rock.saturation.max_vshale + ROUNDING


def is_non_reservoir(rock: Rock, porosity: Field, vshale: Field) -> Field:
    """Return where rock is too shaly, or its porosity is below saturation.min_porosity.

    Both are fractions of the rock.
    """
    is_tight = porosity < at_least(rock.saturation.min_porosity - ROUNDING, ROUNDING)
    return np.logical_or(is_shaly(rock, vshale), is_tight)


def is_outside_model_range(rock: Rock, porosity: Field, vshale: Field) -> Field:
    """Return where porosity or shale volume lies beyond what the elastic model was made for."""
    model = elastic.model_of(rock)
    outside = [porosity > model.max_porosity + ROUNDING]
    outside += [porosity < model.min_porosity - ROUNDING] if model.min_porosity else []
    outside += [vshale > model.max_vshale + ROUNDING] if model.max_vshale < 1 else []
    return any_of(outside)
