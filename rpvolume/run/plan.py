"""Everything that can be checked and decided before any work is done."""

import threading
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler import backends
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis, Cube
from rpvolume.formats.numbering import Numbers
from rpvolume.formats.registry import WRITERS, open_cube
from rpvolume.formats.sinks import Caption, OutputSpec
from rpvolume.formats.storage import Identity, digest_of, identify
from rpvolume.recipe import units
from rpvolume.recipe.parsing.layers import Usage
from rpvolume.recipe.physical import Case
from rpvolume.recipe.quantities import INPUTS
from rpvolume.recipe.recipe import Recipe, flat
from rpvolume.recipe.volumes import IMPEDANCE_UNIT, Volume
from rpvolume.rock.cases.cautions import cautions
from rpvolume.rock.flags import BITS, OF_PRESSURE
from rpvolume.run.job import Tile
from rpvolume.run.kernel import placed_columns, trace
from rpvolume.run.tiles.tile import ConversionJob, computed
from rpvolume.survey import selection, sources
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.join_keys import pair
from rpvolume.survey.pairing import NO_PARTNER, OutOfStep, Pairing
from rpvolume.survey.places import Places
from rpvolume.survey.sources import Encoding, Source
from rpvolume.version import FINGERPRINT_VERSION, __version__

_JOINING = threading.Lock()


