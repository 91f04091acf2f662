"""The keys that describe files: cubes, horizons and wells."""

import re
from collections.abc import Callable, Mapping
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
from rpvolume.recipe.parsing.tables import Named, NumberOr, Section, Table
from rpvolume.recipe.quantities import LOGS, measure_of
from rpvolume.units import vertical_unit

FORMAT_SPELLINGS = {str(code): name for name, code in FORMAT_CODES.items()}
FORMAT_SPELLINGS |= {"ieee-float": "ieee", "float32": "ieee", "ibm-float": "ibm"}
_ANY_NUMBER = Quantity(-3.4e38, 3.4e38).or_none()


def matching(pattern: str, rule: str) -> Callable[[str], str]:
    """A check for `Text`."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise InputError(f"'{text}' must be {rule}.")
        return text

    return check


FILE_NAME = Text(matching(r"\w[\w-]{0,63}", "up to 64 letters, digits, _ and -, as it becomes part of a file name"))


class CubeFile(Table):
    """An input that has a value for each sample. An array's has no path, and a well's has a curve."""

    path = File().or_none()
    unit = Text().or_none()
    null = _ANY_NUMBER
    curve = Text().or_none()
    scale = Quantity(-3.4e38, 3.4e38, default=1.0)
    offset = Quantity(-3.4e38, 3.4e38, default=0.0)
    format = Choice(FORMAT_CODES, FORMAT_SPELLINGS).or_none()
    inline_byte = Integer(1, 239).or_none()
    inline_width = Choice(("2", "4")).or_none()
    crossline_byte = Integer(1, 239).or_none()
    crossline_width = Choice(("2", "4")).or_none()
    x_byte = Integer(1, 237).or_none()
    y_byte = Integer(1, 237).or_none()
    first_sample = Place().or_none()
    sample_interval = Place().or_none()
    variable = Text().or_none()
    dimensions = ListOf(Text(), commas=True).or_none()

    def hints(self, axis_unit: str | None = None) -> Hints:
        """What is stated in place of the file's own headers."""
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
    """The table that describes a cube of one quantity."""
    return Section(CubeFile, "path", narrowed=CubeFile.KEYS | {"unit": Text(measure_of(name).dimension.unit)})


class VelocityFile(CubeFile):
    """A cube of velocities in time."""

    unit = Text(units.VELOCITY.unit).or_none()
    kind = Choice(("interval", "average", "rms"), doc="interval, average or rms")


def _number(name: str) -> Varying:
    dimension, low, high = measure_of(name)
    size = dimension.units[dimension.default]
    return Varying(low / size, high / size, dimension)


def _either(name: str, default: float | None = None) -> Key[float | CubeFile | None]:
    return NumberOr(_number(name), cube_of(name), default=default).or_none()


class Inputs(Table, at="inputs"):
    """The samples that are given."""

    ai = cube_of("ai").or_none()
    porosity = _either("porosity")
    vshale = _either("vshale", default=0.0)
    sw = _either("sw")
    density = _either("density")
    vp = _either("vp")
    vs = _either("vs")
    shear_impedance = cube_of("shear_impedance").or_none()
    vp_vs = _either("vp_vs")
    facies = cube_of("facies").or_none()

    def gives(self, name: str) -> bool:
        """Whether the recipe states a quantity, in any way."""
        return self.states(self.KEYS[name])

    def is_sampled(self, name: str) -> bool:
        """Whether it comes from a cube, a log or an array."""
        return isinstance(self.peek(self.KEYS[name]), dict)

    def number(self, name: str) -> Any:
        """The number or the trend that stands for it."""
        return self.get(self.KEYS[name])


NUMBERS = {name: key.number for name, key in Inputs.KEYS.items() if isinstance(key, NumberOr)}


def _column(text: str) -> str:
    if Title.of(text).role == "skip" and text.lower() != "skip":
        raise InputError(f"'{text}' is not known. {suggestion(text, ROLES)}")
    return text.lower()


class SideFile(Table):
    """A table of text."""

    path = File()
    name = Text().or_none()
    null = _ANY_NUMBER
    columns = ListOf(Text(_column), commas=True).or_none()

    @property
    def file(self) -> TableFile:
        """The same, for the reader."""
        return TableFile(self.path, self.name, self.null, self.columns)


class HorizonFile(SideFile):
    """A surface."""

    unit = Text(vertical_unit).or_none()
    shift = Place().or_none()


SURFACE = NumberOr(Place(), Section(HorizonFile, "path", ("path",)))
SIDE_FILE = Section(SideFile, "path", ("path",)).or_none()


class Curve(Table):
    """What replaces the usual mnemonics, and the unit in the file."""

    name = Text().or_none()
    unit = Text().or_none()


class Curves(Table):
    """A `Curve` for depth and for each quantity."""

    def of_quantity(self, quantity: str) -> Curve:
        """The one for "depth", or for a name in `LOGS`."""
        return Curve(self._source, (*self._path, quantity))


class WellFiles(Table):
    """One of [[wells]]. Its depths are along the hole."""

    path = ListOf(File())
    name = Text().or_none()
    group = Text().or_none()
    top = PlaceOrName().or_none()
    base = PlaceOrName().or_none()
    null = _ANY_NUMBER
    frames = ListOf(Text(), commas=True).or_none()
    curves = Section(Curves, narrowed=dict.fromkeys(("depth", *LOGS), Section(Curve, "name")))
    assume = Named(Quantity(0, 1, units.FRACTION), Choice(("vshale", "sw")))
    tops = Named(Pair(PlaceOrName(), PlaceOrName()))
    trajectory = SIDE_FILE
    markers = SIDE_FILE
    time_depth = SIDE_FILE
    time_shift = Place().or_none()
    inline = Integer().or_none()
    crossline = Integer().or_none()
    x = _ANY_NUMBER
    y = _ANY_NUMBER
    elevation = Quantity(-500, 6000, units.LENGTH, doc="of zero measured depth, above the datum").or_none()
    in_inversion = Switch(doc="whether the inversion used this well, so that it cannot vouch for it").or_none()

    def with_inputs(self, inputs: Mapping[str, CubeFile]) -> "WellFiles":
        """The same well with the files, the curves and the null that [inputs] names."""
        (own,) = self.stated()
        paths = dict.fromkeys([*self.path, *(table.path for table in inputs.values())])
        chosen = {name: {"name": table.curve, "unit": table.unit} for name, table in inputs.items() if table.curve}
        return WellFiles.of(
            {"null": inputs["ai"].null, **own, "path": [*paths], "curves": own.get("curves", {}) | chosen}
        )
