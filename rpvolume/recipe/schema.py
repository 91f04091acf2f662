"""The keys of a whole recipe."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rpvolume import units
from rpvolume.formats.registry import WRITERS
from rpvolume.recipe.files import (
    FILE_NAME,
    FORMAT_SPELLINGS,
    NUMBERS,
    SIDE_FILE,
    SURFACE,
    HorizonFile,
    Inputs,
    WellFiles,
    matching,
)
from rpvolume.recipe.parsing.keys import (
    AxisUnit,
    Choice,
    File,
    Integer,
    Key,
    ListOf,
    Pair,
    Place,
    Quantity,
    Switch,
    Text,
)
from rpvolume.recipe.parsing.layers import Usage, trends_in
from rpvolume.recipe.parsing.tables import Named, Section, Table
from rpvolume.recipe.physical import CASE_IN_A_ZONE, VELOCITY, Case, Depth, Physics, Uncertainty
from rpvolume.recipe.positions import Position, Trend, Vertical

VERSION = 1


class Zone(Physics):
    """Where a zone lies, and what it changes."""

    top = SURFACE.or_none()
    base = SURFACE.or_none()
    facies = ListOf(Integer(-900, 10**7), commas=True).or_none()
    gaps = Choice(("null", "skip")).or_none()
    brine = Switch().or_none()
    inputs = Section(Inputs, narrowed=NUMBERS)
    substitution = Named(Section(Case, narrowed=CASE_IN_A_ZONE), FILE_NAME, most=100)
    depth = Section(Depth, "velocity", narrowed={"velocity": VELOCITY})


class Compartment(Table):
    """An area with its own fluid contacts."""

    outline = SIDE_FILE
    contact = SURFACE.or_none()
    contact_error = Place().or_none()
    gas_contact = SURFACE.or_none()
    zones = ListOf(Text(), commas=True).or_none()


class Survey(Table, at="survey"):
    """The vertical axis, the part that is converted, and how cubes are joined."""

    vertical_unit = AxisUnit(("ms", "m", "ft")).or_none()
    coordinate_unit = AxisUnit(("m", "ft"), doc="of X and Y").or_none()
    inlines = Pair(Integer(), Integer()).or_none()
    crosslines = Pair(Integer(), Integer()).or_none()
    vertical = Pair(Place(), Place()).or_none()
    wet_outside_compartments = Switch(doc="whether rock that no compartment holds has only brine").or_none()
    pair_by = Choice(("auto", "lines", "coordinates", "cdp", "order"), default="auto")

    @property
    def map_unit(self) -> float:
        """The length in metres of a unit of X and Y."""
        return units.LENGTH.units[self.coordinate_unit or "m"]


class Output(Table, at="output"):
    """What is written."""

    directory = File().or_none()
    volumes = ListOf(Text(), commas=True).or_none()
    null = Quantity(-3.4e38, 3.4e38, default=-999.25)
    format = Choice(WRITERS, {text: name for text, name in FORMAT_SPELLINGS.items() if name in WRITERS}, default="ieee")
    tile_size = Quantity(2**-8, 4096, units.SIZE).or_none()

    @property
    def stored_null(self) -> float:
        """What cubes hold for null, which is not the user's choice in every format."""
        own = WRITERS[self.format].null
        return self.null if own is None else own


class Calibration(Table, at="calibration"):
    """How wells are fitted and tested."""

    upscale = Quantity(0, 200, units.LENGTH, default=0.0)
    despike = Switch(default=True)
    block = Quantity(0.1, 1000, units.LENGTH, default="5 m")
    folds = Integer(2, 20, default=5)
    fixed = ListOf(Text(str.lower), commas=True, default=[])
    record = File().or_none()

    def fixes(self, key: Key[Any]) -> list[str]:
        """The entries of `fixed` that name a key, or a table that holds it."""
        return [name for name in self.fixed if f"{key}.".startswith(f"{name}.")]


# These go into job scripts, so they may hold nothing that a shell would act on.
_WORD = Text(matching(r"\w[\w.,:@+/-]*", "letters, digits and _.,:@+/- only")).or_none()


