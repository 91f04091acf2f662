"""The commands that work on a finished run: `depth`, `csem` and `maps`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click import argument, option

from rpvolume.cli import console
from rpvolume.cli.options import JSON, OVERWRITE, PATH, Command

_POSITIVE = click.FloatRange(0, 1e12, min_open=True)
_RUN = argument("directory", metavar="DIR", type=PATH)


def _lengths(name: str, variable: str, metavar: str, **keys: Any) -> Callable[[Command], Command]:
    """An option of positive numbers with commas between them, as many as `metavar` shows."""

    def read(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[float, ...] | None:
        if text is not None and text.count(",") != metavar.count(","):
            raise click.BadParameter(f"give it as {metavar}")
        return None if text is None else tuple(_POSITIVE(each, parameter, context) for each in text.split(","))

    return option(name, variable, metavar=metavar, callback=read, **keys)


def _resistivity(name: str, default: float) -> Callable[[Command], Command]:
    return option(f"--{name}", type=_POSITIVE, default=default, show_default=True, metavar="OHM.M")


_BIN = _lengths("--bin", "bin_size", "M,M", help="Between inlines and between crosslines, if X and Y do not tell.")


@click.command()
@_RUN
@option("--step", type=_POSITIVE, required=True, metavar="M", help="The depth between samples.")
@option("--first", type=float, default=0.0, show_default=True, metavar="M", help="The depth of the first sample.")
@option("--out", type=PATH, required=True, metavar="DIR2", help="The folder to write.")
@OVERWRITE
def depth(directory: Path, step: float, first: float, out: Path, overwrite: bool) -> None:
    """Resample a finished run to a regular depth axis."""
    from rpvolume.cli.runs import Narrator
    from rpvolume.products.depth import to_depth

    record = to_depth(directory, out, step, first, Narrator(), overwrite=overwrite)
    held = f"{', '.join(record['volumes'])}, with {record['samples']:,} samples from {first:g} m, every {step:g} m"
    console.result(f"{out} is up to date: {held}." if record["status"] == "up to date" else f"Wrote {held}, to {out}.")


@click.command()
@_RUN
@_lengths("--cell", "cell", "DX,DY,DZ", required=True, help="The size of a cell under the survey, in metres.")
@option("--out", type=PATH, required=True, metavar="MODEL.npz", help="The file to write, with a picture beside it.")
@option("--volume", metavar="NAME", help="Such as rt_q10 or rt_q90; by default rh and rv, else rt_q50, else rt.")
@option("--seabed", type=float, metavar="M", help="In place of the recipe's depth.seabed; 0 for land.")
@_resistivity("air", 1e8)
@_resistivity("sea", 0.3)
@_resistivity("overburden", 1.0)
@_resistivity("underburden", 1.0)
@option("--padding", type=_POSITIVE, default=40_000.0, show_default=True, metavar="M", help="On every side.")
@_BIN
@OVERWRITE
def csem(directory: Path, out: Path, overwrite: bool, **setting: Any) -> None:
    """Upscale a finished run to a resistivity model for emg3d."""
    from rpvolume.cli.runs import Narrator
    from rpvolume.products.csem import Setting, make_model
    from rpvolume.report.products import check_model_target, write_model
    from rpvolume.report.slices import Run

    run = Run(directory)
    check_model_target(run, out, overwrite=overwrite)
    model = make_model(run, Setting(**setting), Narrator())
    write_model(run, model, out)
    console.result(*model.notes, f"Wrote {out} and {out.with_suffix('.png')}.")


@click.command()
@_RUN
@option("--fvf", type=_POSITIVE, metavar="B", help="The formation volume factor, for the volume at the surface.")
@option("--gas-fvf", type=_POSITIVE, metavar="B", help="The same for gas above a gas contact.")
@_BIN
@JSON
def maps(directory: Path, fvf: float | None, gas_fvf: float | None, bin_size: Any, json: bool) -> None:
    """Map pay, pores, hydrocarbon and resistance in each zone, and add up the volumes."""
    from rpvolume.cli.runs import Narrator
    from rpvolume.products.maps import Factors, make_maps, volume_rows
    from rpvolume.report.products import write_maps
    from rpvolume.report.slices import Run

    run = Run(directory)
    made = make_maps(run, bin_size, Factors(fvf, gas_fvf), Narrator())
    folder = write_maps(run, made)
    if json:
        return console.result_json(made.record)
    console.result(console.table(volume_rows(made.record)), "", f"Wrote the grids and their pictures to {folder}.")
    console.cautions(made.record, "notes", "warnings")
