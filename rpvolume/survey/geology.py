"""A recipe's horizons, outlines and depth model, as its files and keys give them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.physics.depth import thickness
from rpvolume.recipe.files import HorizonFile, VelocityFile
from rpvolume.recipe.physical import Case, Depth
from rpvolume.recipe.positions import Position, Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Compartment, Settings
from rpvolume.rock import legs
from rpvolume.rock.cases.saturations import contact_column
from rpvolume.rock.legs import Contacts
from rpvolume.storage.manifest import identify
from rpvolume.survey.depth import DepthModel, Level
from rpvolume.survey.depth_curves import DepthCurves
from rpvolume.survey.horizon_columns import Extent
from rpvolume.survey.horizons import HoldsDepth, Horizon, load_horizon
from rpvolume.survey.outlines import Outline, read_outline
from rpvolume.survey.places import Array, Places

_DEEPEST = 3e4


class Variant(NamedTuple):
    """Other contacts than a recipe's own, which a job may read beside those."""

    geology: "Geology"
    """That of a recipe with the same horizons, outlines and depth model."""
    deviations: float | None = None
    """If given, each contact is exact, and lies so many of its standard deviations deeper."""


VARIANT = " @"
"""What begins the ending of the name of a variant's column."""


@dataclass
class Geology:
    """A recipe's horizons, outlines and depth model. Each file is read when it is first needed."""

    recipe: Recipe
    extent: Extent
    vouch: Callable[[Path], None] | None = None
    """A function that is called before a file is read, to refuse one that is not as it was."""
    horizons: dict[str, Horizon] = field(default_factory=dict)
    outlines: dict[str, Outline] = field(default_factory=dict)
    in_metres: set[str] = field(default_factory=set)
    variants: Mapping[str, Variant] = field(default_factory=dict)

    def of(self, recipe: Recipe) -> "Geology":
        """Return the geology of a recipe that differs from this one's in numbers. No file is read again."""
        if recipe is self.recipe:
            return self
        variant: Geology | None = vars(self).get("_variant")
        if variant is None or variant.recipe is not recipe:
            vars(self)["_variant"] = variant = replace(self, recipe=recipe)
        return variant

    def _vouch_for(self, path: Path | None) -> None:
        if self.vouch and path:
            self.vouch(path)

    def horizon(self, label: str) -> Horizon:
        """Return the horizon under a key: on the survey's axis, or in metres if `in_metres` then has its label."""
        if label not in self.horizons:
            table = self.recipe.horizons[label]
            self._vouch_for(table.path)
            try:
                horizon = load_horizon(table, replace(self.extent, has_depth_model=self.recipe.has_depth_model))
            except HoldsDepth:
                horizon = load_horizon(table, replace(self.extent, unit="m", levels=(0.0, _DEEPEST)))
                self.in_metres.add(label)
            self.horizons[label] = horizon
        return self.horizons[label]

    @cached_property
    def settings(self) -> Settings:
        """Return the recipe's settings, on the survey's kind of axis."""
        return self.recipe.settings(Vertical(None, self.extent.unit))

    @cached_property
    def depth_model(self) -> DepthModel:
        """Return the recipe's velocities, down to the survey's last sample."""
        velocity = self.recipe.depth.peek(Depth.velocity)
        self._vouch_for(velocity.path if isinstance(velocity, VelocityFile) else None)
        return DepthModel(self.recipe, self.extent.levels[1])

    @cached_property
    def surfaces(self) -> dict[str, Position | HorizonFile]:
        """Return the recipe's tops, bases, contacts and seabed, by their keys."""
        return self.recipe.surfaces

    def as_given(self, places: Places, label: str) -> Level:
        """Return a top, a base, a contact or the seabed, in time or in depth as the recipe gives it."""
        place = self.surfaces[label]
        if not isinstance(place, Position):
            # Rounded as the kernels have it, so that a pick that lies on a sample is on it in float64 too.
            return Level(self.horizon(label).at(places).astype(np.float32).astype(float), label in self.in_metres)
        is_depth = place.is_depth and self.extent.unit == "ms"
        return Level(place.on_axis("m" if is_depth else self.extent.unit), is_depth)

    def depth_curves(self, places: Places) -> DepthCurves:
        """Return depth against time at some places, by the recipe's depth model."""
        return self.depth_model.curves(places, partial(self.as_given, places))

    def describe_depth(self, places: Places, times: Array) -> str:
        """Return what the depth model gives at some traces. Any fault of it shows now."""
        depths = self.depth_curves(places).along(times)
        if np.isnan(depths).all():
            raise InputError("[depth] gives no sample a depth. Its velocities or horizons do not cover the survey.")
        lost = f"; {np.isnan(depths).mean():.0%} have none, and are null" if np.isnan(depths).any() else ""
        return f"by [depth], some sampled traces run from {np.nanmin(depths):.0f} to {np.nanmax(depths):.0f} m{lost}"

    def seabed(self, places: Places) -> Array:
        """Return the seabed's depth in metres at some places; 0 on land."""
        if self.recipe.depth.seabed is None:
            return np.zeros(1)
        values, is_depth = self.as_given(places, str(Depth.seabed))
        if not is_depth and self.extent.unit == "ms":
            values, is_depth = thickness(self.recipe.depth.water_velocity, values), True
        return np.array(values * (1.0 if is_depth else Position(1.0, self.extent.unit).on_axis("m")), ndmin=1)

    def has_sea_below(self, level: float) -> bool:
        """Return True if the seabed may lie below a position on the vertical axis."""
        seabed = self.recipe.depth.seabed
        if seabed is None or self.extent.unit is None:
            return False
        if not isinstance(seabed, Position):
            return True
        depth = self.seabed(Places())[0]
        if self.extent.unit == "ms":
            return bool(depth > thickness(self.recipe.depth.water_velocity, level))
        return bool(depth > Position(level, self.extent.unit).on_axis("m"))

    def outline(self, compartment: Compartment) -> Outline | None:
        """Return a compartment's outline, or None if it covers the whole survey."""
        label = compartment.label(Compartment.outline)
        if label not in self.outlines and compartment.outline:
            self._vouch_for(compartment.outline.path)
            self.outlines[label] = read_outline(compartment.outline.file)
        return self.outlines.get(label)

    @cached_property
    def compartments_by_columns(self) -> dict[Contacts, list[Compartment]]:
        """Return the compartments behind each set of columns that `legs.column_names` gives."""
        recipe = self.recipe
        return {legs.column_names(recipe, zone): list(recipe.compartments_in(zone).values()) for zone in recipe.layers}

    @cached_property
    def misties(self) -> dict[str, Array]:
        """Return the rows of each compartment's misties, by the keys of the contacts that they tie."""
        return {
            compartment.label(key): np.array(compartment.misties)
            for compartment in self.recipe.compartments.values()
            for key in (Compartment.contact, Compartment.gas_contact)
            if compartment.misties
        }

    @cached_property
    def moved_contacts(self) -> dict[str, list[tuple[Compartment, str]]]:
        """Return for each column of `contact_column` the compartments, with the key of a case's contact in each."""
        recipe = self.recipe
        return {
            contact_column(name, zone): [
                (compartment, f"{case.label(Case.contact)}.{compartment_name}")
                for compartment_name, compartment in recipe.compartments_in(zone).items()
            ]
            for name, case in recipe.substitution.items()
            for zone in recipe.layers
        }

    @property
    def descriptions(self) -> dict[str, str]:
        """Return how each file was read."""
        outlines = {label: outline.describe() for label, outline in self.outlines.items()}
        return {label: horizon.description for label, horizon in self.horizons.items()} | outlines

    @property
    def warnings(self) -> list[str]:
        """Return what is suspect in the files that were read."""
        warnings = [warning for horizon in self.horizons.values() for warning in horizon.warnings]
        for outline in self.outlines.values():
            if outline.crosses_itself:
                warnings.append(
                    f"The outline {outline.name} crosses itself. Are its corners in order, and its rings apart?"
                )
            box = self.extent.lines if outline.by_lines else self.extent.places
            if box is not None and ((outline.box[0] > box[1]) | (outline.box[1] < box[0])).any():
                warnings.append(f"The outline {outline.describe()}. That is outside: {self.extent.description}.")
        return warnings

    @property
    def signature(self) -> list[object]:
        """Return all that the geology's values depend on, for the fingerprint of a run."""
        rings = [[ring.tobytes() for ring in outline.rings] for outline in self.outlines.values()]
        tables: list[object] = [compartment.stated() for compartment in self.recipe.compartments.values()]
        if self.recipe.survey.wet_outside_compartments:
            tables.append([{"wet outside": True}])
        tables += [case.stated() for case in self.recipe.substitution.values() if case.contact]
        if self.recipe.has_depth_model:
            cube = self.depth_model.velocities
            tables += [
                self.recipe.depth.stated(),
                [layer for zone in self.recipe.zones.values() for layer in zone.stated()],
            ]
            # Releases before 0.4.0 smoothed a change of velocity over 2 ms, and so placed contacts a little otherwise.
            if self.depth_model.has_layers:
                tables.append(["exact layers"])
            rings += [[repr(identify(cube.cube.path)).encode()]] if cube else []
        return [
            *(self.horizons[label].digest for label in self.recipe.horizons if label in self.horizons),
            *rings,
            *tables,
        ]
