"""A run as a resistivity model on a tensor mesh. x and y follow the survey's grid, and z points up."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.optimize import brentq

from rpvolume.compiler.graph import Graph
from rpvolume.compiler.program import Total
from rpvolume.compiler.traces import Trace
from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.job import Gathered, Reducer, TraceBlock
from rpvolume.engine.lifecycle import FinishedTiles, Venue
from rpvolume.engine.output.attempts import Publication
from rpvolume.engine.output.folder import CSEM_RECORD
from rpvolume.engine.quantities import DEPTHS, Quantities, quantity
from rpvolume.engine.routes import NO_MEAN, first_of, has_posterior, require_depth, route_of
from rpvolume.engine.stages import Results, Stage
from rpvolume.errors import InputError, needing_extra
from rpvolume.numerics.operations import clip, where
from rpvolume.products.geometry import depth_range, is_sea, sample_edges
from rpvolume.products.publishing import Files, checked_work, publish_files
from rpvolume.products.resampling import DepthLayers, edge_planes, overlap
from rpvolume.rock.zones import is_gap
from rpvolume.sampling.plan_view import PlanView, plan_view, require_bin_size
from rpvolume.survey.places import Array, Places

_OF_SAMPLES = ("conductivity", "resistivity", "is known")
_OF_LAYERS = ("conductance", "resistance", "known share")
"""The sums of `_OF_SAMPLES` over each layer, for each metre of it."""
_GROWTH = 1.3
"""Each cell of padding is at most this many times as large as the last."""
_MOST_CELLS = 50_000_000
_MOST_LAYERS = 20_000


class CsemOptions(NamedTuple):
    """The mesh that is asked for, and what lies around the survey. Lengths are in m, and resistivities in ohm.m."""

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
    """A resistivity model: the cells' widths along x, y and z in m from the lowest corner, and their resistivities."""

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


def check_run(run: FinishedRun) -> None:
    """Refuse a run that cannot be upscaled as it is, without reading it."""
    require_depth(run)
    _volumes(run, None)
    require_bin_size(run)


def _volumes(run: FinishedRun, stated: str | None) -> tuple[str, str]:
    """Return the names of the volumes for horizontal and for vertical resistivity."""
    if stated and not stated.startswith("rt"):
        raise InputError(f"--volume {stated} is no resistivity. Name rt, a quantile of it, or that of a case.")
    if not stated and route_of(run, "rh") and route_of(run, "rv"):
        return "rh", "rv"
    vertical = first_of(run, [stated] if stated else ["rt_mean", "rt_q50", "rt"], "resistivity")
    horizontal = [name for name in ("conductivity_mean", "rt_q50") if vertical == "rt_mean" and route_of(run, name)]
    return horizontal[0] if horizontal else vertical, vertical


def _seabed(run: FinishedRun, stated: float | None) -> float:
    if stated is not None:
        return stated
    depths = run.geology.seabed(Places.of(run.cube, run.cube.live_headers))
    if not np.isfinite(depths).any():
        raise InputError("depth.seabed has no value in the survey. Give its depth with --seabed.")
    return float(np.nanmean(depths))


def _shares(bins: int, size: float, cell: float) -> Any:
    """Return the share of each cell that each bin covers, along one axis."""
    bin_edges = np.arange(bins + 1) * size / cell
    cells = max(1, int(np.ceil(bin_edges[-1] - 1e-3)))
    edges = np.union1d(np.minimum(bin_edges, cells), np.arange(1, cells))
    middles = (edges[1:] + edges[:-1]) / 2
    places = np.searchsorted(bin_edges, middles) - 1, middles.astype(int)
    return sparse.csr_array((np.diff(edges), places), (bins, cells))


