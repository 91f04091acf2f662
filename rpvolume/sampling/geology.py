"""Where samples lie among the zones and the contacts, along a well or along traces."""

import numpy as np

from rpvolume.recipe.files import HorizonFile
from rpvolume.recipe.schema import Settings
from rpvolume.rock import legs, zones
from rpvolume.rock.inputs import sample
from rpvolume.rock.parameters import Rock
from rpvolume.rock.zones import Surroundings
from rpvolume.survey.wells.conditioning import Log
from rpvolume.survey.wells.well import Well


def leg_columns(settings: Settings, well: Well) -> dict[str, Log]:
    """Return `setting_columns` along a well."""
    facies = well.logs.get("facies")
    return setting_columns(settings, well.surroundings(), facies, well.depth.shape, is_placed=well.places.are_known)


def setting_columns(
    settings: Settings, around: Surroundings, facies: Log | None, shape: tuple[int, ...], *, is_placed: bool = True
) -> dict[str, Log]:
    """Return where samples lie among the zones and contacts, with NaN for what does not apply.

    The columns are the chance of lying "below" a contact; the "height" above it, its logarithm and "height_if_above";
    whether there is "gas"; and the "relative_position" in the zone.
    """
    members = zones.zoning(settings, around, None if facies is None else sample("facies", facies, 1.0)).members
    leg = legs.leg_of(settings, members, around)
    zeros = np.zeros(shape)
    columns = dict.fromkeys(
        ("below", "height", "log_height", "height_if_above", "contact_error", "gas", "relative_position"),
        zeros + np.nan,
    )
    if leg:
        columns["below"] = leg.chance_below + zeros
        columns["height"] = np.where(leg.is_open, np.nan, leg.height) + zeros
        columns["log_height"] = leg.log_height + zeros
        columns["height_if_above"] = np.where(leg.is_open, np.nan, leg.height_if_above) + zeros
        columns["contact_error"] = leg.error + zeros
        columns["gas"] = zeros + (np.nan if leg.is_gas is None else leg.is_gas)
    for member in members:
        # If uncertainty.contact is a horizon that the well has no place on, it is left out.
        is_known = is_placed or not isinstance(member.settings.uncertainty.contact, HorizonFile)
        if is_known and (chance := legs.chance_below(Rock([member]), around, leg)):
            columns["below"] = np.where(member.inside, chance.value, columns["below"])
        if (position := zones.relative_position(member, around)) is not None:
            columns["relative_position"] = np.where(member.inside, position, columns["relative_position"])
    return columns
