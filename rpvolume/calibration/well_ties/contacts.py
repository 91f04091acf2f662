"""The tie of contacts in depth to the wells, whose own times may differ from those of the recipe's depth model."""

from collections.abc import Sequence

import numpy as np

from rpvolume.recipe.positions import Position
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Compartment
from rpvolume.survey.columns import Columns
from rpvolume.survey.places import Locator
from rpvolume.survey.wells.well import Well

_FEWEST_WELLS = 3
_SIGNIFICANT = 3.0
"""Misties are taken only if their median is this many standard errors from 0."""


def _mistie(well: Well, compartment: Compartment, depth: float, locator: Locator) -> list[float] | None:
    """Return where a well crosses a contact in its compartment, and by how many ms later than the depth model."""
    times, depths = well.vertical.positions, well.vertical.depths
    if times is None or depths is None or well.geology is None or not well.places.are_known:
        return None
    crossings = np.flatnonzero((depths[:-1] < depth) & (depth <= depths[1:]))[:1] + 1
    if not len(crossings):
        return None
    places = locator.completed(well.places.take(crossings))
    columns = Columns(well.geology, places)
    mistie = times[crossings] - columns.depth_curves.time_at(depths[crossings])
    if places.lines is None or not (np.all(columns.holds(compartment)) and np.isfinite(mistie).all()):
        return None
    return [round(float(value), 1) for value in (*places.lines[0], mistie.item())]


def contact_misties(recipe: Recipe, wells: Sequence[Well], locator: Locator) -> dict[str, list[list[float]]]:
    """Find the compartments whose contact the depth model puts at another time than the wells do.

    Args:
        recipe: A recipe for a cube in time.
        wells: Its wells, with their own times and depths.
        locator: Places them among the cube's lines.

    Returns:
        The misties by their dotted key, where the wells agree on more than the recipe's stated errors.
    """
    by_key = {}
    for compartment in recipe.compartments.values():
        contact = compartment.contact
        if not (isinstance(contact, Position) and contact.is_depth and recipe.has_depth_model):
            continue
        depth = contact.on_axis("m")
        rows = [row for well in wells if (row := _mistie(well, compartment, depth, locator))]
        if len(rows) < _FEWEST_WELLS or recipe.survey.vertical_unit != "ms":
            continue
        times = np.array(rows)[:, 2]
        error = compartment.contact_error
        # A metre takes about a millisecond, which is near enough for a threshold.
        stated = np.hypot(error.number if error else 0.0, recipe.depth.error or 0.0)
        if abs(np.median(times)) > max(stated, 1.0, _SIGNIFICANT * times.std(ddof=1) / np.sqrt(len(rows))):
            by_key[compartment.label(Compartment.misties)] = rows
    return by_key
