"""The joint posterior of one zone, integrated in float64 at the nodes of a table.

Each point of the prior is binned by the impedances that the model gives it. The likelihood is Gaussian in their
logarithms, so smoothing the bins along those axes gives the posterior at every node at once.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from rpvolume.numerics.operations import Field
from rpvolume.recipe.schema import Settings
from rpvolume.rock import cutoffs
from rpvolume.rock.estimators.joint.prior import Column, Draws, Given, JointPrior, Rocks, draws
from rpvolume.rock.estimators.sw_posterior import likelihood
from rpvolume.rock.estimators.sw_posterior.posterior import SHARES
from rpvolume.rock.models import elastic, electrical
from rpvolume.rock.parameters import Rock

_MEANS = ("porosity", "vshale", "sw")
_BANDS = (*_MEANS, "rt")
_RESISTIVITIES = ("rt", "rt_mean", "conductivity_mean", "rh", "rv")
_SUMMED = (*_MEANS, "pay", "hydrocarbon", *_RESISTIVITIES)
COLUMNS = (
    "explained",
    *(f"{name}_mean" for name in _MEANS),
    "pay_probability",
    "hydrocarbon_mean",
    *_RESISTIVITIES,
    *(f"{name}_q{round(100 * share)}" for name in _BANDS for share in SHARES),
)
"""rt is the geometric mean, which errs least in decades. rv is arithmetic and rh harmonic, as their sums need."""
_SUMS = 1 + len(_SUMMED)
"""Before the histograms: the weight, and the sums behind the means."""
_REACH = 5.5
"""The axes run this many standard deviations beyond the prior's rocks."""
_LEAST_EVIDENCE = np.exp(-14.0)
"""What a fifth of the prior gives from five standard deviations away."""
_LEAST_ERROR = 1e-3
_BEYOND_CAP = 1.001


class Resolution(NamedTuple):
    """The nodes along ln AI and along shear, and how finely the integral is taken."""

    nodes: tuple[int, ...]
    points: int
    bins: int
    """A power of two."""


class TableAxes(NamedTuple):
    """Where the axes start, and their nodes for each unit. The second is ln SI - `shared` ln AI."""

    start: Field
    density: Field
    shear_start: Field = 0.0
    shear_density: Field = 0.0
    shared: Field = 0.0


class _Errors(NamedTuple):
    """Of the model alone, and the part of all errors that smoothing takes, along each axis."""

    misfit: float
    shear_misfit: float
    correlation: float
    least_scale: float
    shared: float
    smoothed: list[float]


class _Cloud(NamedTuple):
    """Points, with their places along the axes and the values that are wanted of them."""

    places: list[Column]
    weight: Column
    values: dict[str, Column]


def _errors(rock: Rock, joint_prior: JointPrior, least_scale: float, *, has_shear: bool) -> _Errors:
    keys = rock.uncertainty
    misfit = float(np.mean(keys.misfit))
    variance = (least_scale * misfit) ** 2 + float(np.mean(keys.ai)) ** 2 + _LEAST_ERROR**2
    if not has_shear:
        return _Errors(misfit, 0.0, 0.0, least_scale, 0.0, [np.sqrt(variance)])
    shear_misfit = float(np.mean(keys.shear_misfit)) * joint_prior.shear_scale
    correlation = keys.shear_correlation if joint_prior.shear_correlation is None else joint_prior.shear_correlation
    covariance = correlation * misfit * shear_misfit * least_scale**2
    shear_variance = (least_scale * shear_misfit) ** 2 + float(np.mean(keys.shear_impedance)) ** 2 + _LEAST_ERROR**2
    shared = covariance / variance
    smoothed = [np.sqrt(variance), np.sqrt(shear_variance - shared * covariance)]
    return _Errors(misfit, shear_misfit, correlation, least_scale, shared, smoothed)


