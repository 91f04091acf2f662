"""The public functions that work on a finished run. The current Dask client runs their tiles, if there is one."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rpvolume.errors import InputError, suggestion
from rpvolume.storage.paths import as_path

if TYPE_CHECKING:
    from rpvolume.engine.finished import FinishedRun
    from rpvolume.engine.lifecycle import Listener, Venue
    from rpvolume.engine.schedulers.clusters import Where

AnyPath = str | os.PathLike[str]


@contextmanager
def open_venue(
    run: "FinishedRun",
    listener: "Listener",
    where: "Where",
    backend: str,
    changes: Mapping[str, Any],
    client: Any = None,
) -> Iterator["Venue"]:
    """Yield the requested executor, by default the run's queue if it is here. `changes` are to its [cluster]."""
    from rpvolume.compiler import backends
    from rpvolume.engine.lifecycle import Venue
    from rpvolume.engine.schedulers import clusters, queues

    backends.check_name(backend)
    for key in changes:
        if run.cubes and str(key).partition(".")[0] != "cluster":
            raise InputError(f"--set {key}: a finished run's recipe is fixed, but for its [cluster].")
    if not changes and run.recipe.cluster.kind and not queues.is_here(run.recipe.cluster.kind):
        changes = {"cluster": None}
    with clusters.executor(run.recipe.changed(changes).cluster, where, client) as executor:
        yield Venue(executor, listener, backend)


def _quietly(run: "FinishedRun", backend: str, changes: Mapping[str, Any] | None = None) -> Any:
    from rpvolume.engine.lifecycle import Listener
    from rpvolume.engine.schedulers import clusters

    return open_venue(run, Listener(), clusters.Where(), backend, changes or {}, clusters.current_client())


