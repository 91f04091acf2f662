"""prior.json, in which calibration keeps the joint prior of each zone."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rpvolume.errors import InputError, suggestion
from rpvolume.recipe.physical import RockPrior
from rpvolume.recipe.schema import Settings
from rpvolume.rock.estimators.joint.prior import JointPrior, LoggedPrior, Rocks, StatedPrior

VERSION = 1
OUTSIDE = ""
"""The name of the rock outside all zones."""
NO_PRIOR = (
    "Without a prior, impedance can give porosity or Sw, but not both. Either list [[wells]] and run 'rpvolume "
    "calibrate', or state one under [uncertainty.rock], as in porosity = [0.1, 0.3] and vshale = [0, 0.4]. "
    "You can also give 'porosity' (--porosity) to solve for Sw, or 'sw' (--sw 1 for brine) to solve for porosity."
)


def content_of(priors: Mapping[str | None, LoggedPrior]) -> bytes:
    """The prior of each zone, as the file holds it."""
    zones = {
        name or OUTSIDE: {
            column: [float(f"{x:.4g}") for x in values] for column, values in joint_prior.rocks._asdict().items()
        }
        | {
            "is_below": joint_prior.is_below.astype(int).tolist(),
            "shear_scale": joint_prior.shear_scale,
            "shear_correlation": joint_prior.shear_correlation,
        }
        for name, joint_prior in priors.items()
    }
    return json.dumps({"format_version": VERSION, "zones": zones}, separators=(",", ":"), allow_nan=False).encode()


def _logged(stored: Mapping[str, Any]) -> LoggedPrior:
    *columns, is_below = table = np.array([stored[name] for name in (*Rocks._fields, "is_below")], float)
    rocks = Rocks(*columns)
    correlation = stored["shear_correlation"]
    is_sound = np.isfinite(table).all() and min(rocks.weight.min(), rocks.scale.min()) > 0 and abs(correlation or 0) < 1
    if not is_sound:
        raise ValueError
    return LoggedPrior(rocks, is_below > 0, float(stored["shear_scale"]), correlation)


def _read(path: Path, name: str) -> LoggedPrior:
    again = "'rpvolume calibrate' writes it beside the calibrated recipe, and it must move with that."
    try:
        stored = json.loads(path.read_bytes())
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


def has_joint_prior(settings: Settings) -> bool:
    """Whether they name a file or state ranges."""
    return any(map(settings.states, (RockPrior.path, RockPrior.porosity, RockPrior.vshale)))


def is_stated(settings: Settings) -> bool:
    """Whether the prior is stated by the user, and not from wells. A zone's own keys win."""
    ranges = {RockPrior.porosity, RockPrior.vshale}
    return bool(ranges & {settings.nearest(RockPrior.path, key) for key in ranges})


def joint_prior_of(settings: Settings) -> JointPrior:
    """The joint prior that a zone's settings name or state."""
    keys = settings.uncertainty.rock
    return StatedPrior() if is_stated(settings) else _read(keys.path, keys.peek(RockPrior.name) or OUTSIDE)
