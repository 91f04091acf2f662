"""Everything that can be checked and decided before any work is done."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.engine import backends
from rpvolume.errors import InputError
from rpvolume.fusion import tracing
from rpvolume.model.flags import BITS
from rpvolume.model.volumes import IMPEDANCE_UNIT, Volume
from rpvolume.pipeline.job import Job, Tile, Tiling, identify
from rpvolume.recipe.quantities import INPUTS
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import FORMAT_CODES
from rpvolume.segy.writing import OutputHeaders
from rpvolume.settings.values import Vertical
from rpvolume.settings.view import Usage
from rpvolume.survey import selection, sources
from rpvolume.survey.horizons import extent_of, load_horizon
from rpvolume.survey.join_keys import pair
from rpvolume.survey.pairing import NO_PARTNER
from rpvolume.version import __version__

_PHYSICS = ("elastic", "resistivity", "saturation", "materials", "conditions", "substitution", "uncertainty", "zones")


@dataclass
class Plan:
    """A job, and the traces that it is to run on."""

    recipe: Recipe
    usage: Usage
    volumes: list[Volume]
    job: Job
    traces: selection.Numbers
    notes: list[str]
    """What the user should know about how the files were read."""
    partners: dict[str, NDArray[np.uint32]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    probed: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    """The samples of inputs that have been looked at."""

    def join(self, names: Iterable[str] | None = None) -> list[str]:
        """Index these companions, or else those that are not in step, and say what was found."""
        pairings, notes = self.job.pairings, []
        for name in [name for name in pairings if not pairings[name].seems_in_step()] if names is None else names:
            self.partners[name] = pairings[name].index(_line_ranges(self.recipe))
            alone = int(np.sum(self.partners[name] == NO_PARTNER))
            notes.append(
                f"{name} is joined by {pairings[name].describe()} through an index"
                + (
                    f"; {alone:,} of {len(self.traces):,} traces are dead or have no partner, and are null"
                    if alone
                    else ""
                )
            )
        self.notes += notes
        return notes

    def tile(self, number: int) -> Tile:
        """One tile."""
        rows = self.job.tiling.rows(number)
        part = slice(rows.start, rows.stop)
        return Tile(number, self.traces[part], {name: each[part] for name, each in self.partners.items()})

    @property
    def fingerprint(self) -> str:
        """A digest of all that the bytes of the volumes depend on."""
        job, program = self.job, self.job.programs.cpu
        described = [
            (
                __version__,
                program.signature,
                program.scalars,
                [each.tobytes() for each in program.tables + program.lookups],
            ),
            (job.file_headers, job.tiling.size, _line_ranges(self.recipe), job.headers.axis),
            [
                (name, job.identities[each.cube.path], each.scaling, each.cube.axis)
                for name, each in job.sources.items()
            ],
            [(each.cube.layout.format, each.cube.geometry) for each in job.sources.values()],
            [each.by for each in job.pairings.values()],
            [each.digest for each in job.horizons.values()],
        ]
        return sha256(repr(described).encode()).hexdigest()


def _line_ranges(recipe: Recipe) -> selection.LineRanges:
    return [recipe.peek("survey.inlines"), recipe.peek("survey.crosslines")]


def make_plan(recipe: Recipe, backend: str) -> Plan:
    """Open and check every input, and trace the kernel. Nothing is written, and nothing compiled."""
    backends.check_name(backend)
    files, volumes, unit = recipe.files, recipe.volumes, recipe.peek("survey.vertical_unit")
    for name in sorted({"ai", *files}):
        if "path" not in files.get(name, {}):
            raise InputError(f"No file is given for '{name}'. Give inputs.{name}.path in the recipe, or --{name}.")
    identities = {table["path"]: identify(table["path"]) for table in files.values()}
    cubes = {name: sources.open_table(files[name], unit) for name in INPUTS if name in files}
    leader, ends = cubes["ai"], recipe.peek("survey.vertical")
    axis = selection.window(sources.require_interval(leader), ends and [end.on_axis(unit) for end in ends])
    notes = [f"{name}: {note}" for name, cube in cubes.items() for note in cube.notes]
    opened = {name: sources.source(name, cube, files, axis, notes) for name, cube in cubes.items()}

    settings = recipe.settings(Vertical(axis.positions, unit))
    null, code = settings.get("output.null"), FORMAT_CODES[settings.get("output.format")]
    impedance = opened["ai"].unit
    programs = tracing.trace(
        settings,
        volumes,
        {name: source.encoding for name, source in opened.items()},
        tracing.Encoding(code, ">", null=null),
        INPUTS["ai"].dimension.units[impedance],
        can_miss=len(opened) > 1,
    )
    notes += [f"{name} is not needed for these volumes" for name in opened if name not in programs.cpu.planes]
    notes += [f"{key} has no effect on the models chosen" for key in recipe.unused(settings.usage)]
    opened = {name: source for name, source in opened.items() if name in programs.cpu.planes}
    pairings = {name: pair(leader, cubes[name], recipe.peek("survey.pair_by")) for name in opened if name != "ai"}
    wanted = {key: table for key, table in recipe.horizons.items() if key in programs.cpu.columns}
    horizons = {key: load_horizon(table, extent_of(leader, unit)) for key, table in wanted.items()}

    traces = selection.select(leader, _line_ranges(recipe))
    headers = OutputHeaders(leader, axis, len(traces), code)
    volumes = [each._replace(unit=impedance) if each.unit == IMPEDANCE_UNIT else each for each in volumes]
    resolved = recipe.resolved(settings.usage)
    job = Job(
        sources=opened,
        pairings=pairings,
        horizons=horizons,
        identities=identities,
        programs=programs,
        headers=headers,
        file_headers={each.name: headers.file_header(_text(each, headers, null, unit, resolved)) for each in volumes},
        tiling=Tiling.of(headers.layout, recipe.peek("output.tile_size")),
        needs_one_start=bool(programs.cpu.tables) or axis.first != leader.delay,
        backend=backend,
    )
    _ = headers.corrections  # a start that no header can hold is refused now, not by a worker
    doubts = [f"{name}: {doubt}" for name, cube in cubes.items() for doubt in cube.doubts]
    doubts += [doubt for horizon in horizons.values() for doubt in horizon.doubts]
    return Plan(recipe, settings.usage, volumes, job, traces, notes, doubts=doubts)


def _text(
    volume: Volume, headers: OutputHeaders, null: float, unit: str | None, recipe: Mapping[str, Any]
) -> Iterator[str]:
    yield f"{volume.meaning} ({volume.name}), made by rpvolume {__version__}"
    yield f"Unit: {volume.unit}. Null: {null:g}. Vertical axis: {headers.axis.describe()} {unit or ''}"
    yield f"Keys: {headers.source.geometry.describe()}. Trace headers are those of the impedance."
    if volume.name == "flags":
        yield "Bits: " + ", ".join(f"{bit} {name}" for name, bit in BITS.items())
    numbers = {
        name: value for name, value in recipe["inputs"].items() if not (isinstance(value, dict) and "path" in value)
    }
    for section, table in [("inputs", numbers), *((name, recipe.get(name)) for name in _PHYSICS)]:
        if table:
            yield f"[{section}] " + json.dumps(
                _without_folders(table), sort_keys=True, ensure_ascii=False, default=float
            )[1:-1].replace('"', "")


def _without_folders(table: Any) -> Any:
    """A volume's bytes must not depend on where its inputs lay."""
    if not isinstance(table, Mapping):
        return table
    return {key: os.path.basename(value) if key == "path" else _without_folders(value) for key, value in table.items()}
