"""A recipe's horizons and outlines, and what they say at any place: a trace, or a sample of a well."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.numerics.operations import Field
from rpvolume.physics.depth import thickness
from rpvolume.recipe.files import HorizonFile, VelocityFile
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.physical import Case, Depth
from rpvolume.recipe.positions import Position, Vertical
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Compartment, Settings
from rpvolume.rock import legs
from rpvolume.rock.cases.saturations import contact_column
from rpvolume.rock.legs import Contacts
from rpvolume.storage.manifest import identify
from rpvolume.survey.depth import DepthModel, Level
from rpvolume.survey.depth_curves import LAYER, DepthCurves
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


class ContactErrors(NamedTuple):
    """How sure a contact is at each trace, in the unit of the axis."""

    deviation: Array
    half_width: Array
    depth: Array
    """The standard deviation that depth.error adds. It is 0 for a contact in time, which moves with the horizons."""

    @property
    def together(self) -> Array:
        """Return the standard deviation of all three."""
        return np.asarray(np.sqrt(self.deviation**2 + self.half_width**2 / 3 + self.depth**2))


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
        return self.columns(places).depth_curves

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

    def columns(self, places: Places) -> "Columns":
        """Return what `Surroundings` asks for by name, with a value for each place."""
        return Columns(self, places)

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


class Columns:
    """The geology at some traces. Each surface and their depth model are worked out once, however often they serve."""

    def __init__(self, geology: Geology, places: Places, base: "Columns | None" = None) -> None:
        self._geology = geology
        self._base = base
        """The columns of a recipe that differs only in its contacts, whose outlines and depth model serve here too."""
        self._of_variants: dict[int, Columns] = {id(geology.recipe): self}
        self._owners: dict[tuple[str, ...], NDArray[np.intp]] = base._owners if base else {}
        self._errors: dict[tuple[str, str], ContactErrors] = {}
        self.places = places
        self._found: dict[str, Array] = {}
        self._inside: dict[str, Field] = {}
        self.as_given = cache(partial(geology.as_given, places))
        """Gives the surface under a key, in time or in depth as the recipe gives it."""

    @cached_property
    def depth_curves(self) -> DepthCurves:
        """Return depth against time at each trace."""
        return self._base.depth_curves if self._base else self._geology.depth_model.curves(self.places, self.as_given)

    def __call__(self, label: str) -> Array:
        """Return the surface under a key, or a column of contacts, on the vertical axis."""
        if label not in self._found:
            by_columns = self._geology.compartments_by_columns
            name, mark, number = label.rpartition(VARIANT)
            if mark + number in self._geology.variants:
                self._found[label] = self._of_variant(name, mark + number)
            elif label.startswith(LAYER):
                self._found[label] = self.depth_curves.column(label)
            elif names := next((names for names in by_columns if label in names), None):
                self._found.update(zip(names, self.contacts(by_columns[names]), strict=True))
            elif label in self._geology.moved_contacts:
                self._found[label] = self._moved_contact(self._geology.moved_contacts[label])
            else:
                values, is_depth = self.as_given(label)
                level = self.depth_curves.time_at(values) if is_depth else values
                self._found[label] = np.zeros(self.places.size) + level + (self._mistie(label) if is_depth else 0.0)
        return self._found[label]

    def _mistie(self, label: str) -> Field:
        """Return the time that ties a contact to the wells, by inverse squared distance (Shepard, 1968); or else 0."""
        misties = self._geology.misties.get(label)
        if misties is None or self.places.lines is None:
            return 0.0 if misties is None else misties[:, 2].mean()
        weights = 1 / (((self.places.lines[:, None] - misties[:, :2]) ** 2).sum(axis=-1) + 1e-6)
        return weights @ misties[:, 2] / weights.sum(axis=1)

    def of_variant(self, ending: str) -> "Columns":
        """Return the columns of one of `Geology.variants` at the same traces; for "", these."""
        geology = self._geology.variants[ending].geology if ending else self._geology
        if id(geology.recipe) not in self._of_variants:
            self._of_variants[id(geology.recipe)] = Columns(geology, self.places, self)
        return self._of_variants[id(geology.recipe)]

    def _of_variant(self, label: str, ending: str) -> Array:
        """Return a column of contacts as a variant has it."""
        columns, deviations = self.of_variant(ending), self._geology.variants[ending].deviations
        names = next(names for names in columns._geology.compartments_by_columns if label in names)
        if deviations is None or label == names.gas_contact:
            return columns(label)
        if label == names.contact:
            return columns(label) + deviations * columns.errors_of(names, Compartment.contact).together
        return np.zeros(self.places.size)

    def owners(self, compartments: Sequence[Compartment]) -> NDArray[np.intp]:
        """Return for each trace the number of the last of some compartments that holds it, or else their count."""
        names = tuple(map(str, compartments))
        if names not in self._owners:
            self._owners[names] = numbers = np.full(self.places.size, len(compartments))
            for number, compartment in enumerate(compartments):
                numbers[self.holds(compartment)] = number
        return self._owners[names]

    def _owned(self, compartments: Sequence[Compartment]) -> Iterator[tuple[Compartment, NDArray[np.bool_]]]:
        """Yield each of some compartments that has any of the traces, with those. A single place meets them all."""
        owners = self.owners(compartments)
        present = np.unique(owners).tolist() if self.places.size > 1 else range(len(compartments))
        return ((compartments[number], owners == number) for number in present if number < len(compartments))

    def errors_of(self, names: Contacts, key: Key[Any]) -> ContactErrors:
        """Return the errors of the contact or the gas contact, in the compartments behind some columns."""
        if (names.contact, key.name) not in self._errors:
            errors = np.zeros((len(ContactErrors._fields), self.places.size))
            for compartment, inside in self._owned(self._geology.compartments_by_columns[names]):
                if compartment.get(key) is not None:
                    label = compartment.label(key)
                    stated = [
                        self._on_axis(label, length)
                        for length in (compartment.error_of(key), compartment.half_width(key))
                    ]
                    errors[:, inside] = np.nan_to_num(np.abs([*stated, self.depth_error(label)]))[:, inside]
            self._errors[names.contact, key.name] = ContactErrors(*errors)
        return self._errors[names.contact, key.name]

    def depth_error(self, label: str) -> Array:
        """Return depth.error at the contact under a key, in the unit of the axis; 0 for a contact in time."""
        error = self._geology.recipe.depth.error
        is_in_depth = self._geology.extent.unit != "ms" or self.as_given(label).is_depth
        return self._on_axis(label, Position(error, "m") if error and is_in_depth else None)

    def _on_axis(self, label: str, length: Position | None) -> Array:
        """Return a length in the unit of the axis. One in metres becomes the time that it takes above a surface."""
        if length is None or not (length.is_depth and self._geology.extent.unit == "ms"):
            return np.full(self.places.size, length.on_axis(self._geology.extent.unit) if length else 0.0)
        time = self(label)
        return time - self.depth_curves.time_at(self.depth_curves.depth_at(time) - length.on_axis("m"))

    def holds(self, compartment: Compartment) -> Field:
        """Return which of the traces lie within a compartment's outline."""
        label = compartment.label(Compartment.outline)
        if label not in self._inside:
            outline = self._geology.outline(compartment)
            self._inside[label] = outline.holds(self.places) if outline else np.True_
        return self._inside[label]

    def _moved_contact(self, compartments: Sequence[tuple[Compartment, str]]) -> Array:
        """Return a case's contact at each trace. In a compartment that the case does not name, no rock is swept."""
        contact = np.full(self.places.size, legs.FAR_AWAY)
        for compartment, label in compartments:
            level = self(label) if label in self._geology.surfaces else legs.FAR_AWAY
            contact = np.where(self.holds(compartment), level, contact)
        return contact

    def contacts(self, compartments: Sequence[Compartment]) -> Contacts:
        """Return at each trace the contacts of the last of these compartments that holds it."""
        places = self.places
        contacts = Contacts(
            *(np.full(places.size, level) for level in legs.outside_compartments(self._geology.settings))
        )
        for compartment, inside in self._owned(compartments):
            of_compartment = legs.contacts_of(compartment, self._geology.settings, partial(self._contact, compartment))
            contacts = Contacts(*(np.where(inside, *pair) for pair in zip(of_compartment, contacts, strict=True)))
        return contacts

    def _contact(self, compartment: Compartment, label: str) -> Array:
        """Return a contact or its error on the vertical axis. An error in metres becomes the time that so many take."""
        lengths = {
            compartment.label(Compartment.contact_error): compartment.contact_error,
            f"{compartment}.half_width": compartment.half_width(Compartment.contact),
        }
        if label not in lengths:
            return self(label)
        if compartment.contact is None:
            return np.zeros(self.places.size)
        return self._on_axis(compartment.label(Compartment.contact), lengths[label])
