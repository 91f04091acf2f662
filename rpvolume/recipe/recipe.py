"""A checked recipe."""

import json
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError, suggestion
from rpvolume.formats.logs.reading import is_log_file
from rpvolume.recipe import volumes
from rpvolume.recipe.contradictions import CONTACT_KEYS, contradictions
from rpvolume.recipe.files import CubeFile, HorizonFile, Inputs
from rpvolume.recipe.parsing import document
from rpvolume.recipe.parsing.keys import Address, SettingError
from rpvolume.recipe.parsing.layers import Layers, Usage
from rpvolume.recipe.physical import Case
from rpvolume.recipe.positions import Trend, Vertical
from rpvolume.recipe.quantities import CASE_INPUTS, INPUTS, RELATIVE, measure_of
from rpvolume.recipe.schema import RECIPE, VERSION, Settings, Zone
from rpvolume.recipe.unknowns import ALL_THREE, Unknowns, has_rock_prior, unknowns_of
from rpvolume.recipe.volumes import Volume
from rpvolume.storage.paths import as_path, is_path

_DEPTH_NODES = 2048
_MOST_METRES_PER_MS = 4.5
_DESCRIBED = (
    "inputs", "elastic", "resistivity", "saturation", "materials", "conditions", "substitution", "uncertainty", "zones",
    "compartments", "depth", "lithofacies", "background",
)  # fmt: skip
Source = str | os.PathLike[str] | Mapping[str, Any] | None
"""The path of a recipe, or its tables."""


Changes = Mapping[Any, Any]
"""New values as a recipe would give them, by `Key` or by dotted name. None removes a key."""


