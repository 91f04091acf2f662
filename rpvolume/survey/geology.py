"""A recipe's horizons and outlines, and what they say at any place: a trace, or a sample of a well."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from rpvolume.errors import InputError
from rpvolume.formats.storage import identify
from rpvolume.physics.depth import thickness
from rpvolume.recipe.physical import Depth
from rpvolume.recipe.positions import Position, Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Compartment, Settings
from rpvolume.rock import legs
from rpvolume.rock.legs import Contacts
from rpvolume.survey.depth import DepthCurves, DepthModel, Level
from rpvolume.survey.horizon_columns import Extent
from rpvolume.survey.horizons import HoldsDepth, Horizon, load_horizon
from rpvolume.survey.outlines import Outline, read_outline
from rpvolume.survey.places import Array, Places

_DEEPEST = 3e4


@dataclass
class Geology:
    """Each file is read when it is first needed."""

    recipe: Recipe
    extent: Extent
    horizons: dict[str, Horizon] = field(default_factory=dict)
    outlines: dict[str, Outline] = field(default_factory=dict)
    in_metres: set[str] = field(default_factory=set)

    def horizon(self, label: str) -> Horizon:
        """The one under a key: on the survey's axis, or in metres if `in_metres` then has its label."""
        if label not in self.horizons:
            table = self.recipe.horizons[label]
            try:
                found = load_horizon(table, replace(self.extent, has_depth_model=self.recipe.has_depth_model))
            except HoldsDepth:
                found = load_horizon(table, replace(self.extent, unit="m", levels=(0.0, _DEEPEST)))
                self.in_metres.add(label)
            self.horizons[label] = found
        return self.horizons[label]

    @cached_property
    def _settings(self) -> Settings:
        return self.recipe.settings(Vertical(None, self.extent.unit))

    @cached_property
    def _depth_model(self) -> DepthModel:
        return DepthModel(self.recipe, self.extent.levels[1])

    def _as_given(self, places: Places, label: str) -> Level:
        place = self.recipe.surfaces[label]
        if not isinstance(place, Position):
            return Level(self.horizon(label).at(places), label in self.in_metres)
        is_depth = place.is_depth and self.extent.unit == "ms"
        return Level(place.on_axis("m" if is_depth else self.extent.unit), is_depth)

    def depth_curves(self, places: Places) -> DepthCurves:
        """Those of the recipe's depth model."""
        return self._depth_model.curves(places, partial(self._as_given, places))

    def describe_depth(self, places: Places, times: Array) -> str:
        """What the depth model gives at some traces. Any fault of it shows now."""
        depths = self.depth_curves(places).along(times)
        if np.isnan(depths).all():
            raise InputError("[depth] gives no sample a depth. Its velocities or horizons do not cover the survey.")
        lost = f"; {np.isnan(depths).mean():.0%} have none, and are null" * bool(np.isnan(depths).any())
        return f"by [depth], some sampled traces run from {np.nanmin(depths):.0f} to {np.nanmax(depths):.0f} m{lost}"

    def seabed(self, places: Places) -> Array:
        """Its depth in metres; 0 on land."""
        if self.recipe.depth.seabed is None:
            return np.zeros(1)
        values, is_depth = self._as_given(places, str(Depth.seabed))
        if not is_depth and self.extent.unit == "ms":
            values, is_depth = thickness(self.recipe.depth.water_velocity, values), True
        return np.array(values * (1.0 if is_depth else Position(1.0, self.extent.unit).on_axis("m")), ndmin=1)

    def outline(self, compartment: Compartment) -> Outline | None:
        """None for one that covers the whole survey."""
        label = compartment.label(Compartment.outline)
        if label not in self.outlines and compartment.outline:
            self.outlines[label] = read_outline(compartment.outline.file)
        return self.outlines.get(label)

    @cached_property
    def _compartments_by_columns(self) -> dict[Contacts, list[Compartment]]:
        recipe = self.recipe
        return {legs.column_names(recipe, zone): list(recipe.compartments_in(zone).values()) for zone in recipe.layers}

    def columns(self, places: Places) -> Callable[[str], Array]:
        """What `Surroundings` asks for by name, with a value for each place."""
        found: dict[str, Array] = {}

        def column(label: str) -> Array:
            if label not in found:
                names = next((names for names in self._compartments_by_columns if label in names), None)
                if names is None:
                    found[label] = self._level(places, label)
                else:
                    found.update(zip(names, self.contacts(self._compartments_by_columns[names], places), strict=True))
            return found[label]

        return column

    def contacts(self, compartments: Sequence[Compartment], places: Places) -> Contacts:
        """At each place, those of the last of these compartments that holds it."""
        found = Contacts(*(np.full(places.size, level) for level in Contacts()))
        for compartment in compartments:
            outline = self.outline(compartment)
            inside = outline.holds(places) if outline else np.ones(places.size, bool)
            if inside.any() or not self.recipe.has_depth_model:
                own = legs.contacts_of(
                    compartment, self._settings, partial(self._contact, compartment, places.take(inside))
                )
                for levels, level in zip(found, own, strict=True):
                    levels[inside] = level
        return found

    def _contact(self, compartment: Compartment, places: Places, label: str) -> Array:
        """An error in metres becomes the time that so many take above the contact."""
        error = compartment.contact_error
        if error is None or label != compartment.label(Compartment.contact_error):
            return self._level(places, label)
        if compartment.contact is None:
            return np.zeros(places.size)
        curves = self.depth_curves(places)
        time = self._level(places, compartment.label(Compartment.contact))
        return time - curves.time_at(curves.depth_at(time) - error.on_axis("m"))

    def _level(self, places: Places, label: str) -> Array:
        values, is_depth = self._as_given(places, label)
        return np.zeros(places.size) + (self.depth_curves(places).time_at(values) if is_depth else values)

    @property
    def descriptions(self) -> dict[str, str]:
        """How each file was read."""
        outlines = {label: each.describe() for label, each in self.outlines.items()}
        return {label: each.description for label, each in self.horizons.items()} | outlines

    @property
    def doubts(self) -> list[str]:
        """What is suspect in the files that were read."""
        found = [doubt for horizon in self.horizons.values() for doubt in horizon.doubts]
        for outline in self.outlines.values():
            box = self.extent.lines if outline.by_lines else self.extent.places
            if box is not None and ((outline.box[0] > box[1]) | (outline.box[1] < box[0])).any():
                found.append(f"The outline {outline.describe()}. That is outside: {self.extent.description}.")
        return found

    @property
    def signature(self) -> list[object]:
        """For the fingerprint of a run."""
        rings = [[ring.tobytes() for ring in each.rings] for each in self.outlines.values()]
        tables = [each.stated() for each in self.recipe.compartments.values()]
        if self.recipe.has_depth_model:
            cube = self._depth_model.velocities
            tables += [
                self.recipe.depth.stated(),
                [layer for each in self.recipe.zones.values() for layer in each.stated()],
            ]
            rings += [[repr(identify(cube.cube.path)).encode()]] if cube else []
        return [*(each.digest for each in self.horizons.values()), *rings, *tables]
