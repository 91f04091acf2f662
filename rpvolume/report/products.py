"""The files of maps and of a CSEM model, with their pictures."""

import json
import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import CenteredNorm, LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rpvolume.errors import InputError, needing_extra
from rpvolume.formats.grids import irap_bytes
from rpvolume.formats.storage import refuse_inputs, write_whole
from rpvolume.products.csem import CsemModel
from rpvolume.products.maps import MAPS, Maps, make_maps
from rpvolume.products.plan_view import PlanView
from rpvolume.products.timelapse import survey as timelapse
from rpvolume.products.volumetrics import Factors, Volumes
from rpvolume.report import overlays
from rpvolume.report.colours import NULL, SIGNED
from rpvolume.report.sections import draw_section, png
from rpvolume.report.slices import SlicedRun, literal
from rpvolume.run.lifecycle import Listener, Venue
from rpvolume.run.output.folder import CSEM_RECORD, MAPS_RECORD, TIMELAPSE_RECORD
from rpvolume.run.output.results import read_json
from rpvolume.run.schedulers.threads import Threads

_PICTURED_BINS = 600
_MOST_SUMMED = 200_000_000
"""The samples that a report will sum for itself."""
_LEADING = "hydrocarbon_column"
_RANGE = "range"
_PICTURES = (_RANGE, *MAPS)


def _stem(zone: str, name: str) -> str:
    return re.sub(r"[^\w.-]", "_", f"{zone}_{name}").lstrip(".")


