"""The first stage of every job that is not a conversion: some quantities as plain floats, stored or else computed."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rpvolume.compiler.graph import Graph
from rpvolume.compiler.traces import Trace
from rpvolume.engine.finished import FinishedRun
from rpvolume.engine.inputs import OpenInputs
from rpvolume.engine.job import START_SHIFT, STORED, Job, Reducer, Tile, TraceSource
from rpvolume.engine.lifecycle import TiledJob
from rpvolume.engine.model import Model, depth_formula, input_sample
from rpvolume.engine.routes import Route, is_from_recipe, route_of
from rpvolume.engine.stages import Results, Stage
from rpvolume.engine.tiles.reading import read_geology
from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis, Cube
from rpvolume.formats.numbering import Numbers, as_array, places_in
from rpvolume.formats.sinks import Sink
from rpvolume.numerics.loops import where_needed
from rpvolume.numerics.operations import Field, where
from rpvolume.recipe.positions import Position
from rpvolume.recipe.quantities import RELATIVE, measure_of
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Background, Settings, Zone
from rpvolume.rock import zones
from rpvolume.rock.background import absolute_impedance
from rpvolume.rock.depth import lift_of
from rpvolume.rock.flags import DEFERRED
from rpvolume.rock.parameters import Member, Rock
from rpvolume.rock.zones import Surroundings
from rpvolume.storage.manifest import Manifest
from rpvolume.survey.columns import Columns
from rpvolume.survey.geology import Geology, Variant
from rpvolume.survey.places import Places

ZONES = "zone of each sample"
"""The quantity that numbers each sample's zone from 1. Horizons give it where they can, as they place nulls too."""
DEPTHS = "depth of each sample"
"""The quantity that gives each sample's depth in metres."""
_SMALLEST_TILE, _LARGEST_TILE, _USUAL_TILES = 1 << 21, 1 << 25, 32
"""In samples, for a job that writes no volumes."""


def plane_of(name: str) -> str:
    """Return the name of the plane in which the first stage leaves a quantity."""
    return f"quantity {name}"


def quantity(graph: Graph, name: str) -> Trace:
    """Return a quantity as a later stage reads it."""
    return Trace(graph, plane_of(name))


def stored_values(graph: Graph, name: str, cube: Cube, null: float) -> Field:
    """Return the samples of the stored cube that a source has under a name, with NaN in place of its `null`."""
    assert cube.words
    values = cube.words.decode(graph.plane(name))
    as_stored = cube.words.decode(cube.words.encode(np.full(1, null, np.float32)))[0]
    return where(values == graph.parameter(as_stored, "stored_null"), np.nan, values)


def _stored_name(volume: str) -> str:
    return f"stored {volume}"