class Cluster(Table, at="cluster"):
    """A job queue."""

    kind = Choice(("slurm", "pbs", "lsf")).or_none()
    jobs = Integer(1, 100_000, default=4)
    cores = Integer(1, 4096, default=4)
    gpu = Switch(default=False)
    memory = Text(matching(r"\d+(\.\d+)? ?[KMGTkmgt]i?[Bb]", 'a size such as "8 GB"'), default="4 GB")
    walltime = Text(matching(r"\d{1,4}:[0-5]\d(:[0-5]\d)?", "HH:MM or HH:MM:SS"), default="01:00:00")
    queue = _WORD
    account = _WORD
    interface = _WORD
    host = _WORD
    directives = ListOf(Text(matching(r"-[ -~]+", "one option of the queue, starting with -")), default=[])
    tls = Switch(default=True)
    timeout = Quantity(1, 1e7, units.DURATION).or_none()


class Settings(Physics):
    """The keys as they hold in one part of a survey."""

    version = Integer(1, VERSION).or_none()
    survey = Section(Survey)
    zones = Named(Section(Zone), most=250)
    compartments = Named(Section(Compartment))
    output = Section(Output)
    wells = ListOf(Section(WellFiles, "path", ("path",)), default=[])
    calibration = Section(Calibration)
    cluster = Section(Cluster)

    @property
    def vertical(self) -> Vertical:
        """What trends are worked out along."""
        return self._layers.vertical

    @property
    def usage(self) -> Usage:
        """What has been asked of these settings, and of all that were made from them."""
        return self._layers.usage

    @property
    def is_brine(self) -> bool:
        """Whether they are those of a zone that holds nothing else."""
        return bool(self.get(Zone.brine))

    @property
    def trends(self) -> list[Trend]:
        """The parameters of the rock in place that change along the vertical axis."""
        tables = (self.materials, self.conditions, self.elastic, self.saturation, self.resistivity, self.uncertainty)
        return [trend for table in tables for layer in table.stated() for trend in trends_in(layer)]

    @property
    def surfaces(self) -> dict[str, Position | HorizonFile]:
        """Every top, base, contact and seabed, by the dotted name of its key."""
        places = {str(Uncertainty.contact): self.uncertainty.contact, str(Depth.seabed): self.depth.seabed}
        for zone in self.zones.values():
            places |= {zone.label(key): zone.get(key) for key in (Zone.top, Zone.base, Uncertainty.contact)}
        for each in self.compartments.values():
            places |= {each.label(key): each.get(key) for key in (Compartment.contact, Compartment.gas_contact)}
        for case in self.substitution.values():
            label, moved = case.label(Case.contact), case.contact
            places |= (
                {f"{label}.{name}": each for name, each in moved.items()} if isinstance(moved, dict) else {label: moved}
            )
        return {label: place for label, place in places.items() if place is not None}

    def needs_depth_model(self, place: object) -> bool:
        """Whether a place is a depth on a survey in time that has a depth model."""
        is_depth = isinstance(place, Position) and place.is_depth and self.vertical.unit == "ms"
        return is_depth and self.states(Depth.velocity)

    def compartments_in(self, zone: str | None) -> dict[str, Compartment]:
        """Those that hold for a zone, or for the rock outside all zones."""
        return {
            name: compartment
            for name, compartment in self.compartments.items()
            if compartment.zones is None or zone in compartment.zones
        }

    def along(self, vertical: Vertical) -> "Settings":
        """The same on another axis."""
        return Settings(replace(self._layers, vertical=vertical))

    def unrecorded(self) -> "Settings":
        """The same, but what is asked of them is not added to `usage`."""
        return Settings(replace(self._layers, usage=Usage()))

    def within(self, zone: Zone | None) -> "Settings":
        """The same with a zone's keys on top."""
        return self._under(zone.stated() if zone else [])

    def in_case(self, name: str) -> "Settings":
        """The same with a case's materials and conditions on top."""
        own = (Case.materials.name, Case.conditions.name)
        return self._under(
            [{key: table[key] for key in own if key in table} for table in self.substitution[name].stated()]
        )

    def with_values(self, values: Mapping[Key[Any], Any], zone: str | None = None) -> "Settings":
        """Return the same settings with some values in SI on top: in the zone of that name, or else everywhere."""
        tables: dict[str, Any] = {}
        within = () if zone is None else (Settings.zones.name, zone)
        for key, value in values.items():
            table = tables
            for name in (*within, *key.path[:-1]):
                table = table.setdefault(name, {})
            table[key.name] = value
        return self._under([tables])

    def _under(self, tables: list[dict[str, Any]]) -> "Settings":
        return Settings(replace(self._layers, tables=[*tables, *self._layers.tables]))


RECIPE = Section(Settings)