def _of_samples(quantities: Quantities, names: tuple[str, str], sea: float, graph: Graph) -> Results:
    """Return each sample's conductivity along the beds and resistivity across them, and where its trace is live."""
    horizontal, vertical = (quantity(graph, name).values for name in names)
    conductivity = horizontal if names[0] == "conductivity_mean" else 1 / horizontal
    # The model's seabed is flat, so where the true one is deeper the cells under it hold some sea.
    in_sea = is_sea(graph, quantities)
    conductivity = where(in_sea, graph.parameter(1 / sea, "sea_conductivity"), conductivity)
    resistivity = where(in_sea, graph.parameter(sea, "sea_resistivity"), vertical)
    edges = sample_edges(graph)
    is_null = is_gap(conductivity + resistivity + edges.thickness)
    values = (where(is_null, 0.0, value) for value in (conductivity, resistivity, 1.0))
    totals = {"live top": Total("min", where(is_null, np.nan, edges.upper))}
    totals["live base"] = Total("max", where(is_null, np.nan, edges.lower))
    return Results(planes=edge_planes(edges) | dict(zip(_OF_SAMPLES, values, strict=True)), trace_totals=totals)


def _of_layers(options: CsemOptions, layers: DepthLayers, samples: int, graph: Graph) -> Results:
    """Return `_OF_LAYERS`. Overburden lies above a trace's first live sample, and underburden below its last."""
    held = overlap(graph, layers, samples, lambda sample: [Trace(graph, name).at(sample) for name in _OF_SAMPLES])
    top, step = graph.parameter(layers.tops, "layer_top"), graph.parameter(layers.step, "layer_thickness")
    above = clip((graph.column("live top") - top) / step, 0.0, 1.0)
    below = clip(1 - (graph.column("live base") - top) / step, 0.0, 1.0)
    overburden, underburden = graph.parameter(options.overburden), graph.parameter(options.underburden)
    beyond = above / overburden + below / underburden, above * overburden + below * underburden, above + below
    return Results(
        planes={name: within + added for name, within, added in zip(_OF_LAYERS, held.sums, beyond, strict=True)}
    )


def _of_block(view: PlanView, shares: list[Any], block: TraceBlock) -> Gathered:
    """Return the "columns" of cells that a block touches, and the "sums" of `_OF_LAYERS` that it adds to each."""
    assert block.columns.places.lines is not None
    nodes = view.nodes(block.columns.places.lines)
    is_taken = np.isfinite(block.results("live top")[:, 0]) & (nodes[:, 0] >= 0)
    along_x, along_y = (along_axis[bins] for along_axis, bins in zip(shares, nodes[is_taken].T, strict=True))
    # Each trace's shares along x, times each of its shares along y.
    along_x = along_x.tocoo()
    pairs = along_y[along_x.row].tocoo()
    columns, which = np.unique(along_x.col[pairs.row] * along_y.shape[1] + pairs.col, return_inverse=True)
    traces = np.flatnonzero(is_taken)[along_x.row[pairs.row]]
    weights = sparse.csr_array((along_x.data[pairs.row] * pairs.data, (which, traces)), (len(columns), block.rows))
    return {"columns": columns, "sums": np.hstack([weights @ block.results(name) for name in _OF_LAYERS])}


def _padding(width: float, reach: float, count: int) -> Array:
    """Return the widths of `count` cells that grow from a width, and together reach at least this far."""
    powers = np.arange(1, count + 1)
    if width * count >= reach:
        return np.full(count, width)
    return np.asarray(width * brentq(lambda growth: width * np.sum(growth**powers) - reach, 1, 2) ** powers)


def _padded(core: Array, reach: float) -> tuple[Array, int, int]:
    """Return the widths padded at both ends to a count that multigrid can halve, and how many were added to each."""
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


def _upscaled(run: FinishedRun, options: CsemOptions, shape: tuple[int, ...], tiles: Iterable[Gathered]) -> list[Array]:
    """Return the horizontal and vertical resistivity of each cell under the survey, and each layer's background."""
    sums = np.zeros((shape[0] * shape[1], len(_OF_LAYERS) * shape[2]))
    for tile in tiles:
        np.add.at(sums, tile["columns"], tile["sums"])
    conductance, resistance, known = (part.reshape(shape) for part in np.split(sums, 3, axis=1))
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


