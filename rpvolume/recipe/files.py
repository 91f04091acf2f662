"""The keys that describe files: cubes, horizons and wells."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rpvolume import units
from rpvolume.errors import InputError, suggestion
from rpvolume.formats.cubes import Hints
from rpvolume.formats.segy.codec import FORMAT_CODES
from rpvolume.formats.text.tables import TableFile
from rpvolume.formats.text.titles import ROLES, Title
from rpvolume.recipe.parsing.keys import (
    Choice,
    File,
    Integer,
    Key,
    ListOf,
    Pair,
    Place,
    PlaceOrName,
    Quantity,
    Switch,
    Text,
    Varying,
)
from rpvolume.recipe.parsing.tables import Named, NumberOr, RecipeTable, Section
from rpvolume.recipe.positions import Position
from rpvolume.recipe.quantities import LOGS, measure_of
from rpvolume.units import vertical_unit

FORMAT_SPELLINGS = {str(code): name for name, code in FORMAT_CODES.items()}
FORMAT_SPELLINGS |= {"ieee-float": "ieee", "float32": "ieee", "ibm-float": "ibm"}
_ANY_NUMBER = Quantity(-3.4e38, 3.4e38).or_none()


def matching(pattern: str, rule: str) -> Callable[[str], str]:
    """Return a check for `Text` that refuses what does not match a pattern, and names the `rule` in its message."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise InputError(f"'{text}' must be {rule}.")
        return text

    return check


FILE_NAME = Text(matching(r"\w[\w-]{0,63}", "up to 64 letters, digits, _ and -, as it becomes part of a file name"))


class CubeFile(RecipeTable):
    """The keys of an input that has a value for each sample. An array's has no path, and a well's has a curve."""

    path = File(doc="the cube, or a well's logs").or_none()
    unit = Text(doc="the unit of its samples; that of impedance is never guessed").or_none()
    null = _ANY_NUMBER.described("its null value, beside the usual ones")
    curve = Text(doc="the curve to read, if it is a well").or_none()
    scale = Quantity(-3.4e38, 3.4e38, default=1.0, doc="the factor on its stored numbers")
    offset = Quantity(-3.4e38, 3.4e38, default=0.0, doc="what is added to them after that")
    format = Choice(FORMAT_CODES, FORMAT_SPELLINGS, doc="its sample format, if the header is wrong").or_none()
    inline_byte = Integer(1, 239, doc="the header byte at which the inline number starts").or_none()
    inline_width = Choice(("2", "4"), doc="the bytes of the inline number").or_none()
    crossline_byte = Integer(1, 239, doc="the header byte at which the crossline number starts").or_none()
    crossline_width = Choice(("2", "4"), doc="the bytes of the crossline number").or_none()
    x_byte = Integer(1, 237, doc="the header byte at which X starts").or_none()
    y_byte = Integer(1, 237, doc="the header byte at which Y starts").or_none()
    first_sample = Place(doc="the time or depth of its first sample, if the header is wrong").or_none()
    sample_interval = Place(doc="the step between its samples, if the header is wrong").or_none()
    variable = Text(doc="the array to read, of a Zarr store that holds several").or_none()
    dimensions = ListOf(Text(), commas=True, doc="that array's names for inline, crossline and sample").or_none()

    def hints(self, axis_unit: str | None = None) -> Hints:
        """Return what these keys state in place of the file's own headers, with positions in the axis's unit."""
        return Hints(
            self.format,
            (self.inline_byte, self.crossline_byte),
            (int(self.inline_width or 0), int(self.crossline_width or 0)),
            self.first_sample.on_axis(axis_unit) if self.first_sample else None,
            self.sample_interval.on_axis(axis_unit) if self.sample_interval else None,
            self.variable,
            tuple(self.dimensions or ()),
            axis_unit,
            (self.x_byte, self.y_byte),
        )


