"""Which curve holds which quantity, and in what unit."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rpvolume import units
from rpvolume.errors import InputError, suggestion
from rpvolume.formats.logs.frames import Frame
from rpvolume.formats.text.columns import Column
from rpvolume.recipe import plausibility
from rpvolume.recipe.files import Curve
from rpvolume.recipe.quantities import LOGS

_SLOWNESS = {"vp": "DT DTC DTCO DTP AC DT4P DT24 SONIC", "vs": "DTS DTSM DTSH ACS DT4S"}
MNEMONICS = {
    "depth": "MD DEPT DEPTH DEPTHMD TDEP TVD TVDSS",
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
"""The usual names of each quantity's curve, in order of preference."""
_NO_UNIT = ("", "-", "unknown", "unitless", "none", "na", "n/a")
_FASTEST_LOG = 8500.0


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).upper()


def _has_data(curve: Column) -> bool:
    return bool(curve.complaint or np.isfinite(curve.values).any())


def candidates(quantity: str, curves: Sequence[Column], wanted: str | None) -> list[Column]:
    """Return the curves that the recipe names, as NAME or NAME:2, or else those with a usual mnemonic, best first."""
    if wanted and wanted.lower() == "none":
        return []
    if wanted:
        name, _, count = wanted.partition(":")
        same = [curve for curve in curves if _plain(name) in (_plain(curve.title.name), _plain(str(curve.title)))]
        same = same[int(count) - 1 : int(count)] if count.isdecimal() else same
        if not same:
            names = [curve.title.name for curve in curves]
            raise InputError(f"{curves[0].path} has no curve '{wanted}'. {suggestion(wanted, names)}")
        return same
    # VS in feet is a vertical section, and RD or IP in a unit of length is no log of rock either.
    logs = [curve for curve in curves if quantity == "depth" or not units.LENGTH.find(curve.title.unit or "?")]
    mnemonics = MNEMONICS.get(quantity, "").split()
    return [curve for mnemonic in mnemonics for curve in logs if _plain(curve.title.name) == mnemonic]


def has_namesake(frame: Frame, curve: Column) -> bool:
    """Return True if a frame has data under the name of a curve."""
    return any(_plain(other.title.name) == _plain(curve.title.name) and _has_data(other) for other in frame.curves)


def choose(quantity: str, candidate_curves: Sequence[Column], frames: Sequence[Frame]) -> Column | None:
    """Return the first of the candidates that holds data."""
    first = next(filter(_has_data, candidate_curves), None)
    beside = next((frame.curves for frame in frames if first in frame.curves), [])
    for other in filter(_has_data, candidate_curves):
        assert first
        is_namesake = other in beside and _plain(other.title.name) == _plain(first.title.name)
        if is_namesake and not np.array_equal(other.values, first.values, equal_nan=True):
            raise InputError(
                f"{first.path} has several different curves named {first.title.name}. "
                f'Choose one for the well, as in curves.{quantity} = "{first.title.name}:1".'
            )
    return first


def depth_of(file: Frame, stated: Curve) -> tuple[Column, NDArray[np.float64], str]:
    """Return a file's curve of depth, its values in metres, and the unit that they had."""
    wanted = stated.name or ""
    index = file.curves[0]
    path = file.path
    named = [curve for curve in file.curves if wanted and _plain(curve.title.name) == _plain(wanted)]
    is_other_index = units.TIME.find(index.title.unit or "?") or _plain(index.title.name) in ("TIME", "ETIM", "TWT")
    if not named and file.is_indexed and not is_other_index:
        named = [index]
    by_role = [curve for role in ("md", "depth") for curve in file.curves if curve.title.role == role]
    curve = choose("depth", named or by_role or candidates("depth", file.curves, None), [file])
    if curve is None:
        if named:
            raise InputError(f"{path}: every value of its depth, {named[0].title.name}, is null.")
        raise InputError(f'{path} has no depth column. Name it as in curves.depth = "{index.title.name}".')

    mend = f'Set it for the well with curves.depth = {{ name = "{curve.title.name}", unit = "..." }}.'
    texts = [stated.unit] if stated.unit else [curve.title.unit, file.depth_unit * (curve is index)]
    texts = [text for text in texts if text.lower() not in _NO_UNIT]
    sizes = [_length_in_metres(text) or _length_in_metres(curve.title.known_unit or "?") for text in texts]
    if texts and not sizes[0]:
        raise InputError(f"{path}, curve {curve.title.name}: '{texts[0]}' is not a unit of length. {mend}")
    if len(set(filter(None, sizes))) > 1:
        raise InputError(f"{path}: its depth curve is in {texts[0]}, but STRT and STOP are in {texts[1]}. {mend}")
    unit = (units.LENGTH.find(texts[0]) or texts[0]) if texts else "m, assumed"
    return curve, curve.numbers() * (sizes[0] if sizes else 1.0), unit


def _length_in_metres(text: str) -> float:
    """Return the metres in a unit, or 0 if it is no length. Logging tools count in units such as "0.1 in"."""
    if re.fullmatch(r"0?\.?1 ?in(ch)?", text.strip(), re.I):
        return 0.00254  # LAS takes the point of ".1IN" for the end of the mnemonic
    if scaled := re.fullmatch(r"(\d*\.?\d+) ?([^\d.]+)", text.strip()):
        return float(scaled[1]) * _length_in_metres(scaled[2])
    unit = units.LENGTH.find(text)
    return units.LENGTH.units[unit] if unit else {"cm": 0.01, "mm": 0.001, "in": 0.0254}.get(text.lower(), 0.0)


def in_si(quantity: str, curve: Column, stated: Curve) -> tuple[NDArray[np.float64], str]:
    """Return the values in SI, and the unit that they had. A curve without a unit has the recipe's default."""
    text = stated.unit or curve.title.unit
    text = "" if text.lower() in _NO_UNIT or quantity == "facies" else text
    name = curve.title.name
    values = curve.numbers()
    dimension = LOGS[quantity].dimension
    where = f"{curve.path}, curve {name} ({quantity})"
    is_slowness = quantity in _SLOWNESS and (
        units.SLOWNESS.find(text) if text else _plain(name) in _SLOWNESS[quantity].split()
    )
    dimension = units.SLOWNESS if is_slowness else dimension
    mend = f'Set it for the well with curves.{quantity} = {{ name = "{name}", unit = "..." }}.'
    try:
        unit = dimension.unit(text) if text else None if dimension is units.IMPEDANCE else dimension.default
    except InputError as error:
        raise InputError(f"{where}: {error} {mend}") from None
    live = values[np.isfinite(values)]
    if is_slowness:
        middle = plausibility.typical(quantity, live)
        speeds = {each: 1 / (middle * size) if middle else None for each, size in dimension.units.items()}
        fits = [each for each, speed in speeds.items() if speed is None or LOGS[quantity].low <= speed <= _FASTEST_LOG]
        if unit not in fits:
            hint = f", but fits {fits[0]}" if fits else ""
            raise InputError(
                f"{where}: its values lie near {np.median(live):.4g}, which does not fit {unit}{hint}. {mend}"
            )
        with np.errstate(divide="ignore"):
            return 1 / (values * dimension.units[str(unit)]), f"{unit}{'' if text else ', assumed'}"
    if cause := plausibility.objection(quantity, live, unit):
        raise InputError(f"{where}: {cause} {mend}")
    return values * dimension.units[str(unit)], f"{unit}{'' if text or not unit else ', assumed'}"