def _map_figure(run: SlicedRun, view: PlanView, grid: NDArray[Any], zone: str, name: str) -> Figure:
    strides = [-(-size // _PICTURED_BINS) for size in view.shape]
    values = grid[:: strides[0], :: strides[1]]
    edges = [
        np.minimum(np.arange(count + 1) * stride, size) - 0.5
        for count, stride, size in zip(values.shape, strides, view.shape, strict=True)
    ]
    corners = view.coordinates(np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1))
    figure = Figure((7.4, 5.6), layout="constrained")
    axes = figure.subplots()
    colours: dict[str, Any] = {"cmap": "RdBu", "norm": CenteredNorm()} if name in SIGNED else {"cmap": "viridis"}
    mesh = axes.pcolormesh(corners[..., 0], corners[..., 1], values, **colours)
    figure.colorbar(mesh, label=f"{name} ({(MAPS | timelapse.MAPS)[name]})", shrink=0.8)
    axes.set(title=f"{literal(zone)}: {name.replace('_', ' ')}", xlabel="X", ylabel="Y", aspect="equal", facecolor=NULL)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    if run.locator.bins:
        axes.set(xlim=np.quantile(corners[..., 0], [0, 1]), ylim=np.quantile(corners[..., 1], [0, 1]))
        overlays.draw_map_marks(axes, run, zone)
    return figure


def _tornado_figure(zone: str, volumes: Volumes) -> Figure:
    """P90 to P10 of the hydrocarbon, with all sources of error and with each alone."""
    bars = {"all together": [volumes["hydrocarbon_volume_p90"], volumes["hydrocarbon_volume_p10"]]} | volumes["sources"]
    low, high = np.array(list(bars.values())).T / 1e6
    figure = Figure((7.4, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.use_sticky_edges = False
    axes.barh(list(bars), high - low, left=low, color=["#31577d"] + ["#8fb0cf"] * (len(bars) - 1))
    axes.axvline(volumes["hydrocarbon_volume"] / 1e6, color="black", label="estimate")
    if (without_ai := volumes["hydrocarbon_volume_without_ai"]) is not None:
        axes.axvline(without_ai / 1e6, color="#b5482a", linestyle="--", label="without AI")
    axes.invert_yaxis()
    axes.legend(loc="lower right")
    axes.set(title=f"{literal(zone)}: P90 to P10, by source of error", xlabel="Hydrocarbon (million m3)")
    return figure


def _write_grids(run: SlicedRun, made: Maps | timelapse.Timelapse, record: Path, pictures: Iterable[str]) -> None:
    """Each map and its picture, in place of those that an earlier record names. That record is removed."""
    folder = record.parent
    stems = {(zone, name): _stem(zone, name) for zone, grids in made.grids.items() for name in grids}
    if len({stem.casefold() for stem in stems.values()}) < len(stems):
        raise InputError("Two zones would get the same file names. Give them names of letters and digits.")
    refuse_inputs([folder / f"{stem}.gri" for stem in stems.values()], run.recipe.paths)
    folder.mkdir(exist_ok=True)
    earlier = [_stem(zone, name) for zone in read_json(record).get("zones", ()) for name in pictures]
    inputs = {path.resolve() for path in run.recipe.paths}
    for path in [*(folder / f"{stem}.{end}" for stem in earlier for end in ("gri", "png")), record]:
        if path.resolve() not in inputs:
            path.unlink(missing_ok=True)
    if others := sorted(path.name for path in folder.glob("*.gri") if path.stem not in stems.values()):
        made.record["warnings"].append(f"{folder} still holds earlier grids: {', '.join(others)}.")
    for (zone, name), stem in stems.items():
        grid, view = made.grids[zone][name], made.view
        assert view
        write_whole(folder / f"{stem}.gri", irap_bytes(grid, view.origin, view.steps, view.rotation))
        write_whole(folder / f"{stem}.png", png(_map_figure(run, view, grid, zone, name)))


def write_timelapse(run: SlicedRun, made: timelapse.Timelapse, target: Path) -> None:
    """Write DIR2/maps, with a picture of the section that changed most. timelapse.json comes last."""
    record = target / TIMELAPSE_RECORD
    _write_grids(run, made, record, timelapse.MAPS)
    write_whole(record.with_name("section.png"), png(_timelapse_figure(SlicedRun(target), made)))
    write_whole(record, json.dumps(made.record, indent=2).encode())


def _timelapse_figure(run: SlicedRun, made: timelapse.Timelapse) -> Figure:
    figure = Figure((13, 7), layout="constrained")
    section = max(run.sections, key=lambda each: np.nansum(run.traces("difference", each.rows) ** 2))
    panels = figure.subplots(2, 2, sharex=True, sharey=True).ravel()
    for axes, name in zip(panels, ("base", "monitor", "difference", "time_shift"), strict=True):
        draw_section(figure, axes, run, name, section, with_bar=True)
        axes.set_title(run.record["volumes"][name]["meaning"])
        axes.label_outer()
    figure.suptitle(literal(f"{made.record['case']}, {section.title}: {made.record['wavelet']}"))
    return figure


def write_maps(run: SlicedRun, maps: Maps) -> Path:
    """Write DIR/maps in place of the earlier maps, and give its path. volumes.json comes last, after whole files."""
    record = run.folder / MAPS_RECORD
    folder = record.parent
    _write_grids(run, maps, record, _PICTURES)
    for zone, volumes in maps.record["zones"].items():
        if volumes["hydrocarbon_volume_p90"] < volumes["hydrocarbon_volume_p10"]:
            write_whole(folder / f"{_stem(zone, _RANGE)}.png", png(_tornado_figure(zone, volumes)))
    write_whole(record, json.dumps(maps.record, indent=2).encode())
    return folder


def _model_figure(model: CsemModel) -> Figure:
    edges = [
        (start + np.cumsum([0, *widths]))[core.start : core.stop + 1]
        for start, widths, core in zip(model.corner, model.widths, model.core, strict=True)
    ]
    horizontal, vertical = model.horizontal[model.core], model.vertical[model.core]
    row = int(vertical.sum(axis=(0, 2)).argmax())
    layer = int(vertical.std(axis=(0, 1)).argmax())
    norm = LogNorm(horizontal.min(), max(vertical.max(), 2 * horizontal.min()))
    figure = Figure((15, 4.6), layout="constrained")
    panels = figure.subplots(1, 3)
    for axes, values, title in zip(panels, (horizontal, vertical), ("Horizontal", "Vertical"), strict=False):
        axes.pcolormesh(edges[0], edges[2], values[:, row].T, norm=norm, cmap="inferno")
        axes.set(title=f"{title}, at y = {edges[1][row : row + 2].mean():.0f} m", xlabel="x (m)", ylabel="z (m)")
    mesh = panels[2].pcolormesh(edges[0], edges[1], vertical[..., layer].T, norm=norm, cmap="inferno")
    title = f"Vertical, at z = {edges[2][layer : layer + 2].mean():.0f} m"
    panels[2].set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    figure.colorbar(mesh, label="Resistivity (ohm.m)")
    return figure


def check_model_target(run: SlicedRun, target: Path, *, overwrite: bool) -> None:
    """Refuse, before the work, what could not be written."""
    if target.suffix != ".npz":
        raise InputError(f"{target} does not end in .npz.")
    needing_extra("emg3d", "csem", "A CSEM model")
    refuse_inputs([target], run.recipe.paths)
    for path in (target, target.with_suffix(".png")):
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} exists. Use --overwrite to replace it.")


def write_model(run: SlicedRun, model: CsemModel, target: Path) -> None:
    """Write the model, its picture beside it, and in the run's folder what the report shows of it."""
    import emg3d

    made = emg3d.Model(emg3d.TensorMesh(model.widths, model.corner), model.horizontal, property_z=model.vertical)
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / "model.npz"
        emg3d.save(str(draft), model=made, origin=model.origin, rotation=model.rotation, verb=0)
        write_whole(target, draft.read_bytes())
    write_whole(target.with_suffix(".png"), png(_model_figure(model)))
    record = {"format_version": 1, "fingerprint": run.record["fingerprint"], "path": str(target.absolute())}
    write_whole(run.folder / CSEM_RECORD, json.dumps(record | {"notes": model.notes}, indent=2).encode())


def _pictured(record: dict[str, Any], paths: Iterable[Path]) -> dict[str, Any]:
    return record | {"pictures": [path.read_bytes() for path in paths if path.is_file()]}


def _maps_for_a_report(run: SlicedRun) -> dict[str, Any] | None:
    """Those that `maps` wrote; or for a small run, the volumes and one map, which are worked out now."""
    stored = read_json(run.folder / MAPS_RECORD)
    if stored.get("fingerprint") == run.record["fingerprint"]:
        zones = sorted(stored["zones"], key=lambda zone: -stored["zones"][zone]["hydrocarbon_volume"])
        names = sorted(_PICTURES, key=lambda name: name != _LEADING)
        return _pictured(
            stored, (run.folder / MAPS_RECORD.parent / f"{_stem(zone, name)}.png" for zone in zones for name in names)
        )
    if run.cube.traces * run.cube.axis.samples > _MOST_SUMMED:
        return None
    try:
        made = make_maps(run, None, Factors(), Venue(Threads(), Listener()))
    except InputError:
        return None
    zone = max(made.grids, key=lambda zone: made.record["zones"][zone]["hydrocarbon_volume"])
    return {**made.record, "pictures": [png(_map_figure(run, made.view, made.grids[zone][_LEADING], zone, _LEADING))]}


def stored_products(run: SlicedRun) -> dict[str, Any]:
    """The records of this very run's "maps" and "csem", or None, each with its "pictures". The best map comes first."""
    csem = read_json(run.folder / CSEM_RECORD)
    is_current = csem.get("fingerprint") == run.record["fingerprint"]
    return {
        "maps": _maps_for_a_report(run),
        "csem": _pictured(csem, [Path(csem["path"]).with_suffix(".png")]) if is_current else None,
    }
