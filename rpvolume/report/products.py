"""The files of maps and of a CSEM model, with their pictures."""

import re
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rpvolume.engine.lifecycle import Listener, Venue
from rpvolume.engine.output.attempts import Publication
from rpvolume.engine.output.folder import CSEM_RECORD, MAPS_RECORD
from rpvolume.engine.output.results import read_json
from rpvolume.engine.schedulers.threads import Threads
from rpvolume.errors import InputError
from rpvolume.formats.grids import irap_bytes
from rpvolume.products.csem import CsemModel
from rpvolume.products.maps import MAPS, Maps, MapsJob
from rpvolume.products.timelapse import survey as timelapse
from rpvolume.products.volumetrics import Factors, Volumes
from rpvolume.report import overlays
from rpvolume.report.canvas import Backdrop, literal, new_figure, panel, png
from rpvolume.report.sections import ColourBar, Style, map_frame, overview_of, section_grid, title_of
from rpvolume.sampling.plan_view import PlanView
from rpvolume.sampling.run import SampledRun
from rpvolume.views.colours import NULL, SIGNED
from rpvolume.views.overview import Overview
from rpvolume.views.survey import LiveSurvey, Offer

_PICTURED_BINS = 600
_MOST_SUMMED = 200_000_000
"""The samples that a report will sum for itself."""
_LEADING = "hydrocarbon_column"
_RANGE = "range"
_PICTURES = (_RANGE, *MAPS)


def _stem(zone: str, name: str) -> str:
    return re.sub(r"[^\w.-]", "_", f"{zone}_{name}").lstrip(".")


