"""A run as a resistivity model on a tensor mesh. x and y follow the survey's grid, and z points up."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.optimize import brentq

from rpvolume.errors import InputError
from rpvolume.products.blocks import TraceBlock, for_each_block, greatest_depth
from rpvolume.products.overlaps import Overlaps
from rpvolume.products.plan_view import PlanView, plan_view
from rpvolume.products.quantities import NO_MEAN, Quantities, first_of, has, has_posterior, require_depth
from rpvolume.run.finished import FinishedRun
from rpvolume.run.lifecycle import Venue
from rpvolume.survey.places import Array, Places

_GROWTH = 1.3
"""Each cell of padding is at most this many times as large as the last."""
_MOST_CELLS = 50_000_000
_MOST_LAYERS = 20_000


class CsemOptions(NamedTuple):
    """What is asked for. Lengths are in metres, and resistivities in ohm.m."""

    cell: tuple[float, float, float]
    volume: str | None = None
    seabed: float | None = None
    bin_size: tuple[float, float] | None = None
    air: float = 1e8
    sea: float = 0.3
    overburden: float = 1.0
    underburden: float = 1.0
    padding: float = 40_000.0


class CsemModel(NamedTuple):
    """The cells' widths along x, y and z from the lowest corner, and their resistivities."""

    widths: list[Array]
    corner: Array
    horizontal: Array
    vertical: Array
    core: tuple[slice, slice, slice]
    """The cells that hold the survey and what lies above it."""
    origin: Array
    """X and Y of the place where x and y are zero."""
    rotation: float
    notes: list[str]


class _Layers(NamedTuple):
    top: float
    step: float
    number: int


def _volumes(run: FinishedRun, stated: str | None) -> tuple[str, str]:
    """Those for horizontal and for vertical resistivity."""
    if stated and not stated.startswith("rt"):
        raise InputError(f"--volume {stated} is no resistivity. Name rt, a quantile of it, or that of a case.")
    if not stated and has(run, "rh") and has(run, "rv"):
        return "rh", "rv"
    vertical = first_of(run, [stated] if stated else ["rt_mean", "rt_q50", "rt"], "resistivity")
    horizontal = [name for name in ("conductivity_mean", "rt_q50") if vertical == "rt_mean" and has(run, name)]
    return horizontal[0] if horizontal else vertical, vertical


def _seabed(run: FinishedRun, stated: float | None) -> float:
    if stated is not None:
        return stated
    depths = run.geology.seabed(Places.of(run.cube, run.cube.live_headers))
    if not np.isfinite(depths).any():
        raise InputError("depth.seabed has no value in the survey. Give its depth with --seabed.")
    return float(np.nanmean(depths))


def _shares(bins: int, size: float, cell: float) -> Any:
    """The share of each cell that each bin covers, along one axis."""
    own = np.arange(bins + 1) * size / cell
    cells = max(1, int(np.ceil(own[-1] - 1e-3)))
    edges = np.union1d(np.minimum(own, cells), np.arange(1, cells))
    middles = (edges[1:] + edges[:-1]) / 2
    places = np.searchsorted(own, middles) - 1, middles.astype(int)
    return sparse.csr_array((np.diff(edges), places), (bins, cells))


