"""The keys of a whole recipe."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rpvolume import units
from rpvolume.formats.registry import WRITERS
from rpvolume.recipe.files import (
    CONTACT,
    FILE_NAME,
    FORMAT_SPELLINGS,
    NUMBERS,
    SIDE_FILE,
    SURFACE,
    ContactInterval,
    HorizonFile,
    Inputs,
    WellFiles,
    matching,
    middle_and_half_width,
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
from rpvolume.recipe.parsing.tables import Named, RecipeTable, Section
from rpvolume.recipe.physical import CASE_IN_A_ZONE, VELOCITY, Case, Depth, Physics, Uncertainty, fraction_range
from rpvolume.recipe.positions import Position, Trend, Vertical

VERSION = 1


_OIL_FVF = Quantity(0.95, 5).or_none()
_GAS_FVF = Quantity(0.002, 0.2).or_none()
"""These limits refuse a factor in rb/scf or rb/Mscf, and the inverse of a factor."""


class Zone(Physics):
    """The keys of a zone: where it lies, and what it changes of the rock."""

    top = SURFACE.or_none().described("its top")
    base = SURFACE.or_none().described("its base")
    facies = ListOf(Integer(-900, 10**7), commas=True, doc="the facies codes that it holds").or_none()
    gaps = Choice(
        ("null", "skip"), doc="whether samples under a gap in its horizons are null, or skip the zone"
    ).or_none()
    brine = Switch(doc="whether it holds only brine").or_none()
    oil_fvf = _OIL_FVF.described("the formation volume factor of its oil, in reservoir m3 for each Sm3")
    gas_fvf = _GAS_FVF.described("the formation volume factor of its gas, in reservoir m3 for each Sm3")
    inputs = Section(Inputs, narrowed=NUMBERS)
    substitution = Named(Section(Case, narrowed=CASE_IN_A_ZONE), FILE_NAME, most=100)
    depth = Section(Depth, "velocity", narrowed={"velocity": VELOCITY})


class Compartment(RecipeTable):
    """An area with its own fluid contacts."""

    outline = SIDE_FILE.described("its outline; without one it holds everywhere")
    contact = CONTACT.described("its hydrocarbon-water contact, or { between = [A, B] } if it is evenly likely there")
    contact_error = Place(doc="the standard deviation of that contact").or_none()
    gas_contact = CONTACT.described("its gas-oil contact, or an interval as for contact")
    gas_contact_error = Place(doc="the standard deviation of the gas-oil contact, for volumes").or_none()
    misties = ListOf(
        ListOf(Quantity(-1e9, 1e9)),
        doc="inline, crossline and ms by which each well has the contact later than [depth], as `calibrate` finds",
    ).or_none()
    oil_fvf = _OIL_FVF.described("the formation volume factor of its oil, in place of the zone's")
    gas_fvf = _GAS_FVF.described("the formation volume factor of its gas, in place of the zone's")
    zones = ListOf(Text(), commas=True, doc="the zones that it holds for; by default all").or_none()

    def half_width(self, contact: Key[Any]) -> Position | None:
        """Return half of the interval in which one of its contacts lies, or None if that is no interval."""
        stated = self.peek(contact)
        ends = stated.get(ContactInterval.between.name) if isinstance(stated, dict) else None
        return middle_and_half_width(*ends)[1] if ends else None

    def error_of(self, contact: Key[Any]) -> Position | None:
        """Return the stated standard deviation of one of its contacts."""
        return self.contact_error if contact == Compartment.contact else self.gas_contact_error


class Lithofacies(RecipeTable):
    """A class of rock. Each range holds its lower end, and its upper end only if that is 1."""

    porosity = fraction_range("its lowest and its highest porosity").or_none()
    vshale = fraction_range("its lowest and its highest shale volume").or_none()
    sw = fraction_range("its lowest and its highest water saturation").or_none()
    facies = ListOf(Integer(-900, 10**7), commas=True, doc="its codes in the wells' log of facies").or_none()


class Background(RecipeTable, at="background"):
    """The keys of [background], by which relative impedance becomes an estimate of the absolute."""

    gain = Quantity(-1e30, 1e30, doc="the cube's value for each unit of ln AI; negative for reversed polarity")
    offset = Quantity(-1e30, 1e30, default=0.0, doc="the cube's value in rock that equals the background")
    horizons = ListOf(
        Quantity(-1e6, 1e6), default=[], doc="the level to which each top and base is flattened, in the recipe's order"
    )
    span = Pair(Quantity(-1e6, 1e6), Quantity(-1e6, 1e6), doc="the flattened levels of the first and the last value")
    impedance = ListOf(Quantity(500, 40000, units.IMPEDANCE), doc="the low frequencies of the wells, at even steps")


class Survey(RecipeTable, at="survey"):
    """The vertical axis, the part that is converted, and how cubes are joined."""

    vertical_unit = AxisUnit(("ms", "m", "ft"), doc="the unit of the cubes' vertical axis").or_none()
    coordinate_unit = AxisUnit(("m", "ft"), doc="the unit of X and Y").or_none()
    inlines = Pair(Integer(), Integer(), doc="the first and the last inline to convert").or_none()
    crosslines = Pair(Integer(), Integer(), doc="the first and the last crossline to convert").or_none()
    vertical = Pair(Place(), Place(), doc="the first and the last time or depth to convert").or_none()
    wet_outside_compartments = Switch(doc="whether rock that no compartment holds has only brine").or_none()
    pair_by = Choice(
        ("auto", "lines", "coordinates", "cdp", "order"),
        default="auto",
        doc="what the traces of several cubes are matched by",
    )

    @property
    def map_unit(self) -> float:
        """Return the length in metres of a unit of X and Y."""
        return units.LENGTH.units[self.coordinate_unit or "m"]


class Output(RecipeTable, at="output"):
    """The keys of [output]: what is written, and where."""

    directory = File(doc="the folder to write; by default out, beside the recipe").or_none()
    volumes = ListOf(
        Text(), commas=True, doc="the volumes to write; by default all that the recipe describes"
    ).or_none()
    null = Quantity(-3.4e38, 3.4e38, default=-999.25, doc="the value of null samples in SEG-Y and LAS")
    format = Choice(
        WRITERS,
        {text: name for text, name in FORMAT_SPELLINGS.items() if name in WRITERS},
        default="ieee",
        doc="the format of the volumes",
    )
    tile_size = Quantity(2**-8, 4096, units.SIZE, doc="the size of each volume's part of a tile").or_none()

    @property
    def stored_null(self) -> float:
        """Return what cubes hold for null, which is not the user's choice in every format."""
        of_format = WRITERS[self.format].null
        return self.null if of_format is None else of_format