@dataclass
class Plan:
    """A job, and the traces that it is to run on."""

    recipe: Recipe
    usage: Usage
    volumes: list[Volume]
    job: ConversionJob
    traces: Numbers
    notes: list[str]
    """What the user should know about how the files were read."""
    partners: dict[str, NDArray[np.uint32]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    probed: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    """The samples of inputs that have been looked at."""

    def join(self, names: Iterable[str] | None = None) -> list[str]:
        """Index these secondary cubes, or else those that are not in step, and say what was found."""
        pairings = self.job.pairings
        notes = []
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
        return Tile(number, range(len(self.traces)), self.traces, self.partners).take(self.job.sink.rows(number))

    def computed(self, rows: NDArray[np.int64], names: Collection[str] | None = None) -> dict[str, NDArray[np.float32]]:
        """Some volumes, or all, at these output traces, with NaN for null. Nothing is written."""
        try:
            return computed(self.job, Tile(0, range(len(self.traces)), self.traces, self.partners).take(rows), names)
        except OutOfStep as error:
            with _JOINING:
                self.join(error.args)
            return self.computed(rows, names)

    @cached_property
    def digests(self) -> dict[str, str]:
        """A digest of each file that is read, by its path, which a copy or a touch leaves as it is."""
        inputs = {str(path): identity.digest for path, identity in self.job.identities.items()}
        return inputs | {str(path): digest_of(path) for path in self.recipe.side_paths if path.exists()}

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that the bytes of the volumes depend on."""
        job = self.job
        program = self.job.programs.cpu
        captions = _captions(self.volumes, self.recipe, self.usage, job.axis, FINGERPRINT_VERSION)
        described = [
            (
                FINGERPRINT_VERSION,
                program.signature,
                program.scalars,
                [each.tobytes() for each in program.tables + program.lookups],
            ),
            (*job.sink.signature(captions), _line_ranges(self.recipe), job.axis),
            [
                (name, job.identities[each.cube.path], each.scaling, each.cube.axis)
                for name, each in job.sources.items()
            ],
            [each.cube.signature for each in job.sources.values()],
            [each.by for each in job.pairings.values()],
            job.geology.signature,
        ]
        return sha256(repr(described).encode()).hexdigest()


def _line_ranges(recipe: Recipe) -> selection.LineRanges:
    return [recipe.survey.inlines, recipe.survey.crosslines]


def open_input_cube(recipe: Recipe, name: str) -> Cube:
    """One of the recipe's inputs."""
    table = recipe.files.get(name)
    if table is None or table.path is None:
        flag = f", or --{name}" * (name in INPUTS)
        raise InputError(
            f"No file is given for '{name}'. Give {'.'.join(recipe.input_keys[name])}.path in the recipe{flag}."
        )
    return open_cube(table.path, table.hints(recipe.survey.vertical_unit))


@dataclass(frozen=True)
class OpenInputs:
    """A recipe's cubes, checked and aligned, and its side files. Recipes that differ only in numbers can share them."""

    sources: dict[str, Source]
    axis: Axis
    identities: dict[Path, Identity]
    geology: Geology
    notes: list[str]
    warnings: list[str]
    _pairings: dict[str, Pairing] = field(default_factory=dict)

    @property
    def reference_cube(self) -> Cube:
        """The impedance."""
        return self.sources["ai"].cube

    def pairing(self, name: str) -> Pairing:
        """How a secondary cube's traces are matched with the impedance's."""
        if name not in self._pairings:
            by = self.geology.recipe.survey.pair_by
            self._pairings[name] = pair(self.reference_cube, self.sources[name].cube, by)
        return self._pairings[name]


def open_inputs(recipe: Recipe) -> OpenInputs:
    """Open every input cube, and hold a sample of its values against its unit."""
    unit = recipe.survey.vertical_unit
    identities = {table.path: identify(table.path) for table in recipe.files.values() if table.path}
    cubes = {name: open_input_cube(recipe, name) for name in recipe.input_keys if name == "ai" or name in recipe.files}
    if len({cube.vertical_unit for cube in cubes.values()} - {None}) > 1:
        said = ", ".join(f"{cube.path} in {cube.vertical_unit}" for cube in cubes.values() if cube.vertical_unit)
        raise InputError(f"The inputs do not share a vertical axis: {said}.")
    ends = [end.on_axis(unit) for end in recipe.survey.vertical or ()]
    axis = selection.window(sources.require_interval(cubes["ai"]), ends or None)
    notes = [f"{name}: {note}" for name, cube in cubes.items() for note in cube.notes]
    opened = {name: sources.source(name, cube, recipe, axis, notes) for name, cube in cubes.items()}
    warnings = [f"{name}: {warning}" for name, cube in cubes.items() for warning in cube.warnings]
    warnings += [
        f"{cube.path} says that it is in {cube.domain}, and survey.vertical_unit is {unit}."
        for cube in cubes.values()
        if unit and cube.domain == ("depth" if unit == "ms" else "time")
    ]
    return OpenInputs(opened, axis, identities, Geology(recipe, extent_of(cubes["ai"], unit)), notes, warnings)


def make_plan(recipe: Recipe, backend: str, resolved: str | None = None, inputs: OpenInputs | None = None) -> Plan:
    """Open and check every input, and trace the kernel. Nothing is written, and nothing compiled.

    Args:
        recipe: What to convert.
        backend: The back end that was asked for.
        resolved: The one that it stands for, where that is known.
        inputs: Its files, if they are open already.
    """
    backends.check_name(backend)
    volumes = recipe.volumes
    unit = recipe.survey.vertical_unit
    inputs = inputs or open_inputs(recipe)
    reference_cube, axis, opened, notes = inputs.reference_cube, inputs.axis, inputs.sources, list(inputs.notes)
    settings = recipe.settings(recipe.vertical_of(axis.positions))
    writer = WRITERS[settings.output.format]
    impedance_unit = opened["ai"].unit
    geology = replace(inputs.geology, recipe=recipe)
    programs = trace(
        settings,
        volumes,
        {name: source.encoding for name, source in opened.items()},
        Encoding(writer.words, null=settings.output.stored_null),
        units.IMPEDANCE.units[impedance_unit],
        for_device=(resolved or backend) in ("auto", "cuda"),
        can_miss=len(opened) > 1,
        has_depth=recipe.has_depth_model,
        has_sea=geology.has_sea_below(axis.first),
        samples=reference_cube.traces
        * reference_cube.axis.samples,  # so that a part of a survey has the values of the whole
    )
    needed = programs.cpu.planes + programs.cpu.rows
    notes += [f"{name} is not needed for these volumes" for name in opened if name not in needed]
    notes += [f"{key} has no effect on the models chosen" for key in recipe.unused(settings.usage)]
    opened = {name: source for name, source in opened.items() if name in (*needed, "ai")}

    pairings = {name: inputs.pairing(name) for name in opened if name != "ai"}
    column = geology.columns(Places.of(reference_cube, reference_cube.live_headers[:1]))
    placed = placed_columns(programs.cpu)
    for label in [*recipe.horizons, *placed]:  # so that every file is read and checked now
        if label in placed:
            column(label)
    if recipe.has_depth_model:
        notes.append(
            geology.describe_depth(Places.of(reference_cube, reference_cube.live_headers[::16]), axis.positions)
        )
    traces = selection.select(reference_cube, _line_ranges(recipe))
    volumes = [each._replace(unit=impedance_unit) if each.unit == IMPEDANCE_UNIT else each for each in volumes]
    captions = _captions(volumes, recipe, settings.usage, axis, __version__)
    chunk_grid = [source.cube.chunk_grid for source in opened.values() if source.cube.chunk_grid]
    band = max((pairing.band(len(traces)) for pairing in pairings.values()), default=0)
    spec = OutputSpec(
        reference_cube,
        axis,
        len(traces),
        captions,
        recipe.output.tile_size,
        unit or reference_cube.vertical_unit,
        chunk_grid,
        band,
    )
    sink = writer.sink(spec, writer.words, traces)
    is_placed_by_axis = programs.follows_axis or recipe.has_depth_model or axis.first != reference_cube.start
    job = ConversionJob(
        sources=opened,
        pairings=pairings,
        geology=geology,
        identities=inputs.identities,
        programs=programs,
        sink=sink,
        needs_one_start=is_placed_by_axis or not sink.keeps_starts,
        backend=backend,
    )
    warnings = inputs.warnings + geology.warnings + cautions(settings, volumes)
    return Plan(recipe, settings.usage, volumes, job, traces, notes, warnings=warnings)


def _captions(volumes: list[Volume], recipe: Recipe, usage: Usage, axis: Axis, version: str) -> dict[str, Caption]:
    vertical = f"{axis.describe()} {recipe.survey.vertical_unit or ''}"
    details = list(recipe.described(usage))
    unused = () if any(Case.pressure_change.name in address for address, _ in flat(recipe.values)) else OF_PRESSURE
    bits = "Bits: " + ", ".join(f"{bit} {name}" for name, bit in BITS.items() if name not in unused)
    captions = {}
    for volume in volumes:
        heading = [
            f"{volume.meaning} ({volume.name}), made by rpvolume {version}",
            f"Unit: {volume.unit}. Null: {recipe.output.stored_null:g}. Vertical axis: {vertical}",
        ]
        captions[volume.name] = Caption(heading, [bits, *details] if volume.name == "flags" else details, volume.unit)
    return captions
