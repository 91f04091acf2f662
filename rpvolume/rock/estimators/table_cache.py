"""The cache of the posteriors' look-up tables, which a run builds once for each zone."""

from collections.abc import Callable, Hashable
from contextvars import Context
from typing import TypeVar

import numpy as np

from rpvolume.recipe.schema import Settings
from rpvolume.rock.parameters import Rock

Table = TypeVar("Table")


def once_for_each_zone(rock: Rock, key: Hashable, build: Callable[[Settings], Table]) -> Callable[[Settings], Table]:
    """`build` for the settings of any of a rock's zones, kept under `key`, which holds all else that it depends on."""
    names = {id(member.settings): member.name for member in rock.members}

    def quietly(settings: Settings) -> Table:
        with np.errstate(all="ignore"):
            return build(settings)

    def kept(settings: Settings) -> Table:
        cache = settings.usage.worked_out
        own = names[id(settings)], key
        if own not in cache:
            # In a context of its own, so that no kernel that is being traced takes in its loops.
            cache[own] = Context().run(quietly, settings)
        table: Table = cache[own]
        return table

    return kept