class Calibration(RecipeTable, at="calibration"):
    """How wells are fitted and tested."""

    upscale = Quantity(0, 200, units.LENGTH, default=0.0, doc="the length over which logs are averaged")
    despike = Switch(default=True, doc="whether spikes are taken out of the logs")
    block = Quantity(
        0.1, 1000, units.LENGTH, default="5 m", doc="the length of the depth blocks that a single well is held out in"
    )
    folds = Integer(2, 20, default=5, doc="the number of sets of such blocks")
    fixed = ListOf(Text(str.lower), commas=True, default=[], doc="the keys, or tables of keys, that are not fitted")
    record = File(doc="the study that calibration wrote beside the recipe").or_none()

    def fixes(self, key: Key[Any]) -> list[str]:
        """Return the entries of `fixed` that name a key, or a table that holds it."""
        return [name for name in self.fixed if f"{key}.".startswith(f"{name}.")]


# These go into job scripts, so they may hold nothing that a shell would act on.
_WORD = Text(matching(r"\w[\w.,:@+/-]*", "letters, digits and _.,:@+/- only")).or_none()


class Cluster(RecipeTable, at="cluster"):
    """The keys of [cluster], which describe a job queue."""

    kind = Choice(("slurm", "pbs", "lsf"), doc="the kind of queue").or_none()
    jobs = Integer(1, 100_000, default=4, doc="the number of jobs")
    cores = Integer(1, 4096, default=4, doc="the cores of each job")
    gpu = Switch(default=False, doc="whether each job asks for a GPU")
    memory = Text(
        matching(r"\d+(\.\d+)? ?[KMGTkmgt]i?[Bb]", 'a size such as "8 GB"'),
        default="4 GB",
        doc="the memory of each job",
    )
    walltime = Text(
        matching(r"\d{1,4}:[0-5]\d(:[0-5]\d)?", "HH:MM or HH:MM:SS"),
        default="01:00:00",
        doc="the time limit of each job",
    )
    queue = _WORD.described("the queue or partition")
    account = _WORD.described("the account or project that is charged")
    interface = _WORD.described("the network interface of the workers")
    host = _WORD.described("the address at which workers reach the scheduler")
    directives = ListOf(
        Text(matching(r"-[ -~]+", "one option of the queue, starting with -")),
        default=[],
        doc="more options for the queue",
    )
    tls = Switch(default=True, doc="whether connections are encrypted with this run's own keys")
    timeout = Quantity(1, 1e7, units.DURATION, doc="how long to wait for workers").or_none()


