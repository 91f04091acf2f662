"""The joint posterior of one zone, integrated in float64 at the nodes of a table.

Each point of the prior is binned by the impedances that the model gives it. The likelihood depends on differences
of their logarithms, so smoothing the bins along those axes gives the posterior at every node at once.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from rpvolume.inference import likelihood
from rpvolume.inference.joint.cloud import UNINFORMED, Cloud, clouds_of
from rpvolume.inference.priors.rock_prior import (
    BRINE_LEG,
    OPEN_LEG,
    UPPER_LEG,
    Column,
    Given,
    ImpedanceWeights,
    JointPrior,
)
from rpvolume.inference.quantiles import SHARES, Bracket, quantile_by_bisection
from rpvolume.numerics.operations import Field
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.volumes import PROBABILITY
from rpvolume.rock.lithofacies import FRACTIONS, ranges_of
from rpvolume.rock.parameters import Rock

_BANDS = (*FRACTIONS, "rt")
_RESISTIVITIES = ("rt", "rt_mean", "conductivity_mean", "rh", "rv")
_SUMMED = (*FRACTIONS, "pay", "hydrocarbon", *_RESISTIVITIES)
COLUMNS = (
    "explained",
    *(f"{name}_mean" for name in FRACTIONS),
    "pay_probability",
    "hydrocarbon_mean",
    *_RESISTIVITIES,
    *(f"{name}_q{round(100 * share)}" for name in _BANDS for share in SHARES),
)
"""The table's columns. rt is the geometric mean, which errs least in decades; rv is arithmetic and rh harmonic."""
_TAIL = 0.03
"""The share of the prior at either end of its impedances, in which the estimate may turn back towards the mean."""
_REACH = 5.5
"""The axes run this many standard deviations beyond the prior's rocks."""
_NEAR_SHARE = np.exp(-1.5)
"""About a fifth. A node's distance to the prior is that from which this share of it would give the same evidence."""
_LEAST_EVIDENCE = _NEAR_SHARE * np.exp(-(likelihood.OUTLIER**2) / 2)
_POOLED = 0.02
"""The share of each height and position that is taken from all the others, so that none is empty."""
_FADING = 8.0
"""Heavy tails give way to the uninformed answer from this many times the least evidence down."""


def columns_of(settings: Settings) -> list[str]:
    """Return the table's columns for a recipe: `COLUMNS`, and then the probability of each class of rock."""
    return [*COLUMNS, *_classes(settings)]


def _classes(settings: Settings) -> list[str]:
    return [PROBABILITY + name for name in settings.lithofacies]


class Resolution(NamedTuple):
    """The nodes along ln AI and along shear, and how finely the integral is taken."""

    nodes: tuple[int, ...]
    points: int
    bins: int
    """The number of bins of each histogram, which is a power of two."""
    setting: tuple[int, int] = (1, 1)
    """The nodes along the height above the contact, and along the position in the zone."""


class TableAxes(NamedTuple):
    """Where the table's two impedance axes start, and their nodes for each unit.

    The first axis is ln AI. The second is ln shear impedance less `shared` times ln AI.
    """

    start: Field
    density: Field
    shear_start: Field = 0.0
    shear_density: Field = 0.0
    shared: Field = 0.0


def _edges(clouds: Sequence[Cloud], name: str, bins: int) -> Column:
    """Return the edges of a quantity's histogram. The first and last bin have no width, for values like pure brine."""
    low = min(cloud.values[name].min() for cloud in clouds)
    high = max(cloud.values[name].max() for cloud in clouds)
    return np.array([low, *np.linspace(low, high, bins - 1), high])


