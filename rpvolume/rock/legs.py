"""Which fluid leg each sample lies in. Zones say which rock it is, and compartments which leg."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.operations import Field, at_least, at_most, clip, where
from rpvolume.recipe.files import HorizonFile
from rpvolume.recipe.physical import Uncertainty
from rpvolume.recipe.positions import NEEDS_DEPTH, Position
from rpvolume.recipe.schema import Compartment, Settings
from rpvolume.rock.inputs import Sample
from rpvolume.rock.parameters import Member, Rock
from rpvolume.rock.zones import Surroundings, is_gap, level_of

FAR_AWAY = 1e9
"""The level of a contact that is not there."""
REFERENCE_HEIGHT = 30.0
"""The height above a contact, in the unit of the axis, at which it leaves the prior as it is."""


class Contacts(NamedTuple):
    """The contacts at a trace, on the vertical axis."""

    contact: Field = FAR_AWAY
    contact_error: Field = 0.0
    gas_contact: Field = -FAR_AWAY
    half_width: Field = 0.0
    """Half of the interval about `contact` in which it is evenly likely; 0 if it has none."""


_KEYS = Compartment.contact, Compartment.contact_error, Compartment.gas_contact


class Leg(NamedTuple):
    """Where samples lie between the contacts of their compartments."""

    is_below: Field
    chance_below: Field
    """The chance of lying below the contact, given its error."""
    height: Field
    is_gas: Field
    """Where samples lie above a gas contact; None if no compartment has one."""
    is_open: Field
    """Where no compartment gives a contact."""
    null: Field
    error: Field = 0.0
    """The standard deviation of the contact, in the unit of the axis."""
    half_width: Field = None
    """As in `Contacts`; None if no compartment's contact is an interval."""

    @property
    def height_if_above(self) -> Field:
        """Return about the mean height of a sample, given that it lies above its uncertain contact."""
        height = at_least(self.height, 0.0) + 1.6 * abs(self.error) * self.chance_below
        if self.half_width is None:
            return height
        return where(abs(self.height) < self.half_width, (self.height + self.half_width) / 2, height)

    @property
    def log_height(self) -> Field:
        """Return the logarithm of the height over `REFERENCE_HEIGHT`, by which the prior of Sw is tilted."""
        return where(self.is_open, 0.0, np.log((at_least(self.height, 0.0) + 1) / (REFERENCE_HEIGHT + 1)))


def contacts_of(compartment: Compartment, settings: Settings, level: Callable[[str], Field]) -> Contacts:
    """Return one compartment's contacts on the vertical axis.

    Args:
        compartment: Its keys.
        settings: The settings of the whole recipe.
        level: Gives, by its label, the level of a contact that differs from trace to trace.
    """
    unit = settings.vertical.unit
    levels = {}
    half_width = compartment.half_width(Compartment.contact)
    for name, given in zip(Contacts._fields, (*map(compartment.get, _KEYS), half_width), strict=True):
        label = f"{compartment}.{name}"
        if isinstance(given, Position) and given.number < 0 and name != Compartment.contact_error.name:
            raise InputError(f"{compartment}: its {name} lies above the datum. Give a depth, and not an elevation.")
        if isinstance(given, Position) and not settings.needs_depth_model(given):
            if unit == "ms" and given.is_depth:
                raise InputError(f"{label} is in {given.unit}. {NEEDS_DEPTH} Or give it in ms.")
            levels[name] = given.on_axis(unit)
        elif given:
            levels[name] = level(label)
    contacts = Contacts(**levels)
    stated = compartment.gas_contact, compartment.contact
    depths = [place.on_axis("m") for place in stated if isinstance(place, Position) and place.is_depth]
    upper, lower = depths if len(depths) == len(stated) else (contacts.gas_contact, contacts.contact)
    if np.ndim(upper) == np.ndim(lower) == 0 and upper > lower:
        raise InputError(f"{compartment}: its gas_contact lies below its contact. Depths count downwards.")
    return contacts


def outside_compartments(settings: Settings) -> Contacts:
    """Return the contacts where no compartment gives any: none, or a contact above everything."""
    return Contacts(-FAR_AWAY) if settings.survey.wet_outside_compartments else Contacts()


def column_names(settings: Settings, zone: str | None) -> Contacts:
    """Return the names of the columns for a zone. Zones with the same compartments share theirs."""
    compartments = list(settings.compartments_in(zone))
    first = next(name for name in (None, *settings.zones) if list(settings.compartments_in(name)) == compartments)
    return Contacts(*(f"compartment {part}" + (f" in {first}" if first else "") for part in Contacts._fields))


