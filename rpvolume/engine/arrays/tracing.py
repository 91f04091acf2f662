"""The stages that `evaluate` has traced, kept so that another call or chunk of the same recipe traces nothing."""

import threading
from collections.abc import Callable
from functools import lru_cache

from rpvolume.engine.stages import Stage
from rpvolume.recipe.recipe import Recipe
from rpvolume.storage.cache import digest_of_value
from rpvolume.storage.manifest import identify

_MOST_KEPT = 8
_LOCK = threading.Lock()
"""Dask's threads ask for the same stage at the same moment."""


@lru_cache(maxsize=_MOST_KEPT)
def _place_for(key: str) -> list[tuple[Stage, list[str]]]:
    return []


def kept_stage(
    recipe: Recipe, described: object, trace: Callable[[], tuple[Stage, list[str]]]
) -> tuple[Stage, list[str]]:
    """Return the stage of a recipe and the notes on its keys. It is traced unless that was done lately.

    Args:
        recipe: What is evaluated.
        described: All else that the stage depends on. It must be picklable.
        trace: Makes both.
    """
    files = [identify(path) if path.exists() else None for path in recipe.side_paths]
    with _LOCK:
        place = _place_for(digest_of_value((recipe.document, files, described)))
        if not place:
            place.append(trace())
        return place[0]
