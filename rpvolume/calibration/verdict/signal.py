"""The fluid's effect on impedance beside the errors that hide it, as shares of AI."""

from collections.abc import Iterable, Mapping

import numpy as np

from rpvolume.calibration.results import Study
from rpvolume.calibration.samples import Log, Samples, response_of
from rpvolume.inference.likelihood import impedance_errors
from rpvolume.recipe.schema import Settings


def signal_and_errors(settings: Settings, samples: Samples) -> dict[str, Log]:
    """Return at each sample the "fluid_effect" from brine to irreducible water and each error by its key."""
    response = response_of(settings, samples)
    lowest = samples.placed(settings).saturation.min
    sizes = {"fluid_effect": np.log(response.impedance(1.0) / response.impedance(lowest))} | impedance_errors(response)
    return {name: abs(size) + np.zeros(len(samples)) for name, size in sizes.items()}


def with_medians(study: Study, by_zone: Iterable[Mapping[str, Log]]) -> Study:
    """Return a study with the medians of several zones' `signal_and_errors`, and with the errors combined."""
    zones = list(by_zone)
    errors = {name: float(np.median(np.concatenate([zone[name] for zone in zones]))) for name in zones[0]}
    effect = errors.pop("fluid_effect")
    combined = float(np.linalg.norm(list(errors.values())))
    return {**study, "fluid_effect": effect, "errors": errors, "combined_error": combined}