def _of_block(
    options: CsemOptions, names: tuple[str, str], view: PlanView, shares: list[Any], layers: _Layers, block: TraceBlock
) -> tuple[NDArray[np.intp], Array]:
    """The columns of cells that it touches, and what it adds to their conductance, resistance and known share."""
    horizontal, vertical = map(block.values, names)
    horizontal = 1 / horizontal if names[0] == "conductivity_mean" else horizontal
    # The model's seabed is flat, so where the true one is deeper the cells under it hold some sea.
    horizontal, vertical = (np.where(block.is_sea, options.sea, each) for each in (horizontal, vertical))
    is_null = np.isnan(horizontal + vertical)
    overlaps = Overlaps.of(block.edges, *layers)
    conductance, resistance, known = (
        overlaps.sums(np.where(is_null, 0, each)) for each in (1 / horizontal, vertical, 1)
    )
    is_live = ~is_null & np.isfinite(block.edges[:, 1:] + block.edges[:, :-1])
    top = np.where(is_live, block.edges[:, :-1], np.inf).min(axis=1, keepdims=True)
    base = np.where(is_live, block.edges[:, 1:], -np.inf).max(axis=1, keepdims=True)
    numbers = np.arange(layers.number)
    above = np.clip((top - layers.top) / layers.step - numbers, 0, 1)
    below = np.clip(numbers + 1 - (base - layers.top) / layers.step, 0, 1)
    sums = np.hstack(
        [
            conductance + above / options.overburden + below / options.underburden,
            resistance + above * options.overburden + below * options.underburden,
            known + above + below,
        ]
    )
    assert block.places.lines is not None
    nodes = view.nodes(block.places.lines)
    is_taken = is_live.any(axis=1) & (nodes[:, 0] >= 0)
    along_x, along_y = (each[own] for each, own in zip(shares, nodes[is_taken].T, strict=True))
    # Each trace's shares along x, times each of its shares along y.
    along_x = along_x.tocoo()
    pairs = along_y[along_x.row].tocoo()
    columns, which = np.unique(along_x.col[pairs.row] * along_y.shape[1] + pairs.col, return_inverse=True)
    weights = along_x.data[pairs.row] * pairs.data, (which, along_x.row[pairs.row])
    return columns, sparse.csr_array(weights, (len(columns), int(is_taken.sum()))) @ sums[is_taken]


def _padding(width: float, reach: float, count: int) -> Array:
    """So many cells that grow from a width, and together reach at least this far."""
    powers = np.arange(1, count + 1)
    if width * count >= reach:
        return np.full(count, width)
    return np.asarray(width * brentq(lambda growth: width * np.sum(growth**powers) - reach, 1, 2) ** powers)


def _padded(core: Array, reach: float) -> tuple[Array, int, int]:
    """The widths with padding at both ends, in a number that multigrid can halve, and how many were added to each."""
    least = [int(np.ceil(np.log1p(reach / core[end] * (1 - 1 / _GROWTH)) / np.log(_GROWTH))) for end in (0, -1)]
    needed = len(core) + sum(least)
    count = min(size for factor in (2, 3, 5) for power in range(2, 20) if (size := factor << power) >= needed)
    before = least[0] + (count - needed) // 2
    after = count - len(core) - before
    return (
        np.concatenate([_padding(core[0], reach, before)[::-1], core, _padding(core[-1], reach, after)]),
        before,
        after,
    )


def _refuse_too_many_cells(shape: Sequence[float]) -> None:
    if np.prod(shape, dtype=float) > _MOST_CELLS:
        counts = " by ".join(f"{count:,.0f}" for count in shape)
        raise InputError(f"The mesh would have {counts} cells. Choose a larger --cell.")


def _upscaled(
    quantities: Quantities, options: CsemOptions, view: PlanView, layers: _Layers, venue: Venue
) -> list[Array]:
    """Horizontal and vertical resistivity in each cell under the survey, and the background of each in each layer."""
    run = quantities.run
    shares = list(map(_shares, view.shape, view.size, options.cell))
    shape = (*(each.shape[1] for each in shares), layers.number)
    sums = np.zeros((shape[0] * shape[1], 3 * layers.number))

    def add(found: tuple[NDArray[np.intp], Array]) -> None:
        sums[found[0]] += found[1]

    work = partial(_of_block, options, _volumes(run, options.volume), view, shares, layers)
    for_each_block(quantities, work, add, venue, 3 * layers.number)
    conductance, resistance, known = (each.reshape(shape) for each in np.split(sums, 3, axis=1))
    if not known.any():
        raise InputError(f"Every resistivity of {run.folder} is null.")
    # A prospect lies in the middle of its survey, so the rim says best what lies beyond.
    is_shot = known.any(axis=2)
    is_rim = is_shot & ~ndimage.binary_erosion(is_shot)
    cells, backgrounds = [], []
    for summed, usual in ((conductance, 1 / options.overburden), (resistance, options.overburden)):
        means = np.where(known > 1e-3, summed / np.maximum(known, 1e-3), np.nan)
        rim = means[is_rim]
        backgrounds.append(np.nanmedian(np.where(np.isnan(rim).all(axis=0), usual, rim), axis=0))
        cells.append((summed + np.maximum(1 - known, 0) * backgrounds[-1]) / np.maximum(known, 1))
    return [1 / cells[0], cells[1], 1 / backgrounds[0], backgrounds[1]]


