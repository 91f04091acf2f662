"""The depth of each sample, and parameters that follow it."""

import numpy as np

from rpvolume.errors import InputError
from rpvolume.numerics.loops import cell_of, entry
from rpvolume.numerics.operations import Field
from rpvolume.recipe.positions import NEEDS_DEPTH, Position
from rpvolume.recipe.schema import Settings
from rpvolume.rock.parameters import Lift
from rpvolume.rock.zones import Surroundings


def depth_of(settings: Settings, around: Surroundings) -> Field:
    """Return each sample's depth in metres below the datum, with NaN where the depth model has none."""
    vertical = settings.vertical
    if vertical.unit in ("m", "ft"):
        return around.lift(vertical.require("The volume depth") * Position(1.0, vertical.unit).on_axis("m"), "depth")
    if around.depth is not None:
        return around.depth
    if vertical.depths is None:
        raise InputError(f"The volume 'depth' needs an axis in depth (survey.vertical_unit). {NEEDS_DEPTH}")
    return around.lift(vertical.depths, "depth")


def follows_depth(settings: Settings, around: Surroundings) -> bool:
    """Return True if trends were worked out at nodes of depth, and each sample has to look its own up."""
    return around.depth is not None and settings.vertical.depths is not None


def lift_of(settings: Settings, around: Surroundings) -> Lift:
    """Return the `Lift` for the rock's parameters, which interpolates a trend in depth at each sample."""
    nodes = settings.vertical.depths
    if nodes is None or not follows_depth(settings, around):
        return around.lift
    place = (around.depth - around.lift(nodes[0], "first_depth")) / around.lift(nodes[1] - nodes[0], "depth_step")
    node, share = cell_of(place, len(nodes))

    def lift(value: Field, name: str) -> Field:
        if not np.ndim(value):
            return around.lift(value, name)
        table = around.table(value, name)
        before = entry(table, node)
        return before + (entry(table, node + 1) - before) * share

    return lift