@dataclass(frozen=True)
class Quantities:
    """Some quantities of a finished run or of a recipe, each by its route, as floats with NaN for null."""

    recipe: Recipe
    routes: Mapping[str, Route]
    run: FinishedRun | None = None
    inputs: OpenInputs | None = None
    in_zones_only: Collection[str] = ()
    """The quantities that may be left null outside all zones, which spares computing them there."""
    counts_flags: bool = False
    variant: str = ""
    """The key in `variants` of the contacts that the computed quantities take; by default the recipe's own."""
    variants: Mapping[str, Variant] = field(default_factory=dict)
    """The other contacts that any stage of the job reads, by the ending of their columns' names."""

    @classmethod
    def of_run(cls, run: FinishedRun, names: Iterable[str | None], recomputed: Collection[str] = ()) -> "Quantities":
        """Return some quantities that a run has, each by the cheapest route unless it is to be `recomputed`."""
        routes = {}
        for name in filter(None, names):
            route = Route.RECIPE if name in (ZONES, DEPTHS) else route_of(run, name)
            routes[name] = Route.COMPUTED if name in recomputed or not route else route
        if ZONES in routes and not _has_its_horizons(run):
            routes[ZONES] = Route.STORED if "zone" in run.cubes else Route.COMPUTED
        needs_inputs = {Route.COMPUTED, Route.INPUT} & {*routes.values()}
        return cls(run.recipe, routes, run, (run.inputs or run.open_inputs()) if needs_inputs else None)

    @property
    def cube(self) -> Cube:
        """Return the cube by whose numbers traces are asked for: the run's first volume, or else the impedance."""
        if self.run:
            return self.run.cube
        assert self.inputs
        return self.inputs.reference_cube

    @property
    def axis(self) -> Axis:
        """Return the vertical axis of the quantities."""
        return self.inputs.axis if self.inputs else self.cube.axis

    @property
    def geology(self) -> Geology:
        """Return the horizons and outlines that the kernels are given."""
        if self.inputs:
            return self.inputs.geology.of(self.recipe)
        assert self.run
        return self.run.geology

    @property
    def one_place(self) -> Places:
        """Return the place of one live trace."""
        return Places.of(self.cube, self.cube.live_headers[:1])

    @cached_property
    def model(self) -> Model | None:
        """Return the formula of the quantities that are computed, or None if none is."""
        known = self.recipe.available_volumes
        names = ["zone" if name == ZONES else name for name, route in self.routes.items() if route is Route.COMPUTED]
        wanted = [known[name.lower()] for name in dict.fromkeys(names)]
        return replace(self.inputs.model(self.recipe, wanted), variant=self.variant) if self.inputs and wanted else None

    def stored(self, graph: Graph, volume: str) -> Field:
        """Return the samples of one of the run's volumes."""
        assert self.run
        return stored_values(graph, _stored_name(volume), self.run.cubes[volume], self.recipe.output.stored_null)

    def _input(self, graph: Graph, name: str) -> Field:
        assert self.inputs
        source = self.inputs.sources[name]
        scale = source.encoding.scale / measure_of(name).dimension.units[source.unit]
        value, is_null = input_sample(graph, name, source.encoding._replace(scale=scale))
        if source.quantity == RELATIVE and self.recipe.states(Background.gain):
            around = Surroundings(graph.parameter, graph.column, table=graph.table)
            size = graph.parameter(1 / measure_of(name).dimension.units[source.unit], "per_ai_unit")
            value = absolute_impedance(self._settings, value, around) * size
        return where(is_null, np.nan, value)

    @cached_property
    def _settings(self) -> Settings:
        return self.recipe.settings(self.recipe.vertical_of(self.axis.positions))

    def _depths(self, graph: Graph) -> Field:
        unit = self.recipe.survey.vertical_unit
        if unit in ("m", "ft"):
            positions = graph.parameter(self.axis.positions, "position") + graph.column(START_SHIFT)
            return positions * Position(1.0, unit).on_axis("m")
        if self.run and "depth" in self.run.cubes:
            return self.stored(graph, "depth")
        return depth_formula(self.geology.depth_curves(self.one_place), self.axis.positions)(graph)

    def _zones_by_horizons(self, graph: Graph) -> Field:
        zoning = zones.zoning(self._settings, Surroundings(graph.parameter, graph.column), None)
        return where(zoning.null, np.nan, Rock(zoning.members).select(list(map(float, range(len(zoning.members))))))

    def _from_recipe(self, graph: Graph, name: str, zone: Field) -> Field:
        """Return the depths, the zones, or an input that the recipe gives as a number or a trend in each `zone`."""
        if name == DEPTHS:
            return self._depths(graph)
        if name in (ZONES, "zone"):
            return self._zones_by_horizons(graph)
        settings = self._settings
        zone = graph.as_node(self._zones_by_horizons(graph) if zone is None else zone)
        layers = enumerate(self.recipe.layers.values())
        members = [Member(zone == number, settings.within(layer)) for number, layer in layers]
        depth = None if settings.vertical.depths is None else self._depths(graph)
        around = Surroundings(graph.parameter, table=graph.table, depth=depth)
        return Rock(members, lift_of(settings, around)).inputs.number(name)

    def formula(self, graph: Graph) -> Results:
        """Return a plane for each quantity, and the model's flags if they are counted."""
        computed = self.model(graph) if self.model else Results()
        by_name = {name.lower(): sample for name, sample in computed.volumes.items()}
        values: dict[str, Field] = {}
        for name in sorted(self.routes, key=lambda name: name != ZONES):
            volume = "zone" if name == ZONES else name
            match self.routes[name]:
                case Route.STORED:
                    values[name] = self.stored(graph, volume)
                case Route.INPUT:
                    values[name] = self._input(graph, name)
                case Route.RECIPE:
                    values[name] = self._from_recipe(graph, name, values.get(ZONES))
                case Route.COMPUTED:
                    value, is_null = by_name[volume.lower()]
                    values[name] = where(is_null, np.nan, value)
        flags = {name: raised for name, raised in computed.flags.items() if self.counts_flags or name == DEFERRED}
        spared = [name for name in self.in_zones_only if self.routes.get(name) is Route.COMPUTED]
        if spared and self.recipe.zones:
            in_zones = where_needed(values[ZONES] != 0, [values[name] for name in spared], [np.nan] * len(spared))
            values.update(zip(spared, in_zones, strict=True))
        return Results(flags=flags, planes={plane_of(name): value for name, value in values.items()})

    @cached_property
    def stage(self) -> Stage:
        """Return the kernel that leaves each quantity in the plane that `plane_of` names."""
        return Stage.of(self.formula, self.axis.samples)

    def job(self, stages: Sequence[Stage], sink: Sink | None = None, reducer: Reducer | None = None) -> Job:
        """Return the job that runs some stages, of which `stage` is usually the first, on all that they read."""
        read = {name for stage in stages for name in stage.cpu.read}
        source = TraceSource(axis=self.axis, manifest=Manifest({}), geology=self.geology)
        if self.inputs:
            source = self.inputs.trace_source(self.recipe, read)
            self.inputs.index.join(source.pairings)
        if run := self.run:
            for cube_input in source.inputs.values():
                run.refuse_changed(cube_input.cube.path)
            # The volumes that are read give the new ones their headers, so there is always one.
            names = [name for name in run.names if _stored_name(name) in read] or run.names[:1]
            stored = {_stored_name(name): run.cubes[name] for name in names}
            unread = {cube.path for name, cube in run.cubes.items() if name not in names}
            opened = Manifest({path: known for path, known in run.opened.identities.items() if path not in unread})
            source = replace(source, stored=stored, manifest=source.manifest | opened)
        if self.variants:
            source = replace(source, geology=replace(self.geology, variants=self.variants))
        job = Job(source=source, stages=stages, sink=sink, reducer=reducer)
        read_geology(job, self.one_place)
        return job

    def selected_rows(self, numbers: Numbers) -> Numbers:
        """Return where some traces of `cube` stand among the input's selected ones, with `NO_TRACE` for a gap."""
        assert self.inputs
        numbers = as_array(numbers)
        return self.run.selected_rows(numbers) if self.run else places_in(self.inputs.index.traces, numbers)

    def tile(self, number: int, rows: Numbers, numbers: Numbers) -> Tile:
        """Return the tile that makes some output `rows` of these traces of `cube`."""
        if not self.inputs:
            return Tile(number, rows, numbers, {})
        tile = self.inputs.index.tile(number, np.maximum(self.selected_rows(numbers), 0))
        stored = {STORED: as_array(numbers)} if self.run and self.run.cubes else {}
        return tile._replace(rows=rows, partners={**tile.partners, **stored})

    def rejoin(self, job: Job, names: Iterable[str]) -> list[str]:
        """Index some of a job's inputs that turn out not to be in step, and return notes on what was found."""
        assert self.inputs
        return self.inputs.index.join(job.source.pairings, names)

    def tiled(self, job: Job) -> TiledJob:
        """Return a job with tiles that cover all traces: those of its sink, or else chunks or stretches of `cube`."""
        cube, sink = self.cube, job.sink
        numbers = self.run.trace_numbers if self.run else cube.present(range(cube.traces))
        chunk_grid = cube.chunk_grid if not self.run or self.run.cubes else None
        samples = min(max(cube.traces * self.axis.samples // _USUAL_TILES, _SMALLEST_TILE), _LARGEST_TILE)
        size = max(1, samples // self.axis.samples)

        def tile(number: int) -> Tile:
            if sink:
                whole = Tile(number, range(len(numbers)), numbers, {}).take(sink.rows(number))
                return self.tile(number, whole.rows, whole.traces)
            of_tile = numbers[number * size :][:size]
            if grid := chunk_grid:
                of_tile = cube.present(grid.numbers(grid.first(number)).ravel().astype(np.uint32))
            return self.tile(number, of_tile, of_tile)

        count = sink.tiles if sink else chunk_grid.total if chunk_grid else -(-len(numbers) // size)
        return TiledJob(job, len(numbers), count, tile, lambda names: self.rejoin(job, names))


def _has_its_horizons(run: FinishedRun) -> bool:
    """Return whether horizons give a run's zones. If their files have changed, its volume `zone` stands in."""
    if not is_from_recipe(run, "zone"):
        return False
    column = Columns(run.geology, Places.of(run.cube, run.cube.live_headers[:1]))
    with suppress(*([InputError] if "zone" in run.cubes else [])):
        for zone in run.recipe.zones.values():
            for side in (Zone.top, Zone.base):
                if zone.states(side):
                    column(zone.label(side))
        return True
    return False
