"""Wells among the survey's horizons, and what becomes of samples beyond a path or a time-depth table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock import zones
from rpvolume.rock.inputs import sample
from rpvolume.survey.wells.conditioning import Log
from rpvolume.survey.wells.placing import geology_of
from rpvolume.survey.wells.well import Well

_END = 200
"""The samples at each end whose slope is carried on, only to tell which zones the lost ones lie in."""


def in_geology(recipe: Recipe, wells: Sequence[Well], most_lost: float = 0.999) -> list[Well]:
    """Return the same wells, each able to say what horizons and outlines do at its samples.

    Args:
        recipe: It gives the zones, contacts and depth model.
        wells: As `load_well` gives them.
        most_lost: The share of a well's samples in a zone that may lie beyond its time-depth table.
    """
    if wells and (recipe.horizons or recipe.compartments or recipe.has_depth_model):
        geology, places = geology_of(recipe, [well.places for well in wells], wells[0].vertical.unit)
        wells = [replace(well, places=own, geology=geology) for well, own in zip(wells, places, strict=True)]
    return [_settled(well, most_lost) for well in wells]


def _settled(well: Well, most_lost: float) -> Well:
    """Return the well with the samples that nothing places made null, and with no holes in its positions."""
    placing, depth, positions = well.placing, well.depth, well.vertical.positions
    if positions is None or not placing.recipe.depends_on_position(except_zones=well.zones):
        return well
    if np.isnan(positions).all():
        raise InputError(f"The well {well.name} lies from {depth[0]:g} to {depth[-1]:g} m, but {placing.reach()}.")
    is_logged = well.is_logged
    is_beyond = np.isnan(positions) & is_logged
    if is_beyond.any() and placing.recipe.has_depth_model:
        positions = _by_depth_model(well, positions)
        if count := int(np.sum(is_beyond & np.isfinite(positions))):
            well.notes.append(f"{well.name}: {placing.reach()}, so [depth] places {count:,} samples beyond it")
    is_placed = np.isfinite(positions)
    if (is_lost := is_logged & ~is_placed).any():
        _refuse_lost_zones(well, positions, is_lost, most_lost)
        for name in well.logs.keys() & {"ai", "porosity"}:
            well.logs[name][is_lost] = np.nan
        well.notes.append(f"{well.name}: {placing.reach()}, so the {is_lost.sum():,} samples beyond it are null")
    filled = np.interp(depth, depth[is_placed], positions[is_placed])
    return replace(well, vertical=well.vertical._replace(positions=filled))


def _by_depth_model(well: Well, positions: Log) -> Log:
    """Return times that go on from each end of the well's table at the depth model's velocities there."""
    assert well.geology
    levels = well.placing.levels(well.depth)
    placed = np.flatnonzero(np.isfinite(positions))
    positions = positions.copy()
    for end, beyond in ((placed[0], slice(placed[0])), (placed[-1], slice(placed[-1] + 1, None))):
        times = well.geology.depth_curves(well.places.take([end])).time_at(levels)
        positions[beyond] = (times + positions[end] - times[end])[beyond]
    return positions


def _refuse_lost_zones(well: Well, positions: Log, is_lost: NDArray[np.bool_], most_lost: float) -> None:
    placed = np.flatnonzero(np.isfinite(positions))
    levels = well.placing.levels(well.depth)
    if well.placing.tie is None or len(placed) < 2:
        return
    guessed = positions.copy()
    for near, beyond in ((placed[:_END][::-1], slice(placed[0])), (placed[-_END:], slice(placed[-1] + 1, None))):
        slope = np.ptp(positions[near]) / max(np.ptp(levels[near]), 1e-6)
        guessed[beyond] = positions[near[-1]] + slope * (levels[beyond] - levels[near[-1]])
    settings = well.placing.recipe.settings(well.vertical._replace(positions=guessed))
    facies = sample("facies", well.logs["facies"], 1.0) if "facies" in well.logs else None
    is_logged = well.is_logged & np.isfinite(guessed)
    for inside, _, name in zones.zoning(settings, well.surroundings(), facies).members[1:]:
        in_zone = inside & is_logged
        if name not in well.zones and in_zone.any() and (share := is_lost[in_zone].mean()) > most_lost:
            raise InputError(
                f"The well {well.name} is logged to {well.depth[is_logged][-1]:g} m, but {well.placing.reach()}, "
                f"and so ends above {'' if share == 1 else f'{share:.0%} of '}the zone '{name}'. Add a deeper row to "
                "the table or a [depth] model, or give the well a 'base' or 'tops'."
            )