def cube_of(name: str) -> Section[CubeFile]:
    """Return the table that describes a cube of one quantity."""
    return Section(CubeFile, "path", narrowed=CubeFile.KEYS | {"unit": Text(measure_of(name).dimension.unit)})


class ImpedanceFile(CubeFile):
    """The keys of the acoustic impedance."""

    unit = Text(units.IMPEDANCE.unit, doc="the unit of its samples, which is never guessed").or_none()
    relative = Switch(doc="whether it is band-limited, with no unit and no low frequencies").or_none()


class VelocityFile(CubeFile):
    """A cube of velocities in time."""

    unit = Text(units.VELOCITY.unit, doc="the unit of its velocities").or_none()
    kind = Choice(("interval", "average", "rms"), doc="whether its velocities are interval, average or rms ones")


def _number(name: str) -> Varying:
    dimension, low, high, _ = measure_of(name)
    size = dimension.units[dimension.default]
    return Varying(low / size, high / size, dimension)


def _either(name: str, default: float | None = None) -> Key[float | CubeFile | None]:
    return NumberOr(_number(name), cube_of(name), default=default).or_none()


class Inputs(RecipeTable, at="inputs"):
    """The keys of [inputs]: the cubes, wells, numbers and trends that are given."""

    ai = Section(ImpedanceFile, "path").or_none().described("acoustic impedance")
    porosity = _either("porosity").described("porosity, as a share of the rock")
    vshale = _either("vshale", default=0.0).described("shale volume, as a share of the rock")
    sw = _either("sw").described("water saturation, if porosity is to be solved for")
    density = _either("density").described("bulk density")
    vp = _either("vp").described("P velocity")
    vs = _either("vs").described("S velocity")
    shear_impedance = cube_of("shear_impedance").or_none().described("shear impedance")
    vp_vs = _either("vp_vs").described("the ratio of P to S velocity")
    facies = cube_of("facies").or_none().described("facies codes, by which zones can be chosen")

    @property
    def is_relative(self) -> bool:
        """Return True if the impedance is relative."""
        return bool((self.peek(Inputs.ai) or {}).get(ImpedanceFile.relative.name))

    def gives(self, name: str) -> bool:
        """Return True if the recipe states a quantity, in any way."""
        return self.states(self.KEYS[name])

    def is_sampled(self, name: str) -> bool:
        """Return whether a quantity comes from a cube, a log or an array."""
        return isinstance(self.peek(self.KEYS[name]), dict)

    def number(self, name: str) -> Any:
        """Return the number or the trend that the recipe gives for a quantity."""
        return self.get(self.KEYS[name])


NUMBERS = {name: key.number for name, key in Inputs.KEYS.items() if isinstance(key, NumberOr)}


def _column(text: str) -> str:
    if Title.of(text).role == "skip" and text.lower() != "skip":
        raise InputError(f"'{text}' is not known. {suggestion(text, ROLES)}")
    return text.lower()


class SideFile(RecipeTable):
    """The keys of a table of text, such as a well's path or an outline."""

    path = File(doc="the file")
    name = Text(doc="which horizon or well to read, if it holds several").or_none()
    null = _ANY_NUMBER.described("its null value, beside the usual ones")
    columns = ListOf(Text(_column), commas=True, doc="the titles of its columns, in place of its own").or_none()

    @property
    def file(self) -> TableFile:
        """Return these keys as the reader of tables takes them."""
        return TableFile(self.path, self.name, self.null, self.columns)


class HorizonFile(SideFile):
    """The keys of a file that holds a surface."""

    unit = Text(vertical_unit, doc="the unit of its times or depths").or_none()
    shift = Place(doc="what is added to them").or_none()


SURFACE = NumberOr(Place(), Section(HorizonFile, "path", ("path",)))


class ContactInterval(RecipeTable):
    """A contact that is evenly likely anywhere between two levels."""

    between = Pair(Place(), Place(), doc="its shallowest and its deepest level")


_INTERVAL = Section(ContactInterval)


