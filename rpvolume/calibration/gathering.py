"""The logs of a recipe's wells, gathered into one table of samples."""

from collections.abc import Callable, Sequence

import numpy as np

from rpvolume.calibration.samples import Samples
from rpvolume.errors import InputError
from rpvolume.formats.registry import open_cube
from rpvolume.inference.reference import reference
from rpvolume.physics.velocity import FOOT
from rpvolume.recipe import volumes
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Calibration, Settings
from rpvolume.rock.flags import BITS
from rpvolume.sampling.geology import leg_columns
from rpvolume.survey.wells.conditioning import Log, within_unity
from rpvolume.survey.wells.well import Well

METRES = {"ms": 1.5, "m": 1.0, "ft": FOOT}
"""The metres in one unit of the vertical axis. Time is taken at 3000 m/s."""
_STAND_INS = {"ai": 7e6, "vshale": 0.0, "sw": 1.0}
"""For a log that a well lacks, a value with which its samples can still be sorted into zones and reservoir."""
_CARRIED = ("ai", "porosity", "vshale", "sw", "rt", "density", "vp", "vs", "shear_impedance")


def wanted_logs(recipe: Recipe) -> list[str]:
    """Return the quantities that a study reads."""
    return [*_CARRIED, *(["facies"] if recipe.reads_facies_logs else [])]


def at_scale_of_cube(recipe: Recipe, tell: Callable[[str], None]) -> Recipe:
    """Return the recipe with its logs averaged over two samples of the cube, unless it states an upscaling.

    This is for wells that cannot be tied to the cube. `tell` hears what was decided.
    """
    path = recipe.cube_path
    unit = recipe.survey.vertical_unit
    if not recipe.unknowns.are_several or recipe.states(Calibration.upscale) or not (path and path.exists()):
        return recipe
    if unit is None:
        tell("The logs are not averaged to the cube's scale: state survey.vertical_unit, or calibration.upscale.")
        return recipe
    interval = open_cube(path, recipe.files["ai"].hints(unit)).axis.interval
    length = f"{cube_length(recipe, interval):.3g} m"
    tell(f"Took calibration.upscale = {length}, for two samples of the cube.")
    return recipe.changed({Calibration.upscale: length})


def cube_length(recipe: Recipe, interval: float) -> float:
    """Return about the length in metres of two samples of a cube, which is the least that it resolves."""
    return min(2 * interval * METRES[recipe.survey.vertical_unit or "m"], 200)


def gather(recipe: Recipe, wells: Sequence[Well], resolution: float = 0.0) -> tuple[Samples, Samples]:
    """Put the logs of all wells in one table, with each sample's zone, fluid leg and fold.

    Args:
        recipe: The recipe.
        wells: Its wells.
        resolution: The length in metres within which a cube's samples are alike.

    Returns:
        The rows that `convert` would treat as reservoir and that have all logs, and all rows that were logged. A log
        that a well lacks is NaN.
    """
    groups = list(dict.fromkeys(well.group for well in wells))
    parts = []
    # An upscaled log repeats itself over its window, so a shorter block would not be blind.
    block = max(recipe.calibration.block, 3 * recipe.calibration.upscale, 3 * resolution)
    for number, well in enumerate(wells):
        blank = np.full(len(well.depth), np.nan)
        given = _inputs(recipe, well, wells)
        lacking = {
            name: np.full(len(blank), value) for name, value in _STAND_INS.items() if np.isnan(given[name]).all()
        }
        of_well = recipe.changed({Settings.inputs: None}).with_arrays(given)
        known = volumes.available(())
        around = well.surroundings()
        wanted = [known["zone"], known["flags"]]
        converted, _ = reference(of_well.settings(well.vertical), wanted, given | lacking, around=around)
        flags = converted["flags"].astype(int)
        is_rock = (flags & (BITS["null_input"] | BITS["impossible_input"]) == 0) & np.isfinite(converted["zone"])
        parts.append(
            {name: well.logs.get(name, blank) for name in (*_CARRIED, "facies")}
            | {name: given[name] for name in ("porosity", "vshale", "sw")}
            | {
                "depth": well.depth,
                "row": np.where(well.is_logged, np.arange(len(blank)), np.nan),
                "position": blank if well.vertical.positions is None else well.vertical.positions,
                "level": blank if well.vertical.depths is None else well.vertical.depths,
                "well": np.full(len(blank), float(number)),
                "group": np.full(len(blank), float(groups.index(well.group))),
                "block": (well.depth - well.depth[0]) // block % recipe.calibration.folds,
                "zone": converted["zone"],
                "rock": is_rock.astype(float),
                "reservoir": (is_rock & (flags & BITS["non_reservoir"] == 0)).astype(float),
            }
            | leg_columns(of_well.settings(well.vertical), well)
        )
    every = Samples({name: np.concatenate([part[name] for part in parts]) for name in parts[0]}).having("row")
    return every.take((every["reservoir"] == 1) & np.isfinite(every["ai"] + every["vshale"] + every["sw"])), every


def _inputs(recipe: Recipe, well: Well, wells: Sequence[Well]) -> dict[str, Log]:
    """Return a well's logs. One that it lacks is the recipe's number, or else NaN if another of the `wells` has it."""
    given: dict[str, Log] = {name: well.logs[name] for name in ("ai", "facies") if name in well.logs}
    settings = recipe.settings(well.vertical)
    for name in ("porosity", "vshale", "sw"):
        if name in well.logs:
            given[name] = within_unity(well.logs[name])
        elif (assumed := well.placing.keys.assume.get(name)) is not None:
            given[name] = np.full(len(well.depth), assumed)
        elif settings.inputs.gives(name) and name not in recipe.files:
            given[name] = settings.inputs.number(name) + np.zeros(len(well.depth))
        elif name != "porosity" and any(name in other.logs for other in wells):
            given[name] = np.full(len(well.depth), np.nan)
            well.notes.append(f"{well.name} has no {name} curve, and counts for its other logs")
        else:
            raise InputError(
                f'The well {well.name} has no {name} curve. Name it as in curves.{name} = "...", add the file that '
                f"holds it to 'path', or give the well assume.{name}, or a number as inputs.{name}."
            )
    return given