def _binned(cloud: Cloud, setting: Sequence[int], axes: Sequence[Column], edges: dict[str, Column]) -> Column:
    """Return, at each node of height, position and impedance, the weight, the sums for the means and the histograms."""
    from scipy.sparse import csc_array  # a run whose table is cached need not wait for SciPy

    shape = [*setting, *map(len, axes)]
    places = [np.clip(place, 0, 1 - 1e-9) * (count - 1) for place, count in zip(cloud.setting, setting, strict=True)]
    places += [(place - axis[0]) / (axis[1] - axis[0]) for place, axis in zip(cloud.places, axes, strict=False)]
    cells = [np.divmod(place + np.zeros(len(cloud.weight)), 1) for place in places]
    nodes, weights = [], []
    for corner in product(*(range(min(count, 2)) for count in shape)):
        sides = list(zip(cells, corner, strict=True))
        nodes.append(np.ravel_multi_index([node.astype(int) + side for (node, _), side in sides], shape))
        weights.append(cloud.weight * np.prod([share if side else 1 - share for (_, share), side in sides], axis=0))
    node, weight = np.array(nodes), np.array(weights)
    count = prod(shape)
    corners, points = node.shape
    starts = corners * np.arange(points + 1)
    weight_at_nodes = csc_array((weight.T.ravel(), node.T.ravel(), starts), shape=(count, points))
    classes = [name for name in cloud.values if name.startswith(PROBABILITY)]
    summed = np.broadcast_arrays(np.ones(points), *(cloud.values[name] for name in (*_SUMMED, *classes)))
    parts = [weight_at_nodes @ np.column_stack(summed)]
    for name, bin_edges in edges.items():
        bins = len(bin_edges) - 1
        values = cloud.values[name]
        within = np.ceil((values - bin_edges[0]) * ((bins - 2) / max(bin_edges[-1] - bin_edges[0], 1e-12))).astype(int)
        number = np.where(values >= bin_edges[-1], bins - 1, np.minimum(within, bins - 2))
        histogram = np.bincount((node * bins + number).ravel(), weight.ravel(), count * bins).reshape(count, bins)
        parts.append(np.cumsum(histogram, axis=1))
    sums = np.concatenate(parts, axis=1, dtype=float).reshape(prod(setting), prod(shape[2:]), -1)
    if len(sums) > 1:  # each height and position is a prior of its own
        sums += _POOLED * sums.mean(axis=0)
        sums /= sums[..., :1].sum(axis=1, keepdims=True)
    return sums.reshape(*shape, -1)


def _smoothed(sums: Column, axes: Sequence[Column], errors: Sequence[float], degrees: Field = None) -> Column:
    """Convolve binned sums with the likelihood, along each impedance."""
    for number, (axis, error) in enumerate(zip(axes, errors, strict=True), 2):
        # Sharing a point between two nodes has spread it this much already.
        variance = max(error**2 - (axis[1] - axis[0]) ** 2 / 6, error**2 / 4)
        squared = np.subtract.outer(axis, axis) ** 2 / variance
        # The faint wide tail leaves the nearest rocks where the normal curve has run out of digits.
        curve = (
            (np.exp(likelihood.log_density(squared, degrees)) + 1e-12 / (1 + squared) ** 8) * error / np.sqrt(variance)
        )
        sums = np.moveaxis(np.tensordot(curve, sums, (1, number)), 0, number)
    return sums


def _with_heavy_tails(
    binned: Column, evidence: Column, uninformed: Column, smoothed: Callable[[Column], Column]
) -> Column:
    """Smooth sums under Student's t, and pass over to the uninformed sums where no rock lies within five errors."""
    sums = smoothed(binned)
    share = 1 / (1 + evidence / (_FADING * _LEAST_EVIDENCE))
    return np.asarray((1 - share) * sums + share * sums[..., :1] * uninformed)


class _Leg(NamedTuple):
    """One fluid leg in a mixture of legs."""

    chance: float
    sums: Column
    """The posterior's sums, with a row for each node of the table."""
    prior: Column
    """The same sums with no impedance, for a weight of 1, with a row for each node of height and position."""


def _column_weights(settings: Settings, weights: ImpedanceWeights, chance_below: float) -> dict[str, float]:
    """Return the weight of the posterior against the prior, for each quantity that is summed."""
    of_resistivity = weights.sw + chance_below * (weights.porosity - weights.sw)
    # All classes share one weight, so that those which cover all rock add up to 1.
    defining = {name for rock in settings.lithofacies.values() for name in ranges_of(rock) or ["vshale"]}
    of_classes = min((getattr(weights, name) for name in defining), default=1.0)
    return (
        weights._asdict()
        | dict.fromkeys(("pay", "hydrocarbon"), weights.sw)
        | dict.fromkeys(_RESISTIVITIES, of_resistivity)
        | dict.fromkeys(_classes(settings), of_classes)
    )


