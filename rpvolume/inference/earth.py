"""The whole model: from inputs to the volumes and flags of every sample, in all zones."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from rpvolume.inference.conversion import Conversion
from rpvolume.numerics.loops import named, where_needed
from rpvolume.numerics.operations import Field, any_of, total, unless, where
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.volumes import UNCERTAIN, Volume
from rpvolume.rock import legs, zones
from rpvolume.rock.background import absolute_impedance
from rpvolume.rock.depth import depth_of, follows_depth, lift_of
from rpvolume.rock.flags import BITS
from rpvolume.rock.inputs import Sample
from rpvolume.rock.legs import Leg
from rpvolume.rock.parameters import Lift, Member, Rock, ZonesDisagree
from rpvolume.rock.zones import Surroundings

_LARGEST = 1e28
_ABOUT_NULLS = ("null_input", "impossible_input", "horizon_gap", "horizons_cross", "missing_trace")


class Result(NamedTuple):
    """The volumes by name, and for each flag the samples at which it is raised."""

    volumes: dict[str, Sample]
    flags: dict[str, Field]


class Request(NamedTuple):
    """Input samples in SI, and what is wanted of them."""

    fields: Mapping[str, Sample]
    volumes: Sequence[Volume]
    impedance_unit: float
    around: Surroundings = Surroundings()
    missing_trace: Field = np.False_
    only_zones: Collection[str | None] | None = None
    """The zones in which all the samples lie, if the caller knows. No table is made for any other."""


def compute(settings: Settings, request: Request) -> Result:
    """Convert samples of the inputs to the requested volumes and flags, in all zones.

    On arrays this is the float64 reference. Traced, it is the kernel.

    Args:
        settings: The settings of the whole recipe.
        request: The inputs, where they lie, and the volumes that are wanted.

    Returns:
        Each volume in the unit that it is written in, with its nulls, and the flags.
    """
    if settings.inputs.is_relative:
        relative, null = request.fields["ai"]
        stored = relative * request.around.lift(1 / request.impedance_unit, "per_ai_unit")
        estimate = Sample(named(absolute_impedance(settings, stored, request.around), "ai"), null)
        request = request._replace(fields={**request.fields, "ai": estimate})
    zoning = zones.zoning(settings, request.around, request.fields.get("facies"))
    leg = legs.leg_of(settings, zoning.members, request.around)
    if leg is not None:
        gaps = zoning.flags | {"horizon_gap": np.logical_or(zoning.flags["horizon_gap"], leg.null)}
        zoning = zoning._replace(null=np.logical_or(zoning.null, leg.null), flags=gaps)
    if follows_depth(settings, request.around):
        is_lost = zones.is_gap(request.around.depth)
        gaps = zoning.flags | {"null_input": np.logical_or(zoning.flags["null_input"], is_lost)}
        zoning = zoning._replace(null=np.logical_or(zoning.null, is_lost), flags=gaps)
    if request.around.seabed is not None:
        is_sea = request.around.lift(settings.vertical.require("The seabed"), "position") < request.around.seabed
        gaps = zoning.flags | {"null_input": np.logical_or(zoning.flags["null_input"], is_sea)}
        zoning = zoning._replace(null=np.logical_or(zoning.null, is_sea), flags=gaps)
    members = [member for member in zoning.members if request.only_zones is None or member.name in request.only_zones]
    groups = list(_by_formulas(members, leg, request, lift_of(settings, request.around)))
    merged = groups[0][1] if len(groups) == 1 else _merged(groups)

    outside = any_of([zoning.null, request.fields["ai"].null])
    flags = {
        name: raised if name in _ABOUT_NULLS else unless(raised, zoning.null) for name, raised in merged.flags.items()
    }
    for name, raised in zoning.flags.items():
        flags[name] = np.logical_or(flags.get(name, np.False_), unless(raised, request.fields["ai"].null))
    flags["missing_trace"] = request.missing_trace
    volumes = {}
    for name, (value, null) in merged.volumes.items():
        # The last line of defence: inputs can be finite and still absurd enough to overflow.
        unknown = named(np.logical_or(null, outside), "is_unknown")
        # A posterior's volumes are all bounded or all lost, so one test serves them.
        tested = "sw_mean" if name in UNCERTAIN and "sw_mean" in merged.volumes else name
        is_tame = abs(named(merged.volumes[tested].value, tested)) < _LARGEST
        wild = named(unless(np.logical_not(is_tame), unknown), f"{name}_is_wild")
        flags["impossible_input"] = np.logical_or(flags["impossible_input"], wild)
        volumes[name] = Sample(named(value, name), np.logical_or(unknown, wild))
    if any(volume.name == "depth" for volume in request.volumes):
        depth = depth_of(settings, request.around)
        volumes["depth"] = Sample(depth, zones.is_gap(depth))
        flags["null_input"] = np.logical_or(flags["null_input"], volumes["depth"].null)
    number = total([0.0, *(where(member.inside, float(k), 0.0) for k, member in enumerate(zoning.members[1:], 1))])
    volumes |= {"zone": Sample(number, outside), "flags": Sample(pack(flags, BITS))}
    return Result({volume.name: volumes[volume.name] for volume in request.volumes}, flags)


def _merged(groups: Sequence[tuple[Field, Result]]) -> Result:
    """Merge the zone groups' results, sample by sample. A kernel works out only the groups that a vector touches."""
    volumes = list(groups[0][1].volumes)
    flags = list(dict.fromkeys(name for _, part in groups for name in part.flags))
    merged: list[Field] = [*[0.0, np.True_] * len(volumes), *[np.False_] * len(flags)]
    for inside, part in groups:
        of_group = [*chain(*part.volumes.values()), *(part.flags.get(name, np.False_) for name in flags)]
        merged = where_needed(inside, of_group, merged)
    columns = iter(merged)
    return Result(
        {name: Sample(next(columns), next(columns)) for name in volumes}, {name: next(columns) for name in flags}
    )


def pack(flags: Mapping[str, Field], bits: Mapping[str, int]) -> Field:
    """Return, as a float, the sum of the bits of the flags that are raised at each sample."""
    return total(where(named(flags[name], name), np.float32(bit), 0.0) for name, bit in bits.items() if name in flags)


def _by_formulas(
    members: list[Member], leg: Leg | None, request: Request, lift: Lift
) -> Iterator[tuple[Field, Result]]:
    """Yield a result for each group of zones that share their formulas, with the samples that it holds for."""
    try:
        rock = Rock(members, lift, request.around.table, leg.is_gas if leg else None)
        conversion = Conversion(rock, request.fields, leg, request.around, request.volumes)
        unit = rock.lift(request.impedance_unit, "ai_unit")
        volumes = {
            v.name: conversion.volume(v, unit) for v in request.volumes if v.name not in ("flags", "zone", "depth")
        }
    except ZonesDisagree as disagreement:
        for group in disagreement.groups:
            yield from _by_formulas(group, leg, request, lift)
    else:
        yield any_of(member.inside for member in members), Result(volumes, conversion.flags)
