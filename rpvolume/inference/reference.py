"""The model run directly on arrays: slow, in float64, and the standard that the kernels are held to."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from rpvolume.inference import earth
from rpvolume.numerics.operations import where
from rpvolume.recipe.quantities import RELATIVE
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.volumes import Volume
from rpvolume.rock.inputs import sample
from rpvolume.rock.zones import Surroundings


def reference(
    settings: Settings,
    volumes: Sequence[Volume],
    inputs: Mapping[str, Any],
    impedance_unit: float = 1.0,
    around: Surroundings | None = None,
    only_zones: Collection[str | None] | None = None,
) -> tuple[dict[str, Any], dict[str, float]]:
    """Run the whole model on NumPy arrays, in float64.

    Args:
        settings: The settings of the whole recipe.
        volumes: The volumes that are wanted.
        inputs: The sampled inputs by name, in SI.
        impedance_unit: The unit in which impedances are returned, in m/s*kg/m3.
        around: What places the samples.
        only_zones: The zones in which all the samples lie, if the caller knows.

    Returns:
        Each volume by its name with NaN for null, and the count of each flag.
    """
    shape = np.broadcast_shapes(*(np.shape(values) for values in inputs.values()))
    with np.errstate(all="ignore"):
        held = {"ai": RELATIVE} if settings.inputs.is_relative else {}
        fields = {
            name: sample(held.get(name, name), np.asarray(values, np.float64), 1.0) for name, values in inputs.items()
        }
        result = earth.compute(
            settings, earth.Request(fields, volumes, impedance_unit, around or Surroundings(), only_zones=only_zones)
        )
        arrays = {name: where(null, np.nan, value) + np.zeros(shape) for name, (value, null) in result.volumes.items()}
    return arrays, {name: float(np.broadcast_to(raised, shape).sum()) for name, raised in result.flags.items()}
