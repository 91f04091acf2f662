"""The files of maps and of a CSEM model, with their pictures."""

import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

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
from rpvolume.products.volumes.exports import csv_bytes, inplace_rows, tornado_rows, variant_rows
from rpvolume.products.volumes.factors import StatedFactors
from rpvolume.products.volumes.volumetrics import leading_volume
from rpvolume.report.canvas import new_figure, png
from rpvolume.report.maps import MapSheet, of_all_zones
from rpvolume.report.sections import overview_of, section_grid, title_of
from rpvolume.report.volumes import area_depth_figure, tornado_figure, what_if_figure
from rpvolume.sampling.run import SampledRun
from rpvolume.storage.paths import as_path
from rpvolume.views.overview import Overview
from rpvolume.views.survey import LiveSurvey, Offer

_MOST_SUMMED = 200_000_000
"""The samples that a report will sum for itself."""
_LEADING = "hydrocarbon_column"
_RANGE = "range"
_OF_THE_FIELD = (_LEADING, "tornado", "variants", "area_depth")
_PICTURES = (_RANGE, *MAPS)


def _stem(zone: str, name: str) -> str:
    return re.sub(r"[^\w.-]", "_", f"{zone}_{name}").lstrip(".")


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
        sheet = MapSheet(survey, view, grids.get("top_depth", zone))
        record_of: Mapping[str, Any] = made.record
        subject = f"{zone}, case {record_of['case']}" if "case" in record_of else zone
        for name, picture in sheet.pictures(grids, subject, record_of.get("noise")).items():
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


def _field_pictures(survey: LiveSurvey, maps: Maps) -> dict[str, bytes]:
    """Return the pictures of all zones together, by the names in `_OF_THE_FIELD`. The map comes first."""
    record, grids = maps.record, of_all_zones(maps.grids)
    sheet = MapSheet(survey, maps.view, grids["top_depth"])
    pictures = {_LEADING: sheet.pictures({_LEADING: grids[_LEADING]}, "all zones")[_LEADING]}
    name = leading_volume(record["total"])
    if any(low < high for low, high in record["tornado"].values()):
        pictures["tornado"] = png(tornado_figure("Field", record["total"], name, record["tornado"]))
    if record["variants"]:
        pictures["variants"] = png(what_if_figure(record["variants"]))
    return pictures | {"area_depth": png(area_depth_figure(maps, survey.recipe))}


def map_files(run: SampledRun, doubts: Sequence[str], maps: Maps, record: Path) -> Publication:
    """Return the files of a run's maps, their pictures and the tables of volumes. `doubts` are more warnings."""
    survey, folder, made = LiveSurvey(run, computes=False), record.parent, maps.record
    made["warnings"] += doubts
    files, outdated = _grid_files(survey, maps, record, _PICTURES)
    for zone, volumes in made["zones"].items():
        if volumes["hydrocarbon_volume_p90"] < volumes["hydrocarbon_volume_p10"]:
            figure = tornado_figure(zone, volumes, "hydrocarbon_volume", volumes["sources"])
            files[folder / f"{_stem(zone, _RANGE)}.png"] = png(figure)
    files |= {folder / f"{name}.png": picture for name, picture in _field_pictures(survey, maps).items()}
    usual = cast(float, made["total"].get(f"{leading_volume(made['total'])}_p50"))
    tables = {"inplace_volumes": inplace_rows(maps.volumetrics), "tornado": tornado_rows(usual, made["tornado"])}
    if made["variants"]:
        tables["variants"] = variant_rows(made["variants"])
    files |= {folder / f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}
    earlier = [folder / name for name in ("tornado.png", "variants.png", "variants.csv")]
    return Publication(made, files, [*outdated, *earlier])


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
    if stored.get("fingerprint") == run.record["fingerprint"] and "total" in stored:
        zones = sorted(stored["zones"], key=lambda zone: -stored["zones"][zone]["hydrocarbon_volume"])
        stems = [*_OF_THE_FIELD, *(_stem(zone, name) for zone in zones for name in _PICTURES)]
        return _pictured(stored, (run.folder / MAPS_RECORD.parent / f"{stem}.png" for stem in stems))
    if run.cube.traces * run.axis.samples > _MOST_SUMMED:
        return None
    try:
        made = MapsJob(run, None, StatedFactors(), Venue(Threads(), Listener())).in_memory()
    except InputError:
        return None
    return {**made.record, "pictures": list(_field_pictures(survey, made).values())}


def stored_products(run: SampledRun, survey: LiveSurvey) -> dict[str, Any]:
    """Return the records of this very run's "maps" and "csem", or None, each with its "pictures".

    The best map comes first.
    """
    csem = read_json(run.folder / CSEM_RECORD)
    is_current = csem.get("fingerprint") == run.record["fingerprint"]
    return {
        "maps": _maps_for_a_report(run, survey),
        "csem": _pictured(csem, [as_path(csem["path"]).with_suffix(".png")]) if is_current else None,
    }