def _numbers(name: str, given: Any, count: int = 0, *, least: float = 1e-6, most: float = 1e12) -> Any:
    """Return an argument as a float, or a tuple of `count` floats, once it is within its limits. None stays None."""
    import numpy as np

    if given is None:
        return None
    try:
        values = np.asarray(given, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.shape != ((count,) if count else ()) or not ((least <= values) & (values <= most)).all():
        what = f"{count} numbers" if count else "a number"
        limits = "above zero" if least == 1e-6 else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be {what} {limits}, and is {given!r}.")
    return tuple(values.tolist()) if count else float(values)


def _required(name: str, given: Any) -> Any:
    if given is None:
        raise InputError(f"{name} must be given, and is None.")
    return given


def _warned(record: Mapping[str, Any]) -> dict[str, Any]:
    for text in record["warnings"]:
        warnings.warn(text, stacklevel=3)
    return dict(record)


def _source(given: AnyPath | Mapping[str, Any]) -> Path | Mapping[str, Any]:
    return given if isinstance(given, Mapping) else as_path(given)


def maps(
    directory: AnyPath | Mapping[str, Any],
    *,
    fvf: float | None = None,
    gas_fvf: float | None = None,
    bin_size: tuple[float, float] | None = None,
    backend: str = "auto",
    out: AnyPath | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Write each zone's maps and the tables of volumes, and return those as `rpvolume maps --json` prints them.

    Args:
        directory: A finished run; or a recipe, of which no cube is then written.
        fvf: The formation volume factor of the hydrocarbon in m3/Sm3, in place of the recipe's.
        gas_fvf: The same for gas.
        bin_size: The metres between inlines and between crosslines, if X and Y do not tell.
        backend: Where the kernels run, as for `convert`.
        out: The folder under which the folder maps is written; by default the run's own.
        vary: One dotted key of the recipe with some values, for each of which the total is wanted.
        overrides: New values of a recipe, by dotted key.

    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "m"})
    >>> round(maps("out")["zones"]["all"]["gross_rock_volume"])
    1837500
    """
    from rpvolume.api.volumes import open_for_maps, publish_maps
    from rpvolume.products.volumes.factors import StatedFactors

    flags = StatedFactors(_numbers("fvf", fvf), _numbers("gas_fvf", gas_fvf))
    bin_size = _numbers("bin_size", bin_size, 2)
    folder = None if out is None else as_path(out)
    run = open_for_maps(_source(directory), overrides or {}, folder)
    with _quietly(run, backend, overrides) as venue:
        return _warned(publish_maps(run, folder, venue, flags, bin_size, vary or {}))


def depth(
    directory: AnyPath, out: AnyPath, *, step: float, first: float = 0.0, overwrite: bool = False, backend: str = "auto"
) -> dict[str, Any]:
    """Resample a finished run to a regular depth axis, and return what the new run.json holds.

    Args:
        directory: A finished run.
        out: The folder to write.
        step: The depth between samples, in m.
        first: The depth of the first sample, in m.
        overwrite: Whether other results in `out` may be replaced.
        backend: Where the kernels run, as for `convert`.

    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "ms", "depth.velocity": 2000})
    >>> depth("out", "deep", step=8, first=1002)["samples"]
    11
    """
    from rpvolume.engine.finished import FinishedRun
    from rpvolume.products.depth import to_depth

    step = _numbers("step", _required("step", step))
    first = _numbers("first", _required("first", first), least=-1e5, most=1e5)
    run = FinishedRun(as_path(directory))
    with _quietly(run, backend) as venue:
        record = to_depth(run, as_path(out), step, first, venue, overwrite=overwrite)
    _warned({"warnings": [text for text in record["warnings"] if text not in run.record["warnings"]]})
    return dict(record)


def csem(
    directory: AnyPath,
    out: AnyPath,
    *,
    cell: tuple[float, float, float],
    overwrite: bool = False,
    backend: str = "auto",
    **options: Any,
) -> dict[str, Any]:
    """Upscale a finished run to a resistivity model for emg3d, and return its "path" and the "notes" on what was taken.

    Args:
        directory: A finished run.
        out: The .npz file to write, with a picture beside it.
        cell: The size of a cell under the survey along x, y and z, in m.
        overwrite: Whether `out` may be replaced.
        backend: Where the kernels run, as for `convert`.
        options: As the command has them: `volume`, `seabed`, `bin_size` and `padding` in m, and `air`, `sea`,
            `overburden` and `underburden` in ohm.m.

    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "m"})
    >>> csem("out", "model.npz", cell=(100, 100, 50))["path"].endswith("model.npz")
    True
    """
    from rpvolume.products.csem import CsemOptions, csem
    from rpvolume.report.products import model_files
    from rpvolume.sampling.run import SampledRun

    checked = {"cell": _numbers("cell", _required("cell", cell), 3)}
    for name, value in options.items():
        if name not in CsemOptions._fields:
            raise InputError(f"csem has no option '{name}'. {suggestion(name, CsemOptions._fields)}")
        limits: Any = {"seabed": {"least": -1e5, "most": 1e5}, "bin_size": {"count": 2}}.get(name, {})
        if value is not None:
            checked[name] = str(value) if name == "volume" else _numbers(name, value, **limits)
    run = SampledRun(as_path(directory))
    with _quietly(run, backend) as venue:
        record = csem(
            run, as_path(out), CsemOptions(**checked), venue, partial(model_files, as_path(out)), overwrite=overwrite
        )
    return {"path": record["path"], "notes": record["notes"]}


def timelapse(
    directory: AnyPath, out: AnyPath, *, case: str, frequency: float | None = None, wavelet: AnyPath | None = None,
    noise: float = 10.0, bin_size: tuple[float, float] | None = None, overwrite: bool = False, backend: str = "auto",
) -> dict[str, Any]:  # fmt: skip
    """Write a case's time shift, synthetics and maps, and return what `rpvolume timelapse --json` prints.

    Args:
        directory: A finished run.
        out: The folder to write.
        case: One of the recipe's [substitution] tables.
        frequency: The peak of a Ricker wavelet, in Hz; 30 by default.
        wavelet: In its place, a file with columns of time and amplitude.
        noise: The survey's own NRMS, in per cent.
        bin_size: As for `maps`.
        overwrite: Whether other results in `out` may be replaced.
        backend: Where the kernels run, as for `convert`.

    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "ms", "substitution.flood.sw": 1})
    >>> timelapse("out", "4d", case="flood")["zones"]["all"]["largest_time_shift"] < 0  # brine is faster
    True
    """
    from rpvolume.products.timelapse import survey
    from rpvolume.products.timelapse.wavelets import chosen_wavelet
    from rpvolume.report.products import timelapse_files
    from rpvolume.sampling.run import SampledRun

    frequency = _numbers("frequency", frequency, least=1, most=500)
    noise = _numbers("noise", _required("noise", noise), least=0, most=200)
    bin_size = _numbers("bin_size", bin_size, 2)
    run = SampledRun(as_path(directory))
    chosen = chosen_wavelet(frequency, None if wavelet is None else as_path(wavelet))
    render = partial(timelapse_files, run)
    with _quietly(run, backend) as venue:
        options: Any = {"bin_size": bin_size, "overwrite": overwrite}
        return _warned(survey.timelapse(run, str(case), as_path(out), chosen, noise, venue, render, **options))


def grid(
    source: AnyPath | Mapping[str, Any], grid: AnyPath, out: AnyPath, *, format: str = "roff",
    volumes: Sequence[str] | None = None, zones: Mapping[str, Sequence[int] | None] | None = None,
    by_position: bool = False, grid_unit: str | None = None, overwrite: bool = False,
) -> dict[str, Any]:  # fmt: skip
    """Put a run's volumes on a corner-point grid, and return what `rpvolume grid --json` prints.

    Args:
        source: A finished run, or a recipe.
        grid: The grid's file, as ROFF, EGRID or GRDECL.
        out: The folder to write, with a file for each volume.
        format: "roff" or "grdecl".
        volumes: Those that are wanted; by default all.
        zones: For some zones, the first and the last of their layers, counted from 1. By default all layers stand for
            all zones together.
        by_position: Whether a cell is placed by its position between the zone's top and base, and not by its depth.
        grid_unit: "m" or "ft", for a grid whose file names none.
        overwrite: Whether earlier files in `out` may be replaced.

    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "m"})
    >>> pillars = [f"{x} {y} 0 {x} {y} 2000" for y in (6006560, 6006590) for x in (504520, 504550)]
    >>> with open("cell.grdecl", "w") as file:
    ...     print("SPECGRID\\n1 1 1 /\\nCOORD", *pillars, "/\\nZCORN\\n4*1010 4*1030 /", sep="\\n", file=file)
    >>> grid("out", "cell.grdecl", "model", volumes=["sw"], grid_unit="m")["properties"]
    {'sw': 'sw.roff'}
    """
    from rpvolume.api.grids import publish_grid
    from rpvolume.api.sources import open_source
    from rpvolume.engine.lifecycle import Listener

    options: Any = {"format": format, "volumes": [volumes] if isinstance(volumes, str) else volumes}
    options |= {"zones": zones or {}, "by_position": by_position, "grid_unit": grid_unit, "overwrite": overwrite}
    return _warned(publish_grid(open_source(_source(source)), as_path(grid), as_path(out), Listener(), **options))


def prognosis(
    source: AnyPath | Mapping[str, Any], out: AnyPath, *, path: AnyPath | None = None,
    at: tuple[float, float] | None = None, elevation: float | None = None, name: str | None = None,
    compare: AnyPath | None = None, overwrite: bool = False,
) -> dict[str, Any]:  # fmt: skip
    """Write what a planned well would see, and return what `rpvolume prognosis --json` prints.

    Args:
        source: A finished run, or a recipe.
        out: The folder for NAME.las, NAME.png and NAME.json.
        path: The file of the well's path, in any form that a recipe's `trajectory` may have.
        at: X and Y of a vertical well, or of the wellhead of a path that does not give them.
        elevation: The height above the datum from which measured depth counts, in m.
        name: The well's name; by default that of its path's file, or "vertical".
        compare: The logs of the drilled well, against which the prognosis is scored.
        overwrite: Whether earlier files in `out` may be replaced.

    >>> zone = {"zones.sand.top": 1010, "zones.sand.base": 1050}
    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "m", **zone})
    >>> [round(pick["tvdss"]) for pick in prognosis("out", "planned", at=(504530, 6006585))["picks"]]
    [1010, 1050]
    """
    from rpvolume.api.prognoses import publish_prognosis
    from rpvolume.api.sources import open_source

    options: Any = {
        key: None if file is None else as_path(file) for key, file in (("path", path), ("compare", compare))
    }
    options |= {
        "at": _numbers("at", at, 2, least=-1e9),
        "elevation": _numbers("elevation", elevation, least=-1e4, most=1e4),
    }
    return _warned(
        publish_prognosis(open_source(_source(source)), as_path(out), name=name, overwrite=overwrite, **options)
    )


def figure(
    source: AnyPath | Mapping[str, Any], out: AnyPath, *, map: str | None = None, section: str | None = None,
    crossplot: bool = False, zone: str | None = None, level: float | None = None, wells: Sequence[str] | None = None,
    inline: int | None = None, crossline: int | None = None, size: str = "1600x900", title: str | None = None,
    overwrite: bool = False,
) -> Path:  # fmt: skip
    """Draw one map, section or crossplot, and return the file's path. By default it is the hydrocarbon column.

    Args:
        source: A finished run, or a recipe.
        out: The file to write, which ends in .png or .svg.
        map: One of the maps that `maps` writes, such as "net_pay"; or a cube, with `level` or `zone`.
        section: The cube to draw on a section, which by default passes through the wells.
        crossplot: Whether to draw impedance against porosity, with the model's curves.
        zone: The zone of a map; by default all together.
        level: The time or depth of a cube's map.
        wells: The names of the wells that a section passes, in this order.
        inline: The inline of a section.
        crossline: The crossline of a section.
        size: The width and the height in pixels, or with a unit as in "16x9cm" or "8x5in".
        title: In place of the picture's own.
        overwrite: Whether `out` may be replaced.

    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "m"})
    >>> figure("out", "sw.svg", section="sw", inline=102, size="16x9cm").name
    'sw.svg'
    """
    from rpvolume.api.figures import write_figure
    from rpvolume.api.sources import open_source

    place: Any = {"zone": zone, "level": level, "wells": wells, "inline": inline, "crossline": crossline}
    options: Any = {"map": map, "section": section, "crossplot": crossplot, "size": size, "title": title}
    write_figure(open_source(_source(source)), as_path(out), overwrite=overwrite, **options, **place)
    return as_path(out)