def _cloud(rock: Rock, rocks: Rocks, errors: _Errors, drawn: Draws, shear_bias: Field) -> _Cloud:
    response = elastic.respond(rock, rocks.porosity, rocks.vshale)
    # Smoothing gives every rock the least misfit. The rest of its own is drawn.
    excess = np.sqrt(np.maximum(rocks.scale**2 - errors.least_scale**2, 0))
    places = [np.log(response.impedance(rocks.sw)) + rocks.bias + excess * errors.misfit * drawn.impedance]
    if len(errors.smoothed) > 1:
        error = errors.correlation * drawn.impedance + np.sqrt(1 - errors.correlation**2) * drawn.shear
        shear = np.log(likelihood.shear_impedance(response, rocks.sw)) + rocks.shear_bias + shear_bias
        places.append(shear + excess * errors.shear_misfit * error - errors.shared * places[0])
    residual = np.exp(rocks.rt_bias + rocks.rt_scale * rock.uncertainty.rt_misfit * drawn.resistivity)
    modelled = electrical.anisotropic(rock, rocks.sw, rocks.porosity, rocks.vshale)
    modelled["rt"] = electrical.true_resistivity(rock, rocks.sw, rocks.porosity, rocks.vshale)
    # Just beyond the cap, so that the conversion sees and flags what it holds there.
    cap = _BEYOND_CAP * rock.resistivity.max
    rh, rv, rt = (
        np.minimum(electrical.capped(rock, each, _BEYOND_CAP)[0] * residual, cap) for each in modelled.values()
    )
    values = {name: getattr(rocks, name) for name in _MEANS}
    values["pay"] = ~cutoffs.is_non_reservoir(rock, rocks.porosity, rocks.vshale) & (rocks.sw < rock.uncertainty.pay_sw)
    values["hydrocarbon"] = rocks.porosity * (1 - rocks.sw)
    values |= {"rt": np.log(rt), "rt_mean": rt, "conductivity_mean": 1 / rt, "rh": 1 / rh, "rv": rv}
    is_rock = np.isfinite(np.sum(places, axis=0))  # a model can fail far beyond its range
    weight = np.where(is_rock, rocks.weight, 0.0)
    typical = [np.median(each[is_rock]) if is_rock.any() else 0.0 for each in places]
    return _Cloud(list(map(np.where, [is_rock] * 2, places, typical)), weight / max(weight.sum(), 1e-300), values)


def _edges(clouds: Sequence[_Cloud], name: str, bins: int) -> Column:
    """The first and the last bin have no width. They hold such values as pure brine."""
    low = min(cloud.values[name].min() for cloud in clouds)
    high = max(cloud.values[name].max() for cloud in clouds)
    return np.array([low, *np.linspace(low, high, bins - 1), high])


def _binned(cloud: _Cloud, axes: Sequence[Column], edges: dict[str, Column]) -> Column:
    """At each node the weight, the sums behind the means, and each histogram."""
    shape = [len(axis) for axis in axes]
    cells = [
        np.divmod((place - axis[0]) / (axis[1] - axis[0]), 1) for place, axis in zip(cloud.places, axes, strict=True)
    ]
    nodes, weights = [], []
    for corner in product((0, 1), repeat=len(axes)):
        sides = list(zip(cells, corner, strict=True))
        nodes.append(np.ravel_multi_index([node.astype(int) + side for (node, _), side in sides], shape))
        weights.append(cloud.weight * np.prod([share if side else 1 - share for (_, share), side in sides], axis=0))
    node, weight = np.array(nodes), np.array(weights)
    count = int(np.prod(shape))
    summed = [1.0, *(cloud.values[name] for name in _SUMMED)]
    parts = [np.bincount(node.ravel(), (weight * each).ravel(), count)[:, None] for each in summed]
    for name, own in edges.items():
        bins = len(own) - 1
        values = cloud.values[name]
        within = np.ceil((values - own[0]) * ((bins - 2) / max(own[-1] - own[0], 1e-12))).astype(int)
        number = np.where(values >= own[-1], bins - 1, np.minimum(within, bins - 2))
        histogram = np.bincount((node * bins + number).ravel(), weight.ravel(), count * bins).reshape(count, bins)
        parts.append(np.cumsum(histogram, axis=1))
    return np.concatenate(parts, axis=1, dtype=float).reshape(*shape, -1)


def _smoothed(sums: Column, axes: Sequence[Column], errors: Sequence[float]) -> Column:
    for number, (axis, error) in enumerate(zip(axes, errors, strict=True)):
        # Sharing a point between two nodes has spread it this much already.
        variance = max(error**2 - (axis[1] - axis[0]) ** 2 / 6, error**2 / 4)
        squared = np.subtract.outer(axis, axis) ** 2 / variance
        # The faint wide tail leaves the nearest rocks where the normal curve has run out of digits.
        curve = (np.exp(-squared / 2) + 1e-12 / (1 + squared) ** 8) * error / np.sqrt(variance)
        sums = np.moveaxis(np.tensordot(curve, sums, (1, number)), 0, number)
    return sums.reshape(-1, sums.shape[-1])


