"""The commands that work on a finished run: `depth`, `csem`, `maps`, `timelapse` and `view`."""

import gc
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click import argument, option

from rpvolume.cli import console
from rpvolume.cli.console import Stopped
from rpvolume.cli.options import BACKEND, CLUSTER, JSON, OVERWRITE, PATH, SETS, Command, Number, all_of

if TYPE_CHECKING:
    from rpvolume.engine.finished import FinishedRun
    from rpvolume.engine.lifecycle import Venue

_USUAL_GARBAGE = 700
_POSITIVE = Number(1e-6, 1e12)
_DEPTH = Number(-1e5, 1e5)
_RUN = all_of(
    argument("directory", metavar="DIR", type=PATH),
    BACKEND,
    CLUSTER,
    option("--set", "sets", multiple=True, metavar="cluster.KEY=VALUE", help="Change the run's [cluster]."),
)


_SOURCE = all_of(argument("source", metavar="DIR|RECIPE", type=PATH), BACKEND, CLUSTER, SETS)


def _venue(run: "FinishedRun", flags: dict[str, Any]) -> AbstractContextManager["Venue"]:
    """Return the context that gives where the flags say that tiles run, and take those flags out."""
    from rpvolume.api.products import open_venue
    from rpvolume.cli.runs import Narrator
    from rpvolume.engine.schedulers.clusters import Where
    from rpvolume.recipe.changes.flags import changes_from
    from rpvolume.system import keep_freed_memory

    keep_freed_memory()
    where = Where(*(flags.pop(name) for name in Where._fields))
    return open_venue(run, Narrator(), where, flags.pop("backend"), changes_from(flags.pop("sets")))