def csem(
    run: FinishedRun,
    target: Path,
    options: CsemOptions,
    venue: Venue,
    render: Callable[[CsemModel], Mapping[Path, bytes]],
    *,
    overwrite: bool,
) -> dict[str, Any]:
    """Upscale a run onto a tensor mesh, conserving conductance along the layers and resistance across them.

    Args:
        run: A finished conversion.
        target: The .npz file of the model. Its picture lies beside it.
        options: The cells, and what lies around the survey.
        venue: Where the tiles run.
        render: Gives the content of those two files.
        overwrite: Whether they may be replaced.

    Returns:
        The record that the run's folder keeps of the model, with its "path" and the "notes" on what was taken.
    """
    if target.suffix != ".npz":
        raise InputError(f"{target} does not end in .npz.")
    needing_extra("emg3d", "csem", "A CSEM model")
    run.require_rock()
    require_depth(run)
    names = _volumes(run, options.volume)
    view = plan_view(run, options.bin_size)
    seabed = _seabed(run, options.seabed)
    _, deepest = depth_range(run, venue)
    if not 0 <= seabed < deepest:
        raise InputError(
            f"The --seabed at {seabed:g} m must lie between the datum and the run's base at {deepest:.0f} m."
        )
    *across, step = options.cell
    _refuse_too_many_cells(np.ceil([*(view.shape * view.size / across), deepest / step]).tolist())
    if deepest / step > _MOST_LAYERS:
        raise InputError(f"The mesh would have {deepest / step:,.0f} layers. Choose a thicker --cell.")
    layers = DepthLayers(seabed, step, int(np.ceil((deepest - seabed) / step - 1e-6)))
    shares = list(map(_shares, view.shape, view.size, options.cell))
    quantities = Quantities.of_run(run, [*names, DEPTHS])
    samples = run.axis.samples
    stages = [
        quantities.stage,
        Stage.of(partial(_of_samples, quantities, names, options.sea), samples),
        Stage.of(partial(_of_layers, options, layers, samples), layers.number),
    ]
    job = quantities.job(stages, reducer=Reducer(partial(_of_block, view, shares), _OF_LAYERS))
    work, warnings = checked_work(quantities, job, venue)

    def finish(tiles: FinishedTiles) -> Publication:
        shape = (*(share.shape[1] for share in shares), layers.number)
        model = _padded_model(run, options, view, layers, _upscaled(run, options, shape, tiles.gathered()))
        record = {"format_version": 1, "fingerprint": run.record["fingerprint"], "path": str(target.absolute())}
        return Publication(record | {"notes": model.notes + warnings + tiles.warnings}, render(model))

    files = Files(
        run.folder / CSEM_RECORD, finish, (options, target.absolute()), [target, target.with_suffix(".png")], overwrite
    )
    return publish_files(run, work, files, venue)


def _padded_model(
    run: FinishedRun, options: CsemOptions, view: PlanView, layers: DepthLayers, upscaled: list[Array]
) -> CsemModel:
    """Return the cells that `_upscaled` gives within the sea, the air and the padding."""
    names = _volumes(run, options.volume)
    horizontal, vertical, *backgrounds = upscaled
    seabed, (*across, step) = layers.top, options.cell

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
        f"{' by '.join(str(len(width)) for width in widths)} cells, with {options.padding:g} m of padding.",
        f"x and y count from X {origin[0]:.2f}, Y {origin[1]:.2f}.",
        f"x points {view.rotation:.3f} degrees anticlockwise from east.",
    ]
    if not options.volume and names[1] in ("rt", "rt_q50") and has_posterior(run):
        notes.append(NO_MEAN.format(names[1]))
    core = x, y, slice(z.start, z.stop + len(sea))
    return CsemModel(list(widths), corner, filled[0], filled[1], core, origin, view.rotation, notes)