def _summaries(legs: Sequence[_Leg], edges: dict[str, Column], weights: Mapping[str, float]) -> Column:
    """Summarise the posterior of a mixture of legs at every node.

    Each quantity's distribution is a mixture of its posterior and its prior (stacking; Yao and others, 2018).

    Args:
        legs: The legs, with their chances.
        edges: The edges of each quantity's histogram.
        weights: The weight of the posterior for each summed quantity, by its name.

    Returns:
        All columns of the table but the first.
    """
    row_count, width = legs[0].sums.shape
    starts = width * np.arange(row_count)
    prior_starts = width * (np.arange(row_count) * len(legs[0].prior) // row_count)
    legs = [leg for leg in legs if leg.chance]
    whole = np.maximum(sum(leg.chance * leg.sums[:, 0] for leg in legs), 1e-300)

    def column(number: Field, weight: float) -> Column:
        posterior = np.asarray(sum(leg.chance * leg.sums.take(starts + number) for leg in legs))
        if weight == 1:
            return posterior
        prior = sum(leg.chance * leg.prior.take(prior_starts + number) for leg in legs)
        return np.asarray(weight * posterior + (1 - weight) * whole * prior)

    summed = [*_SUMMED, *(name for name in weights if name.startswith(PROBABILITY))]
    numbers = {name: number for number, name in enumerate(summed, 1)}
    means = {name: column(number, weights[name]) / whole for name, number in numbers.items()}
    if weights["porosity"] != weights["sw"]:  # the hydrocarbon fills the same share of the pores as estimated
        pores = column(numbers["porosity"], weights["sw"]) / whole
        means["hydrocarbon"] *= means["porosity"] / np.maximum(pores, 1e-9)
    means |= {"rt": np.exp(means["rt"]), "rh": 1 / np.maximum(means["rh"], 1e-30)}
    columns = [mean if name in _RESISTIVITIES else np.minimum(mean, 1.0) for name, mean in means.items()]
    quantiles: list[Column] = []
    first = 1 + len(summed)
    for name, bin_edges in edges.items():
        bins = len(bin_edges) - 1
        start = Bracket(0.0, float(bins), 0.0, whole[None])

        def weight_below(edge: Field, first: int = first, name: str = name) -> Column:
            return column(first - 1 + np.asarray(edge, int), weights[name])

        places = quantile_by_bisection(weight_below, np.outer(SHARES, whole), start, bins.bit_length() - 1)
        levels = np.interp(np.nan_to_num(places), np.arange(bins + 1), bin_edges)
        quantiles.extend(np.exp(levels) if name == "rt" else levels)
        first += bins
    return np.column_stack([*columns[: len(_SUMMED)], *quantiles, *columns[len(_SUMMED) :]])


def _held_beyond_range(table: Column, evidence: Column, names: Sequence[str]) -> Column:
    """Hold the estimates level beyond the impedances that the prior has.

    Heavy tails would take them back to the prior's mean, so that the hardest rock would seem porous. Rock that is
    softer than any in the prior keeps the prior's fluid, since coal and shallow gas are no pay.

    Args:
        table: The columns, by height and position, ln AI, shear and column.
        evidence: The density of the prior at the same nodes.
        names: The columns' names.
    """
    density = evidence / np.maximum(evidence.sum(axis=1, keepdims=True), 1e-300)
    shares = np.cumsum(density, axis=1)
    porosity = table[..., names.index("porosity_mean")]
    softest = np.where(shares - density < _TAIL, porosity, -1)
    hardest = np.where(shares > 1 - _TAIL, porosity, 2)
    nodes = np.arange(table.shape[1])[:, None]
    up_to_hardest = np.minimum(nodes, hardest.argmin(axis=1, keepdims=True))
    within = np.maximum(up_to_hardest, softest.argmax(axis=1, keepdims=True))
    is_of_rock = np.array([name.startswith(("porosity", "vshale", PROBABILITY)) for name in names])
    return np.take_along_axis(table, np.where(is_of_rock, within[..., None], up_to_hardest[..., None]), axis=1)


def spans(rock: Rock, joint_prior: JointPrior, given: Given, resolution: Resolution) -> list[float]:
    """Return the length of each axis of the table, in standard deviations of the likelihood."""
    has_shear = len(resolution.nodes) > 1
    clouds, errors = clouds_of(rock, joint_prior, given, resolution.points, has_shear=has_shear, has_contact=False)
    places = np.hstack([cloud.places for leg, cloud in clouds.items() if leg != UNINFORMED])
    return list(np.ptp(places, axis=1) / errors.smoothed + 2 * _REACH)


def integrate(
    rock: Rock, joint_prior: JointPrior, given: Given, resolution: Resolution, chances_below: Sequence[float | None]
) -> tuple[TableAxes, Column]:
    """Integrate one zone's joint posterior at every node of a table.

    Args:
        rock: The zone's parameters.
        joint_prior: Its prior.
        given: The value and the error of porosity or shale, where that is an input.
        resolution: The nodes, points and bins.
        chances_below: The chances of lying below the contact to tabulate. None stands for samples with no contact.

    Returns:
        The table's axes, and its columns by chance and node.
    """
    has_shear, has_contact = len(resolution.nodes) > 1, len(chances_below) > 1
    clouds, errors = clouds_of(
        rock, joint_prior, given, resolution.points, has_shear=has_shear, has_contact=has_contact
    )
    edges = {name: _edges(list(clouds.values()), name, resolution.bins) for name in _BANDS}
    uninformed = clouds.pop(UNINFORMED, clouds[BRINE_LEG])
    axes = []
    for number, (count, error) in enumerate(zip(resolution.nodes, errors.smoothed, strict=True)):
        places = np.concatenate([cloud.places[number] for cloud in clouds.values()])
        reach = _REACH * error + 2 * np.ptp(places) / count
        axes.append(np.linspace(places.min() - reach, places.max() + reach, count))
    degrees = likelihood.degrees_of_freedom(rock)
    smoothed = partial(_smoothed, axes=axes, errors=errors.smoothed, degrees=degrees)
    sums, evidence, priors = {}, {}, {}
    for leg, cloud in clouds.items():
        binned = _binned(cloud, resolution.setting if leg == UPPER_LEG else (1, resolution.setting[1]), axes, edges)
        gaussian = _smoothed(binned[..., :1], axes, errors.smoothed)
        if degrees is None:
            posterior = smoothed(binned)
        else:
            posterior = _with_heavy_tails(
                binned,
                gaussian,
                _binned(cloud if leg == BRINE_LEG else uninformed, (1, 1), [], edges).ravel(),
                smoothed,
            )
        prior = binned.reshape(*binned.shape[:2], -1, binned.shape[-1]).sum(axis=2)
        prior = np.broadcast_to(prior / np.maximum(prior[..., :1], 1e-300), (*resolution.setting, prior.shape[-1]))
        priors[leg] = prior.reshape(prod(resolution.setting), -1)
        shape = *resolution.setting, *resolution.nodes
        sums[leg], evidence[leg] = (
            np.broadcast_to(part, (*shape, part.shape[-1])).reshape(prod(shape), -1) for part in (posterior, gaussian)
        )
    settings = rock.members[0].settings
    weights = partial(_column_weights, settings, joint_prior.weights or ImpedanceWeights())
    as_brine = _summaries([_Leg(1.0, sums[BRINE_LEG], priors[BRINE_LEG])], edges, weights(1.0))
    tables = []
    for chance in chances_below:
        leg = OPEN_LEG if chance is None else UPPER_LEG
        legs = [(chance or 0.0, BRINE_LEG), (1 - (chance or 0.0), leg if leg in sums else BRINE_LEG)]
        mixed = sum(share * evidence[leg] for share, leg in legs)
        distance = np.sqrt(np.maximum(-2 * np.log(mixed / _NEAR_SHARE), 0))
        is_explained = ~likelihood.is_unexplained(distance)
        columns = _summaries(
            [_Leg(share, sums[leg], priors[leg]) for share, leg in legs], edges, weights(chance or 0.0)
        )
        if joint_prior.weights:
            by_axis = prod(resolution.setting), resolution.nodes[0], prod(resolution.nodes[1:])
            names = columns_of(settings)[1:]
            held = _held_beyond_range(columns.reshape(*by_axis, -1), np.reshape(mixed, by_axis), names)
            columns = held.reshape(columns.shape)
        # Under Gaussian errors, what is unexplained gets the nearest rock, with brine.
        tables.append(np.hstack([is_explained, np.where(is_explained | (degrees is not None), columns, as_brine)]))
    ends = [number for axis in axes for number in (axis[0], 1 / (axis[1] - axis[0]))]
    return TableAxes(*ends)._replace(shared=errors.shared), np.array(tables)
