"""Which zone each sample lies in. Of two zones that overlap, the later one wins."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.operations import Field, any_of, at_least, unless
from rpvolume.recipe.positions import Position
from rpvolume.recipe.schema import Settings, Zone
from rpvolume.rock.inputs import Sample
from rpvolume.rock.parameters import Lift, Member, as_it_is

if TYPE_CHECKING:
    from rpvolume.rock.legs import Leg


def _nowhere(label: str) -> Field:
    raise InputError(
        f"{label} differs from place to place, and these samples have none. "
        "Pass arrays with the coordinates that open_volume gives them."
    )


@dataclass(frozen=True)
class Surroundings:
    """What places the samples, beyond the vertical axis that the settings have."""

    lift: Lift = as_it_is
    column: Callable[[str], Field] = _nowhere
    """Gives, by its label, what has one value for each trace, such as a horizon; NaN in a gap."""
    known: Mapping[str, Field] = field(default_factory=dict)
    """Zones whose samples are known already, as a well's tops make them."""
    table: Lift = as_it_is
    """Makes a look-up table of a flat array."""
    depth: Field = None
    """The depth of each sample in metres, where a depth model gives it."""
    seabed: Field = None
    """The level of the seabed on the vertical axis, if any sample may lie above it."""
    samples: int = 0
    """The number of samples in the whole survey, which decides whether a table is worth making."""
    leg: "Leg | None" = None
    """The fluid leg of each sample, if it is known already. Its chance of lying below allows for every contact."""
    variant: str = ""
    """The ending of the names of the contacts' columns, if they are those of one of `Geology.variants`."""
    relative_position: Field = None
    """The position of each sample in its zone, from 0 at the top to 1 at the base, if it is known already."""


class Zoning(NamedTuple):
    """The rock outside all zones, and then each zone. No sample is in two of them."""

    members: list[Member]
    null: Field
    flags: dict[str, Field]


def level_of(settings: Settings, around: Surroundings, key: str, bound: Any) -> Field:
    """Return the level on the vertical axis of a `bound`, which is a position or the horizon under that `key`."""
    if isinstance(bound, Position) and not settings.needs_depth_model(bound):
        return around.lift(bound.on_axis(settings.vertical.unit), key)
    return around.column(key)


def is_gap(level: Field) -> Field:
    """Return where a horizon, or anything else, has no value."""
    return np.logical_not(np.equal(level, level))


def zoning(settings: Settings, around: Surroundings, facies: Sample | None) -> Zoning:
    """Sort samples into zones. A zone reaches from its top to just above its base, and may need some facies.

    Args:
        settings: The settings of the whole recipe.
        around: What places the samples.
        facies: The facies code of each sample, if that is an input.

    Returns:
        The rock outside all zones and then each zone, with the samples whose zone is unknown, and flags.
    """
    zones = settings.zones
    flags: dict[str, Field] = dict.fromkeys(("horizon_gap", "horizons_cross", "null_input"), np.False_)
    masks = []
    null = np.False_
    open_top = None
    for name, zone in zones.items():
        if name in around.known:
            masks.append(around.known[name])
            null = unless(null, masks[-1])
            continue
        allowed = np.True_
        crossed = np.False_
        gap = np.False_
        if zone.facies is not None:
            if facies is None:
                raise InputError(f"The zone '{name}' lists facies, but [inputs] has no 'facies'.")
            allowed = any_of(abs(facies.value - around.lift(code, "facies_code")) < 0.5 for code in zone.facies)
            flags["null_input"] = facies.null
        top, base = (
            level_of(settings, around, zone.label(side), zone.get(side)) if zone.states(side) else None
            for side in (Zone.top, Zone.base)
        )
        if top is not None or base is not None:
            here = around.lift(settings.vertical.require(f"The zone '{name}'"), "position")
            above = np.False_ if top is None else here < top
            below = np.False_ if base is None else here >= base
            # Comparisons with a gap are false, so this is all that the zone might hold.
            allowed = unless(allowed, above, below)
            gap = np.logical_and(allowed, any_of(is_gap(level) for level in (top, base) if level is not None))
            crossed = np.logical_and(above, below)
            if open_top is not None and top is not None and base is None:
                crossed = np.logical_and(here >= top, here < open_top)
        open_top = top if base is None and zone.facies is None else None
        masks.append(unless(allowed, gap))
        flags["horizons_cross"] = np.logical_or(flags["horizons_cross"], crossed)
        flags["horizon_gap"] = np.logical_or(unless(flags["horizon_gap"], masks[-1]), gap)
        null = np.logical_or(unless(null, masks[-1]), gap if zone.gaps != "skip" else np.False_)
    members = [Member(unless(np.True_, *masks), settings)]
    for number, (name, zone) in enumerate(zones.items()):
        members.append(Member(unless(masks[number], *masks[number + 1 :]), settings.within(zone), name))
    return Zoning(members, np.logical_or(null, flags["null_input"]), flags)


def relative_position(member: Member, around: Surroundings) -> Field:
    """Return each sample's position in a zone, from 0 at its top to 1 at its base; None unless the zone has both."""
    settings = member.settings
    zone = settings.zones.get(member.name or "")
    if zone is None or not (zone.top and zone.base):
        return None
    if around.relative_position is not None:
        return around.relative_position
    if member.name in around.known:
        inside = around.known[str(member.name)]
        return np.cumsum(inside) / max(np.sum(inside), 1)
    top, base = (level_of(settings, around, zone.label(side), zone.get(side)) for side in (Zone.top, Zone.base))
    return (around.lift(settings.vertical.require(f"{zone}"), "position") - top) / at_least(base - top, 1e-6)