class Recipe(Settings):
    """A checked recipe. `document` has the values as they were written, and `values` the same ones in SI."""

    document: dict[str, Any]
    values: dict[str, Any]
    path: Path | None
    overridden: Sequence[Address]
    """The keys that were set as it was loaded, in place of its own."""

    def __init__(
        self,
        document: dict[str, Any],
        values: dict[str, Any],
        path: Path | None = None,
        overridden: Sequence[Address] = (),
    ) -> None:
        super().__init__(Layers([values]))
        vars(self).update(document=document, values=values, path=path, overridden=overridden)

    def settings(self, vertical: Vertical | None = None, usage: Usage | None = None) -> Settings:
        """Return the settings outside all zones, along an axis and with their own record of what is asked of them."""
        return Settings(Layers([self.values], vertical or Vertical(), usage or Usage()))

    def changed(self, changes: Changes, folder: Path | None = None) -> "Recipe":
        """Return this recipe with some keys changed. New paths are relative to `folder`."""
        changed = _checked(deepcopy(self.document), changes, self.path, "", folder)
        return Recipe(changed.document, changed.values, self.path, self.overridden)

    def with_arrays(self, names: Iterable[str], *, alone: bool = False) -> "Recipe":
        """Return the recipe with inputs that come as arrays; if `alone`, with no other input that is sampled."""
        keys = self.input_keys
        tables = dict.fromkeys(self.files if alone else ())
        tables |= {name: reduce(getitem, keys[name], self.document) if name in self.files else {} for name in names}
        return self.changed({".".join(keys[name]): table for name, table in tables.items()})

    @property
    def input_keys(self) -> dict[str, Address]:
        """Return where each input that could be sampled is stated: under [inputs], or in a case."""
        cases = self.values.get("substitution", {})
        of_cases = {f"{key}_{case}": ("substitution", case, key) for case in cases for key in CASE_INPUTS}
        return {name: Inputs.KEYS[name].path for name in INPUTS} | of_cases

    @property
    def files(self) -> dict[str, CubeFile]:
        """Return the keys of each input that is sampled, by its name."""
        tables = dict(self.values.get("inputs", {}))
        for case, keys in self.values.get("substitution", {}).items():
            tables |= {f"{key}_{case}": keys.get(key) for key in CASE_INPUTS}
        return {name: CubeFile.of(table) for name, table in tables.items() if isinstance(table, dict)}

    @property
    def case_files(self) -> list[str]:
        """Return the names of the sampled inputs that belong to cases."""
        return [name for name in self.files if name not in INPUTS]

    @property
    def cube_path(self) -> Path | None:
        """Return the path of the impedance, or None unless it is a cube."""
        path = self.inputs.ai.path if self.inputs.ai else None
        return None if path is None or is_log_file(path) else path

    def unit_of(self, name: str) -> str | None:
        """Return the unit of an input that is sampled.

        Impedance and pressure have no default; shear impedance follows AI.
        """
        if name in self.files and (unit := self.files[name].unit):
            return unit
        if name == "shear_impedance":
            return self.unit_of("ai")
        if name == "ai" and self.inputs.is_relative:
            return measure_of(name).dimension.default  # that of the estimate, and so of the volumes
        measure = measure_of(name)
        return None if name == "ai" or (measure.is_signed and not measure.is_fraction) else measure.dimension.default

    def quantity_of(self, name: str) -> str:
        """Return the quantity that an input holds: its own name, or `RELATIVE` for relative impedance."""
        return RELATIVE if name == "ai" and self.inputs.is_relative else name

    @property
    def zone_settings(self) -> dict[str | None, Settings]:
        """Return the settings of each zone, after None for the rock outside them. Reading them records no default."""
        settings = self.settings()
        return {name: settings.within(zone) for name, zone in self.layers.items()}

    @property
    def unknowns(self) -> Unknowns:
        """Return the quantities that any of its zones leaves for impedance to tell."""
        by_zone = map(unknowns_of, self.zone_settings.values())
        return Unknowns(*map(any, zip(*by_zone, strict=True)))

    @property
    def has_rock_prior(self) -> bool:
        """Return True if any of its zones has a prior of porosity and shale."""
        return any(map(has_rock_prior, self.zone_settings.values()))

    @property
    def solved_for(self) -> str | None:
        """Return what run.json says that it solves for: "Sw", "porosity", `ALL_THREE` or nothing.

        With several unknowns and no prior it says "Sw", since a well's own log may still give the porosity.
        """
        unknowns = self.unknowns
        if unknowns.are_several and self.has_rock_prior:
            return ALL_THREE
        if unknowns.sw:
            return "Sw"
        return "porosity" if unknowns.porosity else None

    @property
    def layers(self) -> dict[str | None, Zone | None]:
        """Return each zone, after None for the rock outside all zones."""
        return {None: None} | dict[str | None, Zone | None](self.zones.items())

    @property
    def uses_facies(self) -> bool:
        """Return True if any zone is chosen by facies."""
        return any(zone.facies is not None for zone in self.zones.values())

    @property
    def reads_facies_logs(self) -> bool:
        """Return True if a zone or a class of rock needs the wells' logs of facies."""
        return self.uses_facies or any(rock.facies is not None for rock in self.lithofacies.values())

    @property
    def directory(self) -> Path:
        """Return where the volumes go: by default "out", beside the recipe."""
        return self.output.directory or (self.path.parent if self.path else Path.cwd()) / "out"

    @property
    def horizons(self) -> dict[str, HorizonFile]:
        """Return the surfaces that are files, by the dotted name of their key."""
        return {label: place for label, place in self.surfaces.items() if isinstance(place, HorizonFile)}

    @property
    def has_depth_model(self) -> bool:
        """Return True if it gives depths to a survey in time."""
        if not self.states(Settings.depth) and not any(zone.states(Settings.depth) for zone in self.zones.values()):
            return False
        if self.survey.vertical_unit is None:
            raise InputError("The recipe has [depth], so state survey.vertical_unit: ms, m or ft.")
        return self.survey.vertical_unit == "ms"

    def vertical_of(self, positions: NDArray[np.float64]) -> Vertical:
        """Return the axis of a cube with these positions, and with nodes for trends in metres if it is in time."""
        vertical = Vertical(positions, self.survey.vertical_unit)
        trends = [value for key, value in flat(self.values) if isinstance(value, Trend) and "depth" not in key[-2:-1]]
        depths = [place.on_axis("m") for trend in trends if trend.is_in_depth for place, _ in trend.points]
        if not depths or not self.has_depth_model:
            return vertical
        if any(trend.gradient for trend in trends):
            depths.append(float(np.max(positions)) * _MOST_METRES_PER_MS)
        if not all(trend.is_in_depth for trend in trends):
            raise InputError("The rock has trends in time and trends in depth. Give them all in one of the two.")
        return vertical._replace(depths=np.linspace(min(depths), max(depths) + 1, _DEPTH_NODES))

    @property
    def paths(self) -> list[Path]:
        """Return every file that the recipe reads, itself included. None of them may be written to."""
        named = [self.path]
        for names, value in flat(self.values):
            if names[-1] == "path":
                named += value if isinstance(value, list) else [value]
        return [path for path in named if is_path(path)]

    @property
    def side_paths(self) -> list[Path]:
        """Return the files beside its inputs that a conversion reads: horizons, outlines, velocities and priors."""
        tables = {name: table for name, table in self.values.items() if name not in ("inputs", "wells")}
        paths = (value for names, value in flat(tables) if names[-1] == "path" and not _is_case_cube(names))
        return list(dict.fromkeys(paths))

    @property
    def available_volumes(self) -> dict[str, Volume]:
        """Return every volume that the recipe could list, by its name in lower case."""
        return volumes.available(self.substitution, self.lithofacies)

    @property
    def volumes(self) -> list[Volume]:
        """Return the volumes that the recipe lists, or else all that it describes."""
        known = self.available_volumes
        names = self._described_volumes() if self.output.volumes is None else self.output.volumes
        if not names:
            raise InputError("output.volumes is empty. Name at least one volume.")
        for name in names:
            if name.lower() not in known:
                raise InputError(f"output.volumes: there is no volume '{name}'. {suggestion(name, known)}")
        return list(dict.fromkeys(known[name.lower()] for name in names))

    def _described_volumes(self) -> list[str]:
        cases = [f"{quantity}_{case}" for case in self.substitution for quantity in ("vp", "vs", "density")]
        cases += [volumes.PROBABILITY + name for name in self.lithofacies]
        cases += ["depth"] if self.has_depth_model else []
        if self.solved_for == ALL_THREE:
            of_rock = [name for name in volumes.OF_THE_ROCK if not self.inputs.gives(name.partition("_")[0])]
            plain = ["sw", "rt"] if self.inputs.gives("porosity") else ["rt", "hydrocarbon_mean"]
            return [*plain, *of_rock, *volumes.UNCERTAIN, "rt_mean", "flags", *cases]
        names = [*(name for name in ("sw", "porosity") if not self.inputs.gives(name)), "rt", "flags", *cases]
        names += (
            [*volumes.UNCERTAIN, "rt_mean"] if self.states(Settings.uncertainty) and self.solved_for == "Sw" else ()
        )
        return names

    def depends_on_position(self, except_zones: Collection[str] = ()) -> bool:
        """Return True if a trend, a contact or the bounds of a zone need to know where a sample lies."""
        is_bounded = any(zone.top or zone.base for name, zone in self.zones.items() if name not in except_zones)
        return is_bounded or any(
            isinstance(value, Trend) or CONTACT_KEYS & set(key) for key, value in flat(self.values)
        )

    def resolved(self, usage: Usage) -> dict[str, Any]:
        """Return the document with the defaults that a run took, so that it gives the same result in any release."""
        tables = {"version": VERSION, **deepcopy(self.document)}
        tables.setdefault("output", {}).update(directory=str(self.directory), volumes=[v.name for v in self.volumes])
        for key, value in usage.defaults.items():
            # A default that depends on a zone's own model is that zone's, and must not spread to the others.
            is_estimated_elsewhere = key == str(Inputs.vshale) and self.solved_for == ALL_THREE
            if key not in usage.conditional and not is_estimated_elsewhere:
                document.override(tables, key, value, Path.cwd())
        return tables

    def described(self, usage: Usage) -> Iterator[str]:
        """Yield a line for each table that the results depend on. None says where a file lay."""
        tables = self.resolved(usage)
        tables["inputs"] = {name: value for name, value in tables["inputs"].items() if name not in self.files}
        for name in _DESCRIBED:
            if table := _without_folders(tables.get(name)):
                text = json.dumps(table, sort_keys=True, ensure_ascii=False, default=float)
                yield f"[{name}] " + text[1:-1].replace('"', "")


