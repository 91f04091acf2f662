"""The cache of the posteriors' look-up tables, which a run builds once for each zone, or finds on disk."""

import pickle
import time
from collections.abc import Callable, Hashable
from contextvars import Context
from pathlib import Path
from typing import TypeVar

import numpy as np

from rpvolume.recipe.schema import Settings
from rpvolume.rock.parameters import Rock
from rpvolume.storage import cache

Table = TypeVar("Table")
_NO_BEARING = ("output", "compartments")
"""The parts of a recipe that no table reads. Contacts reach one only by its axes."""
_WORTH_KEEPING = 0.1
"""A table is kept on disk if it took more seconds than this to build."""


def once_for_each_zone(rock: Rock, key: Hashable, build: Callable[[Settings], Table]) -> Callable[[Settings], Table]:
    """Memoise the building of a table for each zone.

    Args:
        rock: The zones.
        key: All that the table depends on beside the zone's settings.
        build: Makes the table of one zone's settings.

    Returns:
        A function like `build` that builds each zone's table only once.
    """
    names = {id(member.settings): member.name for member in rock.members}

    def quietly(settings: Settings) -> Table:
        with np.errstate(all="ignore"):
            return build(settings)

    def kept(settings: Settings) -> Table:
        made = settings.usage.worked_out
        entry = names[id(settings)], key
        if entry not in made:
            # In a context of its own, so that no kernel that is being traced takes in its loops.
            made[entry] = Context().run(quietly, settings)
        table: Table = made[entry]
        return table

    return kept


def kept_on_disk(build: Callable[..., Table], settings: Settings, *arguments: object) -> Table:
    """Return `build(settings, *arguments)`, from the cache if an earlier run left it. It may read nothing else."""
    tables = settings.ask(lambda layers: layers.tables)
    stated = [{name: value for name, value in table.items() if name not in _NO_BEARING} for table in tables]
    code = build.__module__, build.__name__, cache.digest_of_source(Path(cache.__file__).parents[1]), np.__version__
    name = f"{cache.digest_of_value((code, stated, settings.vertical, arguments))}.table"
    table: Table
    if stored := cache.read(name):
        table, usage = pickle.loads(stored)
        settings.usage.add(usage)
        return table
    start = time.monotonic()
    with settings.usage.apart() as usage:
        table = build(settings, *arguments)
    if time.monotonic() - start > _WORTH_KEEPING:
        cache.write(name, pickle.dumps((table, usage)))
    return table