def middle_and_half_width(first: Position, second: Position) -> tuple[Position, Position]:
    """Return the middle of two levels and half of their distance, both in the unit of the first."""
    other = second.on_axis(first.unit)
    return Position((first.number + other) / 2, first.unit), Position(abs(other - first.number) / 2, first.unit)


@dataclass(frozen=True, eq=False)
class SurfaceOrInterval(NumberOr[Position, HorizonFile]):
    """A level, a horizon's file, or a `ContactInterval`, which is read as its middle."""

    def kind_of(self, raw: Any) -> Key[Any]:
        return _INTERVAL if isinstance(raw, Mapping) and ContactInterval.between.name in raw else super().kind_of(raw)

    def typed(self, value: Any) -> Any:
        if self.kind_of(value) is _INTERVAL:
            return middle_and_half_width(*value[ContactInterval.between.name])[0]
        return super().typed(value)


CONTACT = SurfaceOrInterval(SURFACE.number, SURFACE.file).or_none()
SIDE_FILE = Section(SideFile, "path", ("path",)).or_none()


class Curve(RecipeTable):
    """The keys that replace a curve's usual mnemonics, and the unit in its file."""

    name = Text(doc="the curve's mnemonic").or_none()
    unit = Text(doc="its unit, in place of the file's").or_none()


class Curves(RecipeTable):
    """A `Curve` for depth and for each quantity."""

    def of_quantity(self, quantity: str) -> Curve:
        """Return the keys of the curve for "depth", or for a name in `LOGS`."""
        return Curve(self._source, (*self._path, quantity))


class WellFiles(RecipeTable):
    """The keys of one of [[wells]]. Its depths are along the hole."""

    path = ListOf(File(), doc="its files of logs")
    name = Text(doc="its name, or which well to read from a file with several").or_none()
    group = Text(doc="wells of one group, such as sidetracks, are held out together").or_none()
    top = PlaceOrName(doc="the depth or the marker from which its logs are used").or_none()
    base = PlaceOrName(doc="the depth or the marker down to which they are used").or_none()
    null = _ANY_NUMBER.described("its null value, beside the usual ones")
    frames = ListOf(Text(), commas=True, doc="the frames to read, of a DLIS file").or_none()
    curves = Section(
        Curves,
        narrowed=dict.fromkeys(("depth", *LOGS), Section(Curve, "name")),
        doc="the curve for depth and for each quantity",
    )
    assume = Named(
        Quantity(0, 1, units.FRACTION),
        Choice(("vshale", "sw")),
        doc="a number in place of a log of vshale or sw that it lacks",
    )
    tops = Named(
        Pair(PlaceOrName(), PlaceOrName()), doc="the top and the base of a zone in this well, by the zone's name"
    )
    trajectory = SIDE_FILE.described("its path or deviation survey")
    markers = SIDE_FILE.described("its picks")
    time_depth = SIDE_FILE.described("its checkshots or time-depth table")
    time_shift = Place(doc="what is added to its times").or_none()
    inline = Integer(doc="its inline, if it is vertical").or_none()
    crossline = Integer(doc="its crossline, if it is vertical").or_none()
    x = _ANY_NUMBER.described("the X of its head")
    y = _ANY_NUMBER.described("the Y of its head")
    elevation = Quantity(-500, 6000, units.LENGTH, doc="the height of zero measured depth above the datum").or_none()
    in_inversion = Switch(doc="whether the inversion took its low frequencies from this well").or_none()

    def with_inputs(self, inputs: Mapping[str, CubeFile]) -> "WellFiles":
        """Return the same well with the files, the curves and the null that [inputs] names."""
        (stated,) = self.stated()
        paths = dict.fromkeys([*self.path, *(table.path for table in inputs.values())])
        chosen = {name: {"name": table.curve, "unit": table.unit} for name, table in inputs.items() if table.curve}
        return WellFiles.of(
            {"null": inputs["ai"].null, **stated, "path": [*paths], "curves": stated.get("curves", {}) | chosen}
        )
