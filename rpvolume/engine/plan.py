"""Everything that can be checked and decided before any work is done."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256

from rpvolume.engine.inputs import OpenInputs, TraceIndex, open_inputs
from rpvolume.engine.job import Job, Tile, TraceSource
from rpvolume.engine.probe import Probe
from rpvolume.engine.stages import Stage
from rpvolume.engine.tiles.reading import read_geology
from rpvolume.formats.cubes import Axis
from rpvolume.formats.registry import WRITERS
from rpvolume.formats.sinks import Caption, OutputSpec, Sink
from rpvolume.recipe.parsing.layers import Usage
from rpvolume.recipe.physical import Case
from rpvolume.recipe.recipe import Recipe, flat
from rpvolume.recipe.unused import overridden_by_zones, unused_keys
from rpvolume.recipe.volumes import IMPEDANCE_UNIT, Volume
from rpvolume.rock.cases.cautions import cautions
from rpvolume.rock.flags import BITS, OF_PRESSURE
from rpvolume.storage.manifest import digest_of
from rpvolume.survey.geology import Geology
from rpvolume.survey.places import Places
from rpvolume.survey.sources import Encoding
from rpvolume.version import FINGERPRINT_VERSION, __version__


@dataclass
class Plan:
    """A conversion's job, and the traces that it is to run on."""

    recipe: Recipe
    usage: Usage
    volumes: list[Volume]
    job: Job
    sink: Sink
    geology: Geology
    index: TraceIndex
    notes: list[str]
    """What the user should know about how the files were read."""
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def probe(self) -> Probe:
        """Return a sample of the inputs, once they are joined."""
        return Probe(self.source, self.index)

    @property
    def source(self) -> TraceSource:
        """Return the inputs that the job reads."""
        return self.job.source

    def join(self, names: Iterable[str] | None = None) -> list[str]:
        """Index these secondary cubes, or else those that are not in step, and say what was found."""
        notes = self.index.join(self.source.pairings, names)
        self.notes += notes
        return notes

    def tile(self, number: int) -> Tile:
        """Return one tile."""
        return self.index.tile(number, self.sink.rows(number))

    @cached_property
    def digests(self) -> dict[str, str]:
        """Return a digest of each file that is read, by its path, which a copy or a touch leaves as it is."""
        inputs = {str(path): str(identity.digest) for path, identity in self.source.manifest.identities.items()}
        return inputs | {str(path): digest_of(path) for path in self.recipe.side_paths if path.exists()}

    @cached_property
    def fingerprint(self) -> str:
        """Return a digest of all that the bytes of the volumes depend on."""
        source = self.source
        identities = source.manifest.identities
        captions = _captions(self.volumes, self.recipe, self.usage, source.axis, FINGERPRINT_VERSION)
        described = [
            (FINGERPRINT_VERSION, *self.job.stages[0].cpu.contents),
            (*self.sink.signature(captions), self.index.line_ranges, source.axis),
            [
                (name, identities[cube_input.cube.path], cube_input.scaling, cube_input.cube.axis)
                for name, cube_input in source.inputs.items()
            ],
            [cube_input.cube.signature for cube_input in source.inputs.values()],
            [pairing.by for pairing in source.pairings.values()],
            self.geology.signature,
            *(simulation.digest for simulation in source.simulations),
        ]
        return sha256(repr(described).encode()).hexdigest()


def make_plan(recipe: Recipe, inputs: OpenInputs | None = None) -> Plan:
    """Open and check every input, and trace the kernel for the CPU. Nothing is written, and nothing compiled.

    Args:
        recipe: What to convert.
        inputs: Its files, if they are open already.

    Returns:
        The conversion's job, with its traces and what the user should know.
    """
    volumes = recipe.volumes
    inputs = inputs or open_inputs(recipe)
    reference_cube, axis, notes = inputs.reference_cube, inputs.axis, list(inputs.notes)
    model = inputs.model(recipe, volumes)
    settings = model.settings
    writer = WRITERS[settings.output.format]
    stage = Stage.of(model, axis.samples, Encoding(writer.words, null=settings.output.stored_null))
    notes += [f"{name} is not needed for these volumes" for name in inputs.sources if name not in stage.cpu.read]
    notes += unused_keys(recipe, settings.usage)
    source = inputs.trace_source(recipe, stage.cpu.read)
    geology = inputs.geology.of(recipe)
    read_geology(Job(source=source, stages=[stage]), inputs.one_place)
    if recipe.has_depth_model:
        sampled = Places.of(reference_cube, reference_cube.live_headers[::16])
        notes.append(geology.describe_depth(sampled, axis.positions))

    traces = inputs.index.traces
    impedance_unit = inputs.sources["ai"].unit
    volumes = [volume._replace(unit=impedance_unit) if volume.unit == IMPEDANCE_UNIT else volume for volume in volumes]
    spec = OutputSpec(
        reference_cube,
        axis,
        len(traces),
        _captions(volumes, recipe, settings.usage, axis, __version__),
        recipe.output.tile_size,
        recipe.survey.vertical_unit or reference_cube.vertical_unit,
        [cube.chunk_grid for cube in source.cubes.values() if cube.chunk_grid],
        max((pairing.band(len(traces)) for pairing in source.pairings.values()), default=0),
    )
    sink = writer.sink(spec, writer.words, traces)
    follows_axis = bool(model.varying and stage.cpu.tables) or recipe.has_depth_model
    needs_one_start = follows_axis or axis.first != reference_cube.start or not sink.keeps_starts
    job = Job(source=replace(source, needs_one_start=needs_one_start), stages=[stage], sink=sink)
    warnings = inputs.warnings + geology.warnings + cautions(settings, volumes) + overridden_by_zones(recipe)
    return Plan(recipe, settings.usage, volumes, job, sink, geology, inputs.index, notes, warnings)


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
