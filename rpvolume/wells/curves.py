"""Which curve holds which quantity, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError, suggestion
from rpvolume.recipe import plausibility
from rpvolume.recipe.quantities import LOGS
from rpvolume.settings import units
from rpvolume.wells.files import Curve

_SLOWNESS = {"vp": "DT DTC DTCO DTP AC DT4P DT24 SONIC", "vs": "DTS DTSM DTSH ACS DT4S"}
MNEMONICS = {
    "depth": "DEPT DEPTH MD DEPTHMD TVD TVDSS",
    "ai": "AI IP ZP PIMP IMPEDANCE",
    "shear_impedance": "SI IS ZS SIMP",
    "vp": f"VP PVEL VEL {_SLOWNESS['vp']}",
    "vs": f"VS SVEL {_SLOWNESS['vs']}",
    "density": "RHOB RHOZ RHO DEN DENS ZDEN DENSITY",
    "porosity": "PHIE PHIF PHI POR PORO POROSITY PHIT PORE PORT",
    "vshale": "VSH VSHALE VCL VCLAY VSHGR",
    "sw": "SW SWE SWT",
    "rt": "RT RDEP RD RESD ILD LLD AT90 RES RESISTIVITY",
    "facies": "FACIES LFC",
}
"""In order of preference."""
_NO_UNIT = ("", "-", "unknown", "unitless", "none", "na", "n/a")
_FASTEST_LOG = 8500.0


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).upper()


def find(quantity: str, curves: Sequence[Curve], wanted: str | None) -> Curve | None:
    """The curve that the recipe names, as NAME or NAME:2, or else the first usual mnemonic that holds data."""
    if wanted and wanted.lower() == "none":
        return None
    if wanted:
        name, _, count = wanted.partition(":")
        same = [curve for curve in curves if _plain(curve.name) == _plain(name)]
        same = same[int(count) - 1 : int(count)] if count.isdecimal() else same
        if not same:
            raise InputError(
                f"{curves[0].path} has no curve '{wanted}'. {suggestion(wanted, [c.name for c in curves])}"
            )
        return _only(quantity, same)
    for mnemonic in MNEMONICS.get(quantity, "").split():
        same = [c for c in curves if _plain(c.name) == mnemonic and (c.complaint or np.isfinite(c.values).any())]
        if same:
            return _only(quantity, same)
    return None


def _only(quantity: str, same: Sequence[Curve]) -> Curve:
    first = same[0]
    if any(c.path == first.path and not np.array_equal(c.values, first.values, equal_nan=True) for c in same):
        raise InputError(
            f"{first.path} has several different curves named {first.name}. "
            f'Choose one for the well, as in curves.{quantity} = "{first.name}:1".'
        )
    if first.complaint:
        raise InputError(first.complaint)
    return first


def in_si(quantity: str, curve: Curve, stated: Mapping[str, Any]) -> tuple[NDArray[np.float64], str]:
    """The values in SI, and the unit that they had. A curve without a unit has the recipe's default."""
    text = stated.get("unit", curve.unit)
    text = "" if text.lower() in _NO_UNIT or quantity == "facies" else text
    where, values = f"{curve.path}, curve {curve.name} ({quantity})", curve.values
    dimension = units.LENGTH if quantity == "depth" else LOGS[quantity].dimension
    is_slowness = quantity in _SLOWNESS and (
        units.SLOWNESS.find(text) if text else _plain(curve.name) in _SLOWNESS[quantity].split()
    )
    dimension = units.SLOWNESS if is_slowness else dimension
    mend = f'Set it for the well with curves.{quantity} = {{ name = "{curve.name}", unit = "..." }}.'
    try:
        unit = dimension.unit(text) if text else None if dimension is units.IMPEDANCE else dimension.default
    except InputError as error:
        raise InputError(f"{where}: {error} {mend}") from None
    live = values[np.isfinite(values)]
    if is_slowness:
        with np.errstate(divide="ignore"):
            speeds = {name: 1 / (values * size) for name, size in dimension.units.items()}
        middles = {name: plausibility.typical(quantity, each[np.isfinite(each)]) for name, each in speeds.items()}
        fits = [
            name for name, middle in middles.items() if middle is None or LOGS[quantity].low <= middle <= _FASTEST_LOG
        ]
        if unit not in fits:
            hint = f", but fits {fits[0]}" if fits else ""
            raise InputError(
                f"{where}: its values lie near {np.median(live):.4g}, which does not fit {unit}{hint}. {mend}"
            )
        return speeds[str(unit)], f"{unit}{'' if text else ', assumed'}"
    if quantity != "depth" and (cause := plausibility.objection(quantity, live, unit)):
        raise InputError(f"{where}: {cause} {mend}")
    return values * dimension.units[str(unit)], f"{unit}{'' if text or not unit else ', assumed'}"