def _map_pictures(survey: LiveSurvey, view: PlanView, zone: str, grids: Mapping[str, NDArray[Any]]) -> dict[str, bytes]:
    """Return the picture of each of a zone's maps. One figure serves them all."""
    strides = [-(-size // _PICTURED_BINS) for size in view.shape]
    edges = [
        np.append(np.arange(0, size, stride), size) - 0.5 for stride, size in zip(strides, view.shape, strict=True)
    ]
    corners = view.coordinates(np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1))
    figure, axes, bar_axes = map_frame()
    mesh = axes.pcolormesh(corners[..., 0], corners[..., 1], np.zeros([len(edge) - 1 for edge in edges]))
    axes.set(xlabel="X", ylabel="Y", aspect="equal", facecolor=NULL)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    if survey.locator.bins:
        axes.set(xlim=np.quantile(corners[..., 0], [0, 1]), ylim=np.quantile(corners[..., 1], [0, 1]))
        overlays.draw_map_marks(axes, survey, zone)
    axes.apply_aspect()
    bar, backdrop = ColourBar(bar_axes), Backdrop(figure, [axes.xaxis, axes.yaxis])
    pictures = {}
    for name, grid in grids.items():
        values = grid[:: strides[0], :: strides[1]]
        style = _map_style(name, values[np.isfinite(values)])
        mesh.set(array=values, cmap=style.colours, norm=style.norm)
        bar.show(style)
        axes.set_title(f"{literal(zone)}: {name.replace('_', ' ')}", y=1.0)
        pictures[name] = png(backdrop.pixels())
    return pictures


def _map_style(name: str, values: NDArray[Any]) -> Style:
    """Return the colours of a map, which span its live values."""
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    if name in SIGNED:
        low, high = -max(-low, high), max(-low, high)
    if high - low <= 1e-4 * abs(high):
        low, high = low - (0.1 * abs(low) or 1.0) * (name in SIGNED or low != 0), high + (0.1 * abs(high) or 1.0)
    colours = colormaps["RdBu" if name in SIGNED else "viridis"]
    return Style(colours, Normalize(low, high), f"{name} ({(MAPS | timelapse.MAPS)[name]})", [])


def _tornado_figure(zone: str, volumes: Volumes) -> Figure:
    """P90 to P10 of the hydrocarbon, with all sources of error and with each alone."""
    bars = {"all together": [volumes["hydrocarbon_volume_p90"], volumes["hydrocarbon_volume_p10"]]} | volumes["sources"]
    low, high = np.array(list(bars.values())).T / 1e6
    figure = new_figure(7.4, 3.2)
    axes = panel(figure, 1.15, 0.55, 6.05, 2.3)
    axes.use_sticky_edges = False
    axes.barh(list(bars), high - low, left=low, color=["#31577d"] + ["#8fb0cf"] * (len(bars) - 1))
    axes.axvline(volumes["hydrocarbon_volume"] / 1e6, color="black", label="estimate")
    if (without_ai := volumes["hydrocarbon_volume_without_ai"]) is not None:
        axes.axvline(without_ai / 1e6, color="#b5482a", linestyle="--", label="without AI")
    axes.invert_yaxis()
    axes.legend(loc="lower right")
    axes.set(title=f"{literal(zone)}: P90 to P10, by source of error", xlabel="Hydrocarbon (million m3)")
    return figure


def _grid_files(
    survey: LiveSurvey, made: Maps | timelapse.Timelapse, record: Path, names: Iterable[str]
) -> tuple[dict[Path, bytes], list[Path]]:
    """Return each map and its picture by their paths, and the files with these `names` that an earlier record has."""
    folder = record.parent
    stems = {(zone, name): _stem(zone, name) for zone, grids in made.grids.items() for name in grids}
    if len({stem.casefold() for stem in stems.values()}) < len(stems):
        raise InputError("Two zones would get the same file names. Give them names of letters and digits.")
    earlier = [_stem(zone, name) for zone in read_json(record).get("zones", ()) for name in names]
    if others := sorted(path.name for path in folder.glob("*.gri") if path.stem not in (*stems.values(), *earlier)):
        made.record["warnings"].append(f"{folder} still holds earlier grids: {', '.join(others)}.")
    files = {}
    for zone, grids in made.grids.items():
        view = made.view
        assert view
        for name, picture in _map_pictures(survey, view, zone, grids).items():
            files[folder / f"{stems[zone, name]}.gri"] = irap_bytes(grids[name], view.origin, view.steps, view.rotation)
            files[folder / f"{stems[zone, name]}.png"] = picture
    return files, [folder / f"{stem}.{end}" for stem in earlier for end in ("gri", "png")]


def timelapse_files(run: SampledRun, made: timelapse.Timelapse, record: Path) -> Publication:
    """Return the files of a time-lapse's maps, with a picture of the section that changed most."""
    overview = overview_of(run)
    files, outdated = _grid_files(overview.survey, made, record, timelapse.MAPS)
    offers = {name: Offer(facts["meaning"], facts["unit"]) for name, facts in timelapse.VOLUMES.items()}
    overview.survey.add_volumes(made.sampler, offers)
    return Publication(
        made.record, files | {record.with_name("section.png"): png(_timelapse_figure(overview, made))}, outdated
    )


def _timelapse_figure(overview: Overview, made: timelapse.Timelapse) -> Figure:
    differences = [overview.slicer.slice(place, ["difference"]).images["difference"] for place in overview.sections]
    section = overview.sections[int(np.argmax([np.nansum(image**2) for image in differences]))]
    pairs = ("base", "difference"), ("monitor", "time_shift")
    columns = [(overview, section, {name: timelapse.VOLUMES[name]["meaning"] for name in names}) for names in pairs]
    return section_grid(columns, f"{made.record['case']}, {title_of(section)}: {made.record['wavelet']}")


def map_files(run: SampledRun, maps: Maps, record: Path) -> Publication:
    """Return the files of a run's maps, with a picture of each zone's range."""
    files, outdated = _grid_files(LiveSurvey(run, computes=False), maps, record, _PICTURES)
    for zone, volumes in maps.record["zones"].items():
        if volumes["hydrocarbon_volume_p90"] < volumes["hydrocarbon_volume_p10"]:
            files[record.parent / f"{_stem(zone, _RANGE)}.png"] = png(_tornado_figure(zone, volumes))
    return Publication(maps.record, files, outdated)


def _model_figure(model: CsemModel) -> Figure:
    edges = [
        (start + np.cumsum([0, *widths]))[core.start : core.stop + 1]
        for start, widths, core in zip(model.corner, model.widths, model.core, strict=True)
    ]
    horizontal, vertical = model.horizontal[model.core], model.vertical[model.core]
    row = int(vertical.sum(axis=(0, 2)).argmax())
    layer = int(vertical.std(axis=(0, 1)).argmax())
    norm = LogNorm(horizontal.min(), max(vertical.max(), 2 * horizontal.min()))
    figure = new_figure(15, 4.6, layout="constrained")
    panels = figure.subplots(1, 3)
    for axes, values, title in zip(panels, (horizontal, vertical), ("Horizontal", "Vertical"), strict=False):
        axes.pcolormesh(edges[0], edges[2], values[:, row].T, norm=norm, cmap="inferno")
        axes.set(title=f"{title}, at y = {edges[1][row : row + 2].mean():.0f} m", xlabel="x (m)", ylabel="z (m)")
    mesh = panels[2].pcolormesh(edges[0], edges[1], vertical[..., layer].T, norm=norm, cmap="inferno")
    title = f"Vertical, at z = {edges[2][layer : layer + 2].mean():.0f} m"
    panels[2].set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    figure.colorbar(mesh, label="Resistivity (ohm.m)")
    return figure


def model_files(target: Path, model: CsemModel) -> dict[Path, bytes]:
    """Return a model as emg3d saves it, and its picture beside it, by their paths."""
    import emg3d

    made = emg3d.Model(emg3d.TensorMesh(model.widths, model.corner), model.horizontal, property_z=model.vertical)
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / "model.npz"
        emg3d.save(str(draft), model=made, origin=model.origin, rotation=model.rotation, verb=0)
        return {target: draft.read_bytes(), target.with_suffix(".png"): png(_model_figure(model))}


def _pictured(record: dict[str, Any], paths: Iterable[Path]) -> dict[str, Any]:
    return record | {"pictures": [path.read_bytes() for path in paths if path.is_file()]}


def _maps_for_a_report(run: SampledRun, survey: LiveSurvey) -> dict[str, Any] | None:
    """Return those that `maps` wrote; or for a small run, the volumes and one map, which are worked out now."""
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
        made = MapsJob(run, None, Factors(), Venue(Threads(), Listener())).in_memory()
    except InputError:
        return None
    zone = max(made.grids, key=lambda zone: made.record["zones"][zone]["hydrocarbon_volume"])
    return {
        **made.record,
        "pictures": list(_map_pictures(survey, made.view, zone, {_LEADING: made.grids[zone][_LEADING]}).values()),
    }


def stored_products(run: SampledRun, survey: LiveSurvey) -> dict[str, Any]:
    """Return the records of this very run's "maps" and "csem", or None, each with its "pictures".

    The best map comes first.
    """
    csem = read_json(run.folder / CSEM_RECORD)
    is_current = csem.get("fingerprint") == run.record["fingerprint"]
    return {
        "maps": _maps_for_a_report(run, survey),
        "csem": _pictured(csem, [Path(csem["path"]).with_suffix(".png")]) if is_current else None,
    }
