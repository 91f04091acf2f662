"""The public functions that work on a finished run. The current Dask client runs their tiles, if there is one."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rpvolume.errors import InputError

if TYPE_CHECKING:
    from rpvolume.run.finished import FinishedRun
    from rpvolume.run.lifecycle import Listener, Venue
    from rpvolume.run.schedulers.clusters import Where

AnyPath = str | os.PathLike[str]


@contextmanager
def venue_for(
    run: "FinishedRun", listener: "Listener", where: "Where", changes: Mapping[str, Any], client: Any = None
) -> Iterator["Venue"]:
    """Where is asked for, or else on the run's own queue if this machine has it. `changes` are to its [cluster]."""
    from rpvolume.run.lifecycle import Venue
    from rpvolume.run.schedulers import clusters, queues

    for key in changes:
        if str(key).partition(".")[0] != "cluster":
            raise InputError(f"--set {key}: a finished run's recipe is fixed, but for its [cluster].")
    if not changes and run.recipe.cluster.kind and not queues.is_here(run.recipe.cluster.kind):
        changes = {"cluster": None}
    with clusters.executor(run.recipe.changed(changes).cluster, where, client) as executor:
        yield Venue(executor, listener)


def _quietly(run: "FinishedRun") -> Any:
    from rpvolume.run.lifecycle import Listener
    from rpvolume.run.schedulers import clusters

    return venue_for(run, Listener(), clusters.Where(), {}, clusters.current_client())


def _require_positive(**numbers: float | Sequence[float] | None) -> None:
    for name, given in numbers.items():
        if given is not None and not all(
            0 < each < 1e12 for each in (given if isinstance(given, Sequence) else [given])
        ):
            raise InputError(f"{name} must be above zero, and is {given}.")


def _warned(record: Mapping[str, Any]) -> dict[str, Any]:
    for text in record["warnings"]:
        warnings.warn(text, stacklevel=3)
    return dict(record)


def maps(
    directory: AnyPath,
    *,
    fvf: float | None = None,
    gas_fvf: float | None = None,
    bin_size: tuple[float, float] | None = None,
) -> dict[str, Any]:
    """Write each zone's maps to DIRECTORY/maps, and return the volumes in m3 as `rpvolume maps --json` prints them.

    Args:
        directory: A finished run.
        fvf: The formation volume factor, for the volume at the surface.
        gas_fvf: The same for gas above a gas contact.
        bin_size: The metres between inlines and between crosslines, if X and Y do not tell.

    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "m"})
    >>> round(maps("out")["zones"]["all"]["gross_rock_volume"])
    1837500
    """
    from rpvolume.products.maps import make_maps
    from rpvolume.products.volumetrics import Factors
    from rpvolume.report.products import write_maps
    from rpvolume.report.slices import SlicedRun

    _require_positive(fvf=fvf, gas_fvf=gas_fvf, bin_size=bin_size)
    run = SlicedRun(Path(directory))
    with _quietly(run) as venue:
        made = make_maps(run, bin_size, Factors(fvf, gas_fvf), venue)
    write_maps(run, made)
    return _warned(made.record)


def depth(
    directory: AnyPath, out: AnyPath, *, step: float, first: float = 0.0, overwrite: bool = False
) -> dict[str, Any]:
    """Resample a finished run to a regular depth axis, and return what the new run.json holds.

    Args:
        directory: A finished run.
        out: The folder to write.
        step: The depth between samples, in m.
        first: The depth of the first sample, in m.
        overwrite: Whether other results in `out` may be replaced.

    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "ms", "depth.velocity": 2000})
    >>> depth("out", "deep", step=8, first=1002)["samples"]
    11
    """
    from rpvolume.products.depth import to_depth
    from rpvolume.run.finished import FinishedRun

    _require_positive(step=step)
    run = FinishedRun(Path(directory))
    with _quietly(run) as venue:
        return dict(to_depth(run, Path(out), float(step), float(first), venue, overwrite=overwrite))


def csem(
    directory: AnyPath, out: AnyPath, *, cell: tuple[float, float, float], overwrite: bool = False, **options: Any
) -> dict[str, Any]:
    """Upscale a finished run to a resistivity model for emg3d, and return its "path" and the "notes" on what was taken.

    Args:
        directory: A finished run.
        out: The .npz file to write, with a picture beside it.
        cell: The size of a cell under the survey along x, y and z, in m.
        overwrite: Whether `out` may be replaced.
        options: As the command has them: `volume`, `seabed`, `bin_size` and `padding` in m, and `air`, `sea`,
            `overburden` and `underburden` in ohm.m.

    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "m"})
    >>> csem("out", "model.npz", cell=(100, 100, 50))["path"].endswith("model.npz")
    True
    """
    from rpvolume.products.csem import CsemOptions, make_model
    from rpvolume.report.products import check_model_target, write_model
    from rpvolume.report.slices import SlicedRun

    asked = CsemOptions(cell, **options)
    _require_positive(**{name: value for name, value in asked._asdict().items() if name not in ("volume", "seabed")})
    run = SlicedRun(Path(directory))
    check_model_target(run, Path(out), overwrite=overwrite)
    with _quietly(run) as venue:
        model = make_model(run, asked, venue)
    write_model(run, model, Path(out))
    return {"path": str(Path(out).absolute()), "notes": model.notes}


def timelapse(
    directory: AnyPath, out: AnyPath, *, case: str, frequency: float | None = None, wavelet: AnyPath | None = None,
    noise: float = 10.0, bin_size: tuple[float, float] | None = None, overwrite: bool = False,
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

    >>> record = convert("recipe.toml", overrides={"survey.vertical_unit": "ms", "substitution.flood.sw": 1})
    >>> timelapse("out", "4d", case="flood")["zones"]["all"]["largest_time_shift"] < 0  # brine is faster
    True
    """
    from rpvolume.products.timelapse import survey
    from rpvolume.products.timelapse.wavelets import chosen_wavelet
    from rpvolume.report.products import write_timelapse
    from rpvolume.report.slices import SlicedRun

    _require_positive(frequency=frequency, bin_size=bin_size)
    run = SlicedRun(Path(directory))
    chosen = chosen_wavelet(frequency, None if wavelet is None else Path(wavelet))
    with _quietly(run) as venue:
        made = survey.timelapse(run, case, Path(out), chosen, noise, venue, bin_size=bin_size, overwrite=overwrite)
    write_timelapse(run, made, Path(out))
    return _warned(made.record)