class Settings(Physics):
    """The keys as they hold in one part of a survey."""

    version = Integer(1, VERSION, doc="the version of the recipe's format").or_none()
    survey = Section(Survey, doc="the vertical axis, the part that is converted, and how cubes are joined")
    zones = Named(Section(Zone), most=250, doc="the zones by name; each may change any table of the rock")
    compartments = Named(Section(Compartment), doc="the areas with their own contacts, by name")
    lithofacies = Named(
        Section(Lithofacies), FILE_NAME, most=20, doc="the classes of rock, each of which gives probability_NAME"
    )
    background = Section(
        Background, doc="the low frequencies that relative impedance lacks, as `calibrate` writes them"
    )
    output = Section(Output, doc="what is written")
    wells = ListOf(Section(WellFiles, "path", ("path",)), default=[], doc="the wells, one [[wells]] table for each")
    calibration = Section(Calibration, doc="how wells are fitted and tested")
    cluster = Section(Cluster, doc="a job queue to run on")

    @property
    def vertical(self) -> Vertical:
        """Return the axis along which trends are worked out."""
        return self._layers.vertical

    @property
    def usage(self) -> Usage:
        """Return what has been asked of these settings, and of all that were made from them."""
        return self._layers.usage

    @property
    def is_brine(self) -> bool:
        """Return whether these are the settings of a zone that holds only brine."""
        return bool(self.get(Zone.brine))

    @property
    def trends(self) -> list[Trend]:
        """Return the parameters of the rock in place that change along the vertical axis."""
        tables = (self.materials, self.conditions, self.elastic, self.saturation, self.resistivity, self.uncertainty)
        return [trend for table in tables for layer in table.stated() for trend in trends_in(layer)]

    @property
    def surfaces(self) -> dict[str, Position | HorizonFile]:
        """Return every top, base, contact and seabed, by the dotted name of its key."""
        places = {str(Uncertainty.contact): self.uncertainty.contact, str(Depth.seabed): self.depth.seabed}
        for zone in self.zones.values():
            places |= {zone.label(key): zone.get(key) for key in (Zone.top, Zone.base, Uncertainty.contact)}
        for compartment in self.compartments.values():
            places |= {
                compartment.label(key): compartment.get(key) for key in (Compartment.contact, Compartment.gas_contact)
            }
        for case in self.substitution.values():
            label, moved = case.label(Case.contact), case.contact
            places |= (
                {f"{label}.{name}": contact for name, contact in moved.items()}
                if isinstance(moved, dict)
                else {label: moved}
            )
        return {label: place for label, place in places.items() if place is not None}

    @property
    def zone_bounds(self) -> list[tuple[str, Position | HorizonFile]]:
        """Return each zone's top and base with the dotted name of its key, in the recipe's order."""
        sides = [(zone.label(side), zone.get(side)) for zone in self.zones.values() for side in (Zone.top, Zone.base)]
        return [(label, bound) for label, bound in sides if bound is not None]

    def needs_depth_model(self, place: object) -> bool:
        """Return True if a place is a depth on a survey in time that has a depth model."""
        is_depth = isinstance(place, Position) and place.is_depth and self.vertical.unit == "ms"
        return is_depth and self.states(Depth.velocity)

    def compartments_in(self, zone: str | None) -> dict[str, Compartment]:
        """Return the compartments that hold for a zone, or for None for the rock outside all zones, by name."""
        return {
            name: compartment
            for name, compartment in self.compartments.items()
            if compartment.zones is None or zone in compartment.zones
        }

    def along(self, vertical: Vertical) -> "Settings":
        """Return the same settings on another vertical axis."""
        return Settings(replace(self._layers, vertical=vertical))

    def unrecorded(self) -> "Settings":
        """Return the same settings, but so that what is asked of them is not added to `usage`."""
        return Settings(replace(self._layers, usage=Usage()))

    def within(self, zone: Zone | None) -> "Settings":
        """Return the same settings with a zone's keys on top."""
        return self._under(zone.stated() if zone else [])

    def in_case(self, name: str) -> "Settings":
        """Return the same settings with a case's materials and conditions on top."""
        tables = (Case.materials.name, Case.conditions.name)
        return self._under(
            [{key: table[key] for key in tables if key in table} for table in self.substitution[name].stated()]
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
