"""What the geology says at some places, each a trace or a sample of a well: its surfaces, contacts and their errors."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.numerics.operations import Field
from rpvolume.recipe.parsing.keys import Key
from rpvolume.recipe.positions import Position
from rpvolume.recipe.schema import Compartment
from rpvolume.rock import legs
from rpvolume.rock.legs import Contacts
from rpvolume.survey.depth_curves import LAYER, DepthCurves
from rpvolume.survey.geology import VARIANT, Geology
from rpvolume.survey.places import Array, Places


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