def make_model(run: FinishedRun, options: CsemOptions, venue: Venue) -> CsemModel:
    """Upscale a run onto a tensor mesh, conserving conductance along the layers and resistance across them."""
    require_depth(run)
    names = _volumes(run, options.volume)
    view = plan_view(run, options.bin_size)
    seabed = _seabed(run, options.seabed)
    quantities = Quantities.checked(run, names)
    deepest = greatest_depth(quantities, venue)
    if not 0 <= seabed < deepest:
        raise InputError(
            f"The --seabed at {seabed:g} m must lie between the datum and the run's base at {deepest:.0f} m."
        )
    *across, step = options.cell
    _refuse_too_many_cells(np.ceil([*(view.shape * view.size / across), deepest / step]).tolist())
    if deepest / step > _MOST_LAYERS:
        raise InputError(f"The mesh would have {deepest / step:,.0f} layers. Choose a thicker --cell.")
    layers = _Layers(seabed, step, int(np.ceil((deepest - seabed) / step - 1e-6)))
    horizontal, vertical, *backgrounds = _upscaled(quantities, options, view, layers, venue)

    sea = np.diff(np.linspace(0, seabed, 1 + int(np.ceil(seabed / step))))
    cores = [*map(np.full, horizontal.shape[:2], across), np.append(np.full(layers.number, step), sea)]
    widths, before, after = zip(*(_padded(core, options.padding) for core in cores), strict=True)
    _refuse_too_many_cells(list(map(len, widths)))
    x, y, z = (slice(start, start + count) for start, count in zip(before, horizontal.shape, strict=True))
    filled: list[Array] = []
    for cells, background in zip((horizontal, vertical), backgrounds, strict=True):
        column: list[Any] = [
            [options.underburden] * before[2],
            background[::-1],
            [options.sea] * len(sea),
            [options.air] * after[2],
        ]
        filled.append(np.tile(np.concatenate(column), (len(widths[0]), len(widths[1]), 1)))
        filled[-1][x, y, z] = cells[..., ::-1]
    corner = -np.array([widths[0][: before[0]].sum(), widths[1][: before[1]].sum(), widths[2][: -after[2]].sum()])
    origin = view.coordinates(np.array([-0.5, -0.5]))
    notes = [
        f"Horizontal resistivity is from {names[0]}, and vertical from {names[1]}.",
        f"Sea of {options.sea:g} ohm.m down to a flat seabed at {seabed:.1f} m."
        if seabed
        else "With no seabed, the model is on land.",
        f"Air {options.air:g}, overburden {options.overburden:g} and underburden {options.underburden:g} ohm.m.",
        "Above a trace's first live sample lies overburden, and below its last underburden.",
        "Other nulls, missing traces and the padding at the sides take the median of their layer at the survey's rim.",
        f"{' by '.join(str(len(each)) for each in widths)} cells, with {options.padding:g} m of padding.",
        f"x and y count from X {origin[0]:.2f}, Y {origin[1]:.2f}.",
        f"x points {view.rotation:.3f} degrees anticlockwise from east.",
    ]
    if not options.volume and names[1] in ("rt", "rt_q50") and has_posterior(run):
        notes.append(NO_MEAN.format(names[1]))
    core = x, y, slice(z.start, z.stop + len(sea))
    return CsemModel(list(widths), corner, filled[0], filled[1], core, origin, view.rotation, notes)
