"""A recipe's horizons and outlines, and what they say at any place: a trace, or a sample of a well."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Compartment
from rpvolume.rock import legs
from rpvolume.rock.legs import Contacts
from rpvolume.survey.horizon_columns import Extent
from rpvolume.survey.horizons import Horizon, load_horizon
from rpvolume.survey.outlines import Outline, read_outline
from rpvolume.survey.places import Array, Places


@dataclass
class Geology:
    """Each file is read when it is first needed."""

    recipe: Recipe
    extent: Extent
    horizons: dict[str, Horizon] = field(default_factory=dict)
    outlines: dict[str, Outline] = field(default_factory=dict)

    def horizon(self, label: str) -> Horizon:
        """The one under a key."""
        if label not in self.horizons:
            self.horizons[label] = load_horizon(self.recipe.horizons[label], self.extent)
        return self.horizons[label]

    def outline(self, compartment: Compartment) -> Outline | None:
        """None for one that covers the whole survey."""
        label = compartment.label(Compartment.outline)
        if label not in self.outlines and compartment.outline:
            self.outlines[label] = read_outline(compartment.outline.file)
        return self.outlines.get(label)

    @cached_property
    def _compartments_by_columns(self) -> dict[Contacts, list[Compartment]]:
        recipe = self.recipe
        return {legs.column_names(recipe, zone): list(recipe.compartments_in(zone).values()) for zone in recipe.layers}

    def columns(self, places: Places) -> Callable[[str], Array]:
        """What `Surroundings` asks for by name, with a value for each place."""
        found: dict[str, Array] = {}

        def column(label: str) -> Array:
            if label not in found:
                names = next((names for names in self._compartments_by_columns if label in names), None)
                if names is None:
                    found[label] = self._level(places, label)
                else:
                    found.update(zip(names, self.contacts(self._compartments_by_columns[names], places), strict=True))
            return found[label]

        return column

    def contacts(self, compartments: Sequence[Compartment], places: Places) -> Contacts:
        """At each place, those of the last of these compartments that holds it."""
        count = len(next(each for each in places if each is not None))
        found = Contacts(*(np.full(count, level) for level in Contacts()))
        for compartment in compartments:
            outline = self.outline(compartment)
            inside = outline.holds(places) if outline else np.ones(count, bool)
            own = legs.contacts_of(compartment, self.extent.unit, partial(self._level, places.take(inside)))
            for levels, level in zip(found, own, strict=True):
                levels[inside] = level
        return found

    def _level(self, places: Places, label: str) -> Array:
        return self.horizon(label).at(places)

    @property
    def descriptions(self) -> dict[str, str]:
        """How each file was read."""
        outlines = {label: each.describe() for label, each in self.outlines.items()}
        return {label: each.description for label, each in self.horizons.items()} | outlines

    @property
    def doubts(self) -> list[str]:
        """What is suspect in the files that were read."""
        found = [doubt for horizon in self.horizons.values() for doubt in horizon.doubts]
        for outline in self.outlines.values():
            box = self.extent.lines if outline.by_lines else self.extent.places
            if box is not None and ((outline.box[0] > box[1]) | (outline.box[1] < box[0])).any():
                found.append(f"The outline {outline.describe()}. That is outside: {self.extent.description}.")
        return found

    @property
    def signature(self) -> list[object]:
        """For the fingerprint of a run."""
        rings = [[ring.tobytes() for ring in each.rings] for each in self.outlines.values()]
        tables = [each.stated() for each in self.recipe.compartments.values()]
        return [*(each.digest for each in self.horizons.values()), *rings, *tables]
