"""Linear interpolation in a table of any number of axes, whose last is a row of columns."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from rpvolume.numerics.loops import blend, cell_of, entry
from rpvolume.numerics.operations import Field, total


class Cell(NamedTuple):
    """Where samples lie on one axis."""

    node: Field
    share: Field
    """Of the way to the next node; None for samples that lie on their node, which halves what is read."""
    nodes: int


def cell(place: Field, nodes: int) -> Cell:
    """For a place on an axis of nodes 0, 1, 2..., held within it."""
    return Cell(*cell_of(place, nodes), nodes)


def interpolate(table: Field, start: Field, cells: Sequence[Cell], width: int) -> list[Field]:
    """Each of the `width` columns, of the part of a flat table that begins at `start`."""
    strides = [width * prod(each.nodes for each in cells[after:]) for after in range(1, len(cells) + 1)]
    first = total([start, *(each.node * stride for each, stride in zip(cells, strides, strict=True))])
    corners: dict[int, Field] = {0: 1.0}
    for each, stride in zip(cells, strides, strict=True):
        if each.share is None:
            continue
        sides = {0: 1 - each.share, stride: each.share}
        corners = {at + step: weight * share for at, weight in corners.items() for step, share in sides.items()}
    return [blend(table, first, list(corners.values()), list(corners), column) for column in range(width)]


def on_line(table: Field, start: Field, place: Field, nodes: int) -> Field:
    """The same for one axis and one column, where reading whole rows would gain nothing."""
    node, share = cell_of(place, nodes)
    before = entry(table, start + node)
    return before + (entry(table, start + node + 1) - before) * share