def _summaries(legs: Sequence[tuple[float, Column]], edges: dict[str, Column]) -> Column:
    """`COLUMNS` of a mixture of legs, each with its chance."""
    rows = np.arange(len(legs[0][1]))

    def column(number: Field) -> Column:
        return np.asarray(sum(chance * sums[rows, number] for chance, sums in legs if chance))

    whole = np.maximum(column(0), 1e-300)
    means = {name: column(number) / whole for number, name in enumerate(_SUMMED, 1)}
    means |= {"rt": np.exp(means["rt"]), "rh": 1 / np.maximum(means["rh"], 1e-30)}
    found = [whole > _LEAST_EVIDENCE]
    found += [mean if name in _RESISTIVITIES else np.minimum(mean, 1.0) for name, mean in means.items()]
    first = _SUMS
    for name, own in edges.items():
        bins = len(own) - 1
        for share in SHARES:
            number = np.zeros(len(rows), int)
            for step in bins >> np.arange(1, bins.bit_length()):  # by halving, to the first bin that reaches it
                number += step * (column(first + number + step - 1) < share * whole)
            before = column(first + number - 1) * (number > 0)
            within = (share * whole - before) / np.maximum(column(first + number) - before, 1e-300)
            value = own[number] + np.diff(own)[number] * np.clip(within, 0, 1)
            found.append(np.exp(value) if name == "rt" else value)
        first += bins
    return np.column_stack(found)


def _clouds(
    rock: Rock, joint_prior: JointPrior, given: Given, resolution: Resolution, *, has_contact: bool
) -> tuple[dict[str, _Cloud], _Errors]:
    """The points of each fluid leg, and the errors that are left to smoothing."""
    settings: Settings = rock.members[0].settings
    drawn = draws(resolution.points)
    every = joint_prior.points(settings, given, drawn, above=False)
    legs = {"brine": every._replace(sw=np.ones(resolution.points))}
    if not settings.is_brine:
        legs["open"] = every
        legs |= {"above": joint_prior.points(settings, given, drawn, above=True)} if has_contact else {}
    least_scale = min(float(np.min(rocks.scale)) for rocks in legs.values())
    errors = _errors(rock, joint_prior, least_scale, has_shear=len(resolution.nodes) > 1)
    shear_bias = (
        rock.uncertainty.shear_bias if len(resolution.nodes) > 1 and joint_prior.shear_correlation is None else 0.0
    )
    return {leg: _cloud(rock, rocks, errors, drawn, shear_bias) for leg, rocks in legs.items()}, errors


def spans(rock: Rock, joint_prior: JointPrior, given: Given, resolution: Resolution) -> list[float]:
    """The length of each axis of the table, in standard deviations of the likelihood."""
    clouds, errors = _clouds(rock, joint_prior, given, resolution, has_contact=False)
    places = np.hstack([cloud.places for cloud in clouds.values()])
    return list(np.ptp(places, axis=1) / errors.smoothed + 2 * _REACH)


def integrate(
    rock: Rock, joint_prior: JointPrior, given: Given, resolution: Resolution, chances_below: Sequence[float | None]
) -> tuple[TableAxes, Column]:
    """`COLUMNS` for each chance of lying below the contact, at each node. None is for where there is no contact."""
    legs, errors = _clouds(rock, joint_prior, given, resolution, has_contact=len(chances_below) > 1)
    clouds = list(legs.values())
    axes = []
    for number, (count, error) in enumerate(zip(resolution.nodes, errors.smoothed, strict=True)):
        places = np.concatenate([cloud.places[number] for cloud in clouds])
        reach = _REACH * error + 2 * np.ptp(places) / count
        axes.append(np.linspace(places.min() - reach, places.max() + reach, count))
    edges = {name: _edges(clouds, name, resolution.bins) for name in _BANDS}
    sums = {leg: _smoothed(_binned(cloud, axes, edges), axes, errors.smoothed) for leg, cloud in legs.items()}
    brine = sums["brine"]
    as_brine = _summaries([(1.0, brine)], edges)
    as_brine[:, 0] = 0
    tables = []
    for chance in chances_below:
        own = sums.get("open" if chance is None else "above", brine)
        found = _summaries([(chance or 0.0, brine), (1 - (chance or 0.0), own)], edges)
        tables.append(np.where(found[:, :1], found, as_brine))
    ends = [number for axis in axes for number in (axis[0], 1 / (axis[1] - axis[0]))]
    return TableAxes(*ends)._replace(shared=errors.shared), np.array(tables)