def _contacts(settings: Settings, zone: str | None, around: Surroundings) -> Contacts:
    """Return a zone's contacts as a few numbers for each trace, however many compartments there are."""
    if around.variant:
        return Contacts(*(around.column(name + around.variant) for name in column_names(settings, zone)))
    last = next(reversed(settings.compartments_in(zone).values()), None)
    if last is None:
        return outside_compartments(settings)
    levels = (last.contact, last.contact_error, last.gas_contact)
    if last.outline or any(isinstance(level, HorizonFile) or settings.needs_depth_model(level) for level in levels):
        return Contacts(*map(around.column, column_names(settings, zone)))
    return Contacts(*map(around.lift, contacts_of(last, settings, around.column), Contacts._fields))


def leg_of(settings: Settings, members: Sequence[Member], around: Surroundings) -> Leg | None:
    """Work out where each sample lies between its contacts.

    Args:
        settings: The settings of the whole recipe.
        members: The zones, with their samples.
        around: What places the samples.

    Returns:
        The fluid leg of each sample, or None if the recipe has no compartments.
    """
    if around.leg or not settings.compartments:
        return around.leg
    by_names: dict[Contacts, Contacts] = {}
    of_zones = []
    for member in members:
        names = column_names(settings, member.name)
        if names not in by_names:
            by_names[names] = _contacts(settings, member.name, around)
        of_zones.append(by_names[names])
    contact, error, gas_contact, half_width = map(Rock(members).select, zip(*of_zones, strict=True))
    here = around.lift(settings.vertical.require("A compartment"), "position")
    height = contact - here
    blurred = _logistic(height * _sharpness(at_least(abs(error), 1e-6)))
    has_gas = any(compartment.gas_contact for compartment in settings.compartments.values())
    chance = where(abs(error) > 0, blurred, where(height <= 0, 1.0, 0.0))
    if has_interval := has_an_interval(settings):
        chance = where(half_width > 0, clip(0.5 - height / at_least(2 * half_width, 1e-6), 0.0, 1.0), chance)
    return Leg(
        is_below=height <= 0,
        chance_below=chance,
        height=height,
        is_gas=here < gas_contact if has_gas else None,
        is_open=np.greater(contact, FAR_AWAY / 2),
        null=np.logical_or(is_gap(contact), is_gap(gas_contact)),
        error=error,
        half_width=half_width if has_interval else None,
    )


def has_an_interval(settings: Settings) -> bool:
    """Return whether any compartment's contact is evenly likely over an interval."""
    return any(compartment.half_width(Compartment.contact) for compartment in settings.compartments.values())


def _sharpness(error: Field) -> Field:
    """Return the slope parameter of a logistic distribution with this standard deviation."""
    return np.pi / np.sqrt(3) / error


def _logistic(height: Field) -> Field:
    return 1 / (1 + np.exp(at_most(height, 40.0)))


def chance_of_less(value: Field, limit: Field, error: Field) -> Field:
    """Return the chance that a quantity is less than a limit, if its value has a logistic error of this deviation."""
    return _logistic((value - limit) * _sharpness(at_least(error, 1e-8)))


def chance_below(rock: Rock, around: Surroundings, leg: Leg | None) -> Sample | None:
    """Return the chance that a sample lies below its compartment's contact or uncertainty.contact, if it has either."""
    if around.leg or not rock.states(Uncertainty.contact):
        return None if leg is None else Sample(leg.chance_below)
    parts = [_below_stated_contact(member, around) for member in rock.members]
    stated = Sample(*map(rock.select, zip(*parts, strict=True)))
    return stated if leg is None else Sample(1 - (1 - stated.value) * (1 - leg.chance_below), stated.null)


def _below_stated_contact(member: Member, around: Surroundings) -> Sample:
    settings = member.settings
    zone = settings.zones.get(member.name or "")
    label = (zone if zone and zone.states(Uncertainty.contact) else settings).label(Uncertainty.contact)
    level = level_of(settings, around, label, settings.uncertainty.contact)
    here = around.lift(settings.vertical.require(label), "position")
    error = settings.uncertainty.contact_error.on_axis(settings.vertical.unit)
    sharpness = around.lift(_sharpness(max(abs(error), 1e-6)), "contact_sharpness")
    return Sample(_logistic((level - here) * sharpness), is_gap(level))