def _lengths(name: str, variable: str, metavar: str, **keys: Any) -> Callable[[Command], Command]:
    """Return an option of positive numbers with commas between them, as many as `metavar` shows."""

    def read(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[float, ...] | None:
        if text is not None and text.count(",") != metavar.count(","):
            raise click.BadParameter(f"give it as {metavar}")
        return None if text is None else tuple(_POSITIVE(part, parameter, context) for part in text.split(","))

    return option(name, variable, metavar=metavar, callback=read, **keys)


def _resistivity(name: str, default: float) -> Callable[[Command], Command]:
    return option(f"--{name}", type=_POSITIVE, default=default, show_default=True, metavar="OHM.M")


_BIN = _lengths("--bin", "bin_size", "M,M", help="Between inlines and between crosslines, if X and Y do not tell.")


@click.command()
@_RUN
@option("--step", type=_POSITIVE, required=True, metavar="M", help="The depth between samples.")
@option("--first", type=_DEPTH, default=0.0, show_default=True, metavar="M", help="The depth of the first sample.")
@option("--out", type=PATH, required=True, metavar="DIR2", help="The folder to write.")
@OVERWRITE
def depth(directory: Path, step: float, first: float, out: Path, overwrite: bool, **flags: Any) -> None:
    """Resample a finished run to a regular depth axis."""
    from rpvolume.engine.finished import FinishedRun
    from rpvolume.products.depth import to_depth

    run = FinishedRun(directory)
    with _venue(run, flags) as venue:
        record = to_depth(run, out, step, first, venue, overwrite=overwrite)
    held = f"{', '.join(record['volumes'])}, with {record['samples']:,} samples from {first:g} m, every {step:g} m"
    console.result(f"{out} is up to date: {held}." if record["status"] == "up to date" else f"Wrote {held}, to {out}.")
    console.cautions(
        {"warnings": [text for text in record["warnings"] if text not in run.record["warnings"]]}, "warnings"
    )
    console.next_step(f"view {out}")


@click.command()
@_RUN
@_lengths("--cell", "cell", "DX,DY,DZ", required=True, help="The size of a cell under the survey, in metres.")
@option("--out", type=PATH, required=True, metavar="MODEL.npz", help="The file to write, with a picture beside it.")
@option("--volume", metavar="NAME", help="Such as rt_q10 or rt_q90; by default rh and rv, else rt_mean, else rt.")
@option("--seabed", type=_DEPTH, metavar="M", help="In place of the recipe's depth.seabed; 0 for land.")
@_resistivity("air", 1e8)
@_resistivity("sea", 0.3)
@_resistivity("overburden", 1.0)
@_resistivity("underburden", 1.0)
@option("--padding", type=Number(1, 1e7), default=40_000.0, show_default=True, metavar="M", help="On every side.")
@_BIN
@OVERWRITE
def csem(directory: Path, out: Path, overwrite: bool, **flags: Any) -> None:
    """Upscale a finished run to a resistivity model for emg3d."""
    from rpvolume.products.csem import CsemOptions, csem
    from rpvolume.report.products import model_files
    from rpvolume.sampling.run import SampledRun

    run = SampledRun(directory)
    with _venue(run, flags) as venue:
        record = csem(run, out, CsemOptions(**flags), venue, partial(model_files, out), overwrite=overwrite)
    console.result(*record["notes"], f"Wrote {out} and {out.with_suffix('.png')}.", "Next: load it with emg3d.load.")


@click.command()
@_SOURCE
@option("--out", type=PATH, metavar="DIR2", help="Where the folder maps is written; by default in the run.")
@option("--vary", metavar="KEY=A,B", help="Give the field's volumes for each of some values of a recipe's key.")
@option("--fvf", type=_POSITIVE, metavar="M3/SM3", help="The formation volume factor, in place of the recipe's.")
@option("--gas-fvf", type=_POSITIVE, metavar="M3/SM3", help="The same for gas.")
@option("--oilfield-units", is_flag=True, help="Print stb and scf in place of Sm3.")
@_BIN
@JSON
def maps(source: Path, out: Path | None, vary: str | None, oilfield_units: bool, json: bool, **flags: Any) -> None:
    """Give STOIIP and GIIP with their ranges, and map each zone. From a recipe, no cube is written."""
    from rpvolume.api.volumes import open_for_maps, publish_maps
    from rpvolume.engine.output.folder import MAPS_RECORD
    from rpvolume.products.volumes import tables
    from rpvolume.products.volumes.factors import StatedFactors
    from rpvolume.recipe.changes.flags import changes_from, values_to_vary

    factors, bin_size = StatedFactors(flags.pop("fvf"), flags.pop("gas_fvf")), flags.pop("bin_size")
    run = open_for_maps(source, changes_from(flags["sets"]), out)
    with _venue(run, flags) as venue, console.working("Adding up the volumes, and drawing the maps"):
        record = publish_maps(run, out, venue, factors, bin_size, values_to_vary(vary) if vary else {})
    if json:
        return console.result_json(record)
    console.result(tables.headline(record["total"], oilfield=oilfield_units), "")
    if record["variants"]:
        console.result(console.table(tables.what_if_rows(record["variants"], oilfield=oilfield_units)), "")
    else:
        console.result(console.table(console.some_rows(tables.volume_rows(record, oilfield=oilfield_units), 6)), "")
        if len(bodies := tables.accumulation_rows(record, oilfield=oilfield_units)) > 1:
            console.result(console.table(console.some_rows(bodies, 4)), "")
    console.detail(*(console.table(rows) + "\n" for rows in tables.reservoir_tables(record)))
    console.cautions(record, "warnings", "notes")
    console.result(f"Wrote the maps, their pictures and the tables to {(out or source) / MAPS_RECORD.parent}.")
    console.next_step(f"report {source}" if run.cubes else f"convert {source}")


@click.command()
@_RUN
@option("--case", required=True, metavar="NAME", help="One of the recipe's [substitution] tables.")
@option("--out", type=PATH, required=True, metavar="DIR2", help="The folder to write.")
@option("--frequency", type=Number(1, 500), metavar="HZ", help="The peak of a Ricker wavelet.  [default: 30]")
@option("--wavelet", type=PATH, metavar="FILE", help="Your own, as columns of time and amplitude.")
@option("--noise", type=Number(0, 200), default=10.0, show_default=True, metavar="NRMS", help="Of the survey, in %.")
@all_of(_BIN, JSON, OVERWRITE)
def timelapse(directory: Path, case: str, out: Path, noise: float, json: bool, **flags: Any) -> None:
    """Model what a repeated survey would see of a case: time shifts, synthetics, NRMS and their maps."""
    from rpvolume.products.timelapse.survey import change_rows, timelapse
    from rpvolume.products.timelapse.wavelets import chosen_wavelet
    from rpvolume.report.products import timelapse_files
    from rpvolume.sampling.run import SampledRun

    run = SampledRun(directory)
    wavelet = chosen_wavelet(flags.pop("frequency"), flags.pop("wavelet"))
    with _venue(run, flags) as venue:
        record = timelapse(run, case, out, wavelet, noise, venue, partial(timelapse_files, run), **flags)
    if json:
        return console.result_json(record)
    console.result(
        f"The case {record['case']}, with the wavelet {record['wavelet']}:", console.table(change_rows(record)), ""
    )
    console.cautions(record, "warnings", "notes")
    done = "are up to date in" if record["status"] == "up to date" else "were written to"
    console.result(f"time_shift, base, monitor and difference {done} {out}, and their pictures to its maps.")
    console.next_step(f"view {out}")


@click.command()
@argument("source", metavar="RECIPE|DIR|CUBE", type=PATH)
@argument("other", metavar="[OTHER]", type=PATH, required=False)
@option("--no-browser", is_flag=True, help="Only print the address.")
@option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="On 127.0.0.1; by default any free one.")
def view(source: Path, other: Path | None, no_browser: bool, port: int) -> None:
    """Step through a survey in the browser, steer its recipe, or compare it with another run."""
    from rpvolume.viewer.opening import view

    gc.set_threshold(_USUAL_GARBAGE)  # a server runs for hours, and each moved slider leaves a plan behind
    with view(source, other=other, port=port, browser=False) as viewer, suppress(Stopped):
        console.result(viewer.url)
        console.say(f"From another machine: ssh -L {viewer.port}:127.0.0.1:{viewer.port} THIS-HOST. Ctrl-C stops it.")
        if not no_browser:
            viewer.open_in_browser()
        viewer.wait()
