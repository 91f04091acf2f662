"""Horizons, contacts and outlines as lines to draw, on a section or on a map."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rpvolume.recipe.physical import Case
from rpvolume.recipe.schema import Zone
from rpvolume.rock import legs
from rpvolume.rock.cases.saturations import contact_column
from rpvolume.survey.columns import Columns
from rpvolume.survey.geology import Geology
from rpvolume.survey.places import Array, Locator, Places

COLOURS = {"horizon": "#000000", "contact": "#0a6cff", "gas_contact": "#e0201b", "moved_contact": "#00a86b"}
COLOURS |= {"outline": "#7a3db8"}


class Feature(NamedTuple):
    """A line to draw. Its `kind` is a key of `COLOURS`. Its `points` are levels, or inlines and crosslines on a map."""

    name: str
    kind: str
    points: Array


def levels_at(geology: Geology, places: Places) -> Iterator[Feature]:
    """Yield each horizon and contact at some places, on the survey's axis and with NaN where it is absent."""
    recipe = geology.recipe
    column = Columns(geology, places)
    labels = {
        zone.label(side): "horizon"
        for zone in recipe.zones.values()
        for side in (Zone.top, Zone.base)
        if zone.states(side)
    }
    for names in dict.fromkeys(legs.column_names(recipe, zone) for zone in recipe.layers):
        labels |= {names.contact: "contact", names.gas_contact: "gas_contact"}
    for name, case in recipe.substitution.items():
        if isinstance(case.contact, dict):
            labels |= {contact_column(name, zone): "moved_contact" for zone in recipe.layers}
        elif case.contact:
            labels[case.label(Case.contact)] = "moved_contact"
    for label, kind in labels.items():
        if (is_there := abs(column(label)) < legs.FAR_AWAY).any():
            yield Feature(label, kind, np.where(is_there, column(label), np.nan))


def outlines(geology: Geology, locator: Locator) -> Iterator[Feature]:
    """Yield each ring of each compartment, closed."""
    for name, compartment in geology.recipe.compartments.items():
        outline = geology.outline(compartment)
        for ring in outline.rings if outline else ():
            lines = locator.completed(Places(ring) if outline and outline.by_lines else Places(None, ring)).lines
            if lines is not None:
                yield Feature(name, "outline", np.vstack([lines, lines[:1]]))


def contact_lines(geology: Geology, locator: Locator, inlines: Array, crosslines: Array) -> Iterator[Feature]:
    """Yield the lines where each zone's top meets its contacts, contoured on a grid of these inlines and crosslines."""
    from contourpy import contour_generator

    recipe = geology.recipe
    if min(len(inlines), len(crosslines)) < 2:
        return
    nodes = np.meshgrid(inlines, crosslines, indexing="ij")
    column = Columns(geology, locator.completed(Places(np.stack(nodes, axis=-1).reshape(-1, 2).astype(float))))
    for name, zone in recipe.zones.items():
        names = legs.column_names(recipe, name)
        for kind in ("contact", "gas_contact") if zone.top and not zone.brine else ():
            level = column(getattr(names, kind))
            height = np.where(abs(level) < legs.FAR_AWAY, level, np.nan) - column(zone.label(Zone.top))
            for line in contour_generator(*nodes, np.ma.masked_invalid(height.reshape(nodes[0].shape))).lines(0):
                yield Feature(name, kind, np.asarray(line))
