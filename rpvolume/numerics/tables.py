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
    """The share of the way to the next node; None for samples that lie on their node, which halves what is read."""
    nodes: int


def cell(place: Field, nodes: int) -> Cell:
    """Return the cell of a place on an axis of nodes 0, 1, 2 and so on. A place beyond the axis is held at its end."""
    return Cell(*cell_of(place, nodes), nodes)


def interpolate(table: Field, start: Field, cells: Sequence[Cell], width: int) -> list[Field]:
    """Interpolate multilinearly in a flat table.

    Args:
        table: The table.
        start: Where each sample's part of it begins.
        cells: Each sample's cell on every axis, the slowest first.
        width: The number of columns in a row.

    Returns:
        Each column's values at the samples.
    """
    strides = [width * prod(cell.nodes for cell in cells[after:]) for after in range(1, len(cells) + 1)]
    first = total([start, *(on_axis.node * stride for on_axis, stride in zip(cells, strides, strict=True))])
    corners: dict[int, Field] = {0: 1.0}
    for on_axis, stride in zip(cells, strides, strict=True):
        if on_axis.share is None:
            continue
        sides = {0: 1 - on_axis.share, stride: on_axis.share}
        corners = {at + step: weight * share for at, weight in corners.items() for step, share in sides.items()}
    return [blend(table, first, list(corners.values()), list(corners), column) for column in range(width)]


def on_line(table: Field, start: Field, place: Field, nodes: int) -> Field:
    """Interpolate linearly at a place in a table of one axis and one column, which has `nodes` entries from `start`."""
    node, share = cell_of(place, nodes)
    before = entry(table, start + node)
    return before + (entry(table, start + node + 1) - before) * share