def _without_folders(table: Any) -> Any:
    if not isinstance(table, Mapping):
        return table
    return {key: os.path.basename(value) if key == "path" else _without_folders(value) for key, value in table.items()}


def flat(tables: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Yield each value of nested tables, after the keys that lead to it."""
    if isinstance(tables, list) and tables and isinstance(tables[0], dict):
        tables = {str(number): table for number, table in enumerate(tables, 1)}
    if not isinstance(tables, dict):
        yield path, tables
        return
    for name, value in tables.items():
        yield from flat(value, (*path, name))


def load(source: Source, overrides: Changes | None = None) -> Recipe:
    """Read and check a recipe.

    Args:
        source: The path of a TOML file, or the same tables as a dictionary; None for an empty recipe.
        overrides: New values by dotted key. Their paths are relative to the working folder.

    Returns:
        The recipe.
    """
    path, text = None, ""
    if isinstance(source, Mapping) or source is None:
        tables = dict(source or {})
        document.check_depth(tables)
    else:
        path = as_path(source).absolute()
        text = document.recipe_text(path)
        tables = document.parse(text, path)
    version = tables.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"{path or 'The recipe'} has version {version}, and this rpvolume reads up to {VERSION}.")
    try:
        tables = deepcopy(document.normalised(tables, path.parent if path else Path.cwd()))
    except SettingError as error:
        raise _located(error, path, text) from None
    return _checked(tables, overrides or {}, path, text)


def _checked(
    tables: dict[str, Any], overrides: Changes, path: Path | None, text: str, folder: Path | None = None
) -> Recipe:
    changed = [document.override(tables, str(key), value, folder or Path.cwd()) for key, value in overrides.items()]
    try:
        values = RECIPE.read(tables)
        for error in contradictions(values):
            raise error
    except SettingError as error:
        is_flag = any(error.path[: len(keys)] == keys[: len(error.path)] for keys in changed)
        raise _located(error, None if is_flag else path, text) from None
    overridden = [tuple(keys) for keys, value in zip(changed, overrides.values(), strict=True) if value is not None]
    return Recipe(tables, values, path, overridden)


def _is_case_cube(names: Address) -> bool:
    return names[-2] in CASE_INPUTS and Case.simulation.name not in names[2:3]


def _located(error: SettingError, path: Path | None, text: str) -> InputError:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error.path).lstrip(".")
    line = document.line_of(text, error.path) if path else None
    return InputError(f"{f'{path}, line {line}: ' if line else f'{path}: ' if path else ''}{key}: {error.cause}")
