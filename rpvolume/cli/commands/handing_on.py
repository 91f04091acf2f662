"""The commands that carry results to other people: `grid`, `prognosis` and `figure`."""

import re
from pathlib import Path
from typing import Any

import click
from click import argument, option

from rpvolume.cli import console
from rpvolume.cli.options import JSON, OVERWRITE, PATH, SETS, Number, all_of

_SOURCE = all_of(argument("source", metavar="DIR|RECIPE", type=PATH), SETS)
_OUT = option("--out", type=PATH, required=True, metavar="DIR2", help="The folder to write.")


def _opened(source: Path, sets: list[str]) -> Any:
    from rpvolume.api.sources import is_recipe, open_source
    from rpvolume.recipe.changes.flags import changes_from

    if sets and not is_recipe(source):
        raise click.UsageError("--set changes a recipe, and that of a finished run is fixed.")
    return open_source(source, changes_from(sets))


def _layers(context: click.Context, parameter: click.Parameter, texts: list[str]) -> dict[str, Any]:
    matches = [re.fullmatch(r"(.+?)(?:=(\d+)[-:](\d+))?", text) for text in texts]
    return {match[1]: (int(match[2]), int(match[3])) if match[2] else None for match in matches if match}


def _place(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[float, ...] | None:
    if text is not None and text.count(",") != 1:
        raise click.BadParameter("give it as X,Y")
    return None if text is None else tuple(Number(-1e9, 1e9)(part, parameter, context) for part in text.split(","))


@click.command()
@_SOURCE
@option("--grid", "path", type=PATH, required=True, metavar="FILE", help="A corner-point grid: ROFF, EGRID or GRDECL.")
@_OUT
@option("--format", type=click.Choice(["roff", "grdecl"], False), default="roff", help="Of the properties.")
@option("--volumes", metavar="A,B", help="The cubes to put on the grid; by default all.")
@option("--zone", "zones", multiple=True, callback=_layers, metavar="NAME[=K-K]", help="A zone, and its layers.")
@option("--by-position", is_flag=True, help="Sample by position between the zone's top and base, and not by depth.")
@option("--grid-unit", type=click.Choice(["m", "ft"]), help="For a grid whose file names none.")
@all_of(JSON, OVERWRITE)
def grid(source: Path, sets: list[str], path: Path, out: Path, volumes: str | None, json: bool, **flags: Any) -> None:
    """Put the cubes on a geomodel's corner-point grid, as one property each."""
    from rpvolume.api.grids import publish_grid
    from rpvolume.cli.runs import Narrator
    from rpvolume.products.volumes.tables import Unit

    names = [name.strip() for name in volumes.split(",")] if volumes else None
    record = publish_grid(_opened(source, sets), path, out, Narrator(), volumes=names, **flags)
    if json:
        return console.result_json(record)
    defined = record["active_cells"] - record["undefined_cells"]
    console.result(f"Wrote {len(record['properties'])} properties of {defined:,} cells to {out}.", "")
    if on_grid := record["on_grid"]:
        unit = Unit.of("", on_grid["pore_volume"])
        sums = {"on the grid": on_grid, "in maps": record["in_maps"]}
        rows = [[title, *map(unit.show, of_all.values())] for title, of_all in sums.items() if of_all]
        console.result(console.table([[unit.name, "GRV", "pore volume", "HCPV"], *rows]), "")
    if record["misties"]:
        rows = [
            [f"{tie['side']} of {tie['zone']}", f"{tie['mean']:+.1f}", f"{tie['deviation']:.1f}"]
            for tie in record["misties"]
        ]
        console.result(console.table([["grid less seismic (m)", "mean", "deviation"], *rows]), "")
    console.cautions(record, "warnings", "notes")
    console.result("Next: import them into the geomodel, as properties of that grid.")


@click.command()
@_SOURCE
@option("--path", type=PATH, metavar="FILE", help="The planned well's path.")
@option("--at", callback=_place, metavar="X,Y", help="A vertical well, or the wellhead of a path of angles.")
@option("--elevation", type=Number(-1e4, 1e4), metavar="M", help="Of the rig floor, from which measured depth counts.")
@option("--name", help="The well's name; by default that of its path.")
@option("--compare", type=PATH, metavar="LOGS", help="After drilling, score the prognosis against these logs.")
@all_of(_OUT, JSON, OVERWRITE)
def prognosis(source: Path, sets: list[str], out: Path, json: bool, **flags: Any) -> None:
    """Say what a planned well would see: tops, contacts, net pay and logs, with their ranges."""
    from rpvolume.api.prognoses import publish_prognosis
    from rpvolume.products import prognosis_tables as tables

    with console.working("Following the path"):
        record = publish_prognosis(_opened(source, sets), out, **flags)
    if json:
        return console.result_json(record)
    comparison: Any = record["comparison"] or {}
    console.result(tables.headline(record["zones"]), "")
    for rows in (
        tables.pick_rows(record["picks"]),
        tables.zone_rows(record["zones"], comparison.get("zones")),
        tables.score_rows(comparison.get("scores", {})),
    ):
        if len(rows) > 1:
            console.result(console.table(console.some_rows(rows, 10)), "")
    console.cautions(record, "warnings", "notes")
    console.result(f"Wrote the logs of {record['name']} as LAS, and its page as PNG, to {out}.")
    if not comparison:
        console.result("Next: once it is drilled, score it with --compare LOGS.")


@click.command()
@_SOURCE
@option("--out", type=PATH, required=True, metavar="FILE.png|.svg", help="The picture to write.")
@option("--map", metavar="NAME", help="A map of 'maps', such as net_pay; or a cube, with --level or --zone.")
@option("--section", metavar="CUBE", help="A cube on a section; by default through the wells.")
@option("--crossplot", is_flag=True, help="Impedance against porosity, with the model's curves.")
@option("--zone", metavar="NAME", help="The zone of a map; by default all together.")
@option("--level", type=Number(-1e6, 1e6), metavar="T", help="The time or depth of a cube's map.")
@option("--wells", metavar="A,B", help="The wells that a section passes, in this order.")
@all_of(
    *(option(f"--{line}", type=int, metavar="N", help="The line of a section.") for line in ("inline", "crossline"))
)
@option("--size", default="1600x900", show_default=True, metavar="WxH", help="In pixels, or as in 16x9cm or 8x5in.")
@option("--title", help="In place of the picture's own.")
@OVERWRITE
def figure(source: Path, sets: list[str], out: Path, wells: str | None, **flags: Any) -> None:
    """Draw one map, section or crossplot as PNG or SVG. By default it is the map of the hydrocarbon column."""
    from rpvolume.api.figures import write_figure

    names = [name.strip() for name in wells.split(",")] if wells else None
    with console.working("Drawing"):
        write_figure(_opened(source, sets), out, wells=names, **flags)
    console.result(f"Wrote {out}.")
