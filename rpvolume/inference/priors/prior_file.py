"""prior.json, in which calibration keeps the joint prior of each zone."""

import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from rpvolume.errors import InputError, suggestion
from rpvolume.inference.priors.rock_prior import (
    POSITION_NODES,
    Column,
    ImpedanceWeights,
    JointPrior,
    LoggedPrior,
    Rocks,
    StatedPrior,
)
from rpvolume.recipe.physical import RockPrior
from rpvolume.recipe.schema import Settings

VERSION = 3
_ADDED_SINCE_1 = ("thin_beds", "height", "position", "facies")
OUTSIDE = ""
"""The name of the rock outside all zones."""
NO_PRIOR = (
    "Without a prior, impedance can give porosity or Sw, but not both. Either list [[wells]] and run 'rpvolume "
    "calibrate', or state one under [uncertainty.rock], as in porosity = [0.1, 0.3] and vshale = [0, 0.4]. "
    "You can also give 'porosity' (--porosity) to solve for Sw, or 'sw' (--sw 1 for brine) to solve for porosity."
)


def content_of(priors: Mapping[str | None, LoggedPrior]) -> bytes:
    """Return the bytes of prior.json for the priors of some zones. A column whose values are alike is one number."""

    def rounded(column: Column) -> Any:
        return np.round(column.astype(float), 4).tolist() if np.ptp(column) else float(f"{column[0]:.4g}")

    zones = {
        name or OUTSIDE: {column: rounded(values) for column, values in prior.rocks._asdict().items()}
        | {"is_below": prior.is_below.astype(int).tolist()}
        | {
            key: getattr(prior, key)
            for key in ("shear_scale", "shear_correlation", "is_by_leg", "weights", "position_nodes")
        }
        for name, prior in priors.items()
    }
    return json.dumps({"format_version": VERSION, "zones": zones}, separators=(",", ":"), allow_nan=False).encode()


def _logged(stored: Mapping[str, Any]) -> LoggedPrior:
    stored = {name: Rocks._field_defaults[name] for name in _ADDED_SINCE_1} | dict(stored)
    *columns, is_below = table = np.array(
        np.broadcast_arrays(*(stored[name] for name in (*Rocks._fields, "is_below"))), float
    )
    rocks = Rocks(*columns)
    correlation = stored["shear_correlation"]
    is_sound = np.isfinite(table).all() and min(rocks.weight.min(), rocks.scale.min()) > 0 and abs(correlation or 0) < 1
    weights = stored.get("weights") and ImpedanceWeights(*stored["weights"])
    nodes = stored.get("position_nodes", POSITION_NODES)
    if not (is_sound and nodes in range(2, 34) and all(0 <= weight <= 1 for weight in weights or ())):
        raise ValueError
    return LoggedPrior(
        rocks,
        is_below > 0,
        float(stored["shear_scale"]),
        correlation,
        bool(stored.get("is_by_leg")),
        weights,
        int(nodes),
    )


@lru_cache(maxsize=1)
def _parsed(content: bytes) -> Any:
    """Return what a file of priors holds. Each of its zones asks in turn."""
    return json.loads(content)


def _read(path: Path, name: str) -> LoggedPrior:
    again = "'rpvolume calibrate' writes it beside the calibrated recipe, and it must move with that."
    try:
        stored = _parsed(path.read_bytes())
        if stored["format_version"] > VERSION:
            problem = "was written by a newer rpvolume."
        elif name not in stored["zones"]:
            problem = f"has no zone '{name}'. {suggestion(name, stored['zones'])}"
        else:
            return _logged(stored["zones"][name])
    except OSError as error:
        problem = f"cannot be read: {error.strerror}. {again}"
    except (ValueError, KeyError, TypeError):
        problem = f"is damaged, or is no prior. {again}"
    raise InputError(f"The prior {path} {problem}")


def is_stated(settings: Settings) -> bool:
    """Return True if the prior is stated by the user, and not from wells. A zone's own keys win."""
    ranges = {RockPrior.porosity, RockPrior.vshale}
    return bool(ranges & {settings.nearest(RockPrior.path, key) for key in ranges})


def with_prior(settings: Settings, zone: str | None, prior: LoggedPrior) -> Settings:
    """Give a zone a prior that no file holds, as a fold of a cross-validation does.

    Args:
        settings: The settings of the whole recipe.
        zone: The zone's name, or None for the rock outside all zones.
        prior: What stands in place of its file.

    Returns:
        The settings with that prior.
    """
    return settings.with_values({RockPrior.path: prior}, zone)


def is_in_memory(settings: Settings) -> bool:
    """Return whether a zone's prior came from `with_prior`. Its tables are then not worth keeping on disk."""
    return isinstance(settings.peek(RockPrior.path), LoggedPrior)


def joint_prior_of(settings: Settings) -> JointPrior:
    """Return the joint prior that a zone's settings name or state."""
    keys = settings.uncertainty.rock
    if is_stated(settings):
        return StatedPrior()
    if isinstance(prior := keys.peek(RockPrior.path), LoggedPrior):
        return prior
    return _read(keys.path, keys.peek(RockPrior.name) or OUTSIDE)
