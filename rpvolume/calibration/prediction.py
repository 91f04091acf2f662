"""The volumes of a recipe at rows of a table of samples, by the code that converts a cube."""

from collections.abc import Collection, Mapping

import numpy as np

from rpvolume.calibration.samples import Log, Samples
from rpvolume.inference.reference import reference
from rpvolume.recipe.quantities import INPUTS
from rpvolume.recipe.recipe import Recipe
from rpvolume.recipe.schema import Settings
from rpvolume.recipe.volumes import available
from rpvolume.rock.legs import FAR_AWAY, Leg
from rpvolume.rock.zones import Surroundings


def with_only_inputs(recipe: Recipe, sampled: Collection[str], kept: Collection[str] = ()) -> Recipe:
    """Return a recipe with other inputs, for a test that gives it less or more than it has.

    Args:
        recipe: The recipe.
        sampled: The inputs that will come as arrays, in every zone.
        kept: The inputs that stay as the recipe and its zones give them. All others are removed.
    """
    removed = [name for name in INPUTS if name not in kept]
    changes: dict[str, object] = {f"inputs.{name}": {} if name in sampled else None for name in removed}
    zones = {name: dict(table) for name, table in recipe.document.get("zones", {}).items()}
    for table in zones.values():
        table["inputs"] = {name: value for name, value in table.get("inputs", {}).items() if name in kept}
    return recipe.changed(changes | {"zones": zones} if zones else changes)


def _leg_of(rows: Samples) -> Leg | None:
    """Return where some rows lie between their contacts, or None if no contact bears on any of them."""
    below = rows.known("below")
    if below is None:
        return None
    gas = rows.known("gas")
    return Leg(
        is_below=rows["height"] <= 0,
        chance_below=below,
        height=np.nan_to_num(rows["height"], nan=FAR_AWAY),
        is_gas=None if gas is None else gas == 1,
        is_open=np.isnan(rows["height"]),
        null=np.False_,
        error=np.nan_to_num(rows["contact_error"]),
    )


def predict(
    settings: Settings, zone: str | None, rows: Samples, inputs: Mapping[str, Log], volumes: Collection[str]
) -> dict[str, Log]:
    """Convert some rows of one zone with `earth.compute`, in float64.

    Args:
        settings: The settings of the whole recipe.
        zone: The name of the rows' zone, or None for the rock outside all zones.
        rows: The samples, which say where each lies in its zone and between its contacts.
        inputs: The sampled inputs at those rows, by name and in SI.
        volumes: The names of the volumes that are wanted.

    Returns:
        Each volume by its name, in the unit in which it is written, with NaN for null.
    """
    around = Surroundings(
        known={name: np.bool_(name == zone) for name in settings.zones},
        leg=_leg_of(rows),
        relative_position=np.nan_to_num(rows["relative_position"], nan=0.5),
    )
    known = available((), settings.lithofacies)
    wanted = [known[name.lower()] for name in volumes]
    # Tables are kept with a record of usage, and those of another fold or variant must not be found.
    return reference(rows.placed(settings).unrecorded(), wanted, inputs, around=around, only_zones=[zone])[0]
