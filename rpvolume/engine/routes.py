"""Where each quantity of a finished run can be had: from its volumes, from its recipe, or from its kernel once more."""

from collections.abc import Sequence
from enum import Enum, auto

from rpvolume.engine.finished import FinishedRun
from rpvolume.errors import InputError
from rpvolume.recipe import volumes
from rpvolume.recipe.positions import NEEDS_DEPTH
from rpvolume.recipe.schema import Settings

NO_MEAN = (
    "A sum needs the arithmetic mean of Rt, and {} can be several times lower. The run wrote no rt_mean, and its "
    "inputs are no longer as they were."
)


class Route(Enum):
    """The way by which a quantity reaches a kernel."""

    STORED = auto()
    """It is read from a volume of the run."""
    RECIPE = auto()
    """The recipe's numbers and horizons give it, with no input cube."""
    COMPUTED = auto()
    """The recipe's model works it out from the inputs."""
    INPUT = auto()
    """It is an input cube, in its own unit."""


def is_from_recipe(run: FinishedRun, name: str) -> bool:
    """Return whether the recipe's numbers and horizons give a quantity, with no input cube."""
    if run.is_resampled or run.recipe.uses_facies:
        return name == "zone" and not run.recipe.zones
    return name == "zone" or (name == "porosity" and run.recipe.inputs.gives(name) and name not in run.recipe.files)


def _can_compute(run: FinishedRun, name: str) -> bool:
    """Return whether the run knew a quantity that it did not write."""
    if run.is_resampled:
        return False
    if not run.cubes and name in run.record["volumes"]:  # a run that is only planned
        return True
    if name in volumes.ARITHMETIC_MEANS:
        return has_posterior(run)
    volume = run.recipe.available_volumes.get(name.lower())
    if volume and volume.quantity in ("vp", "density"):
        return True
    return name == "zone" or (name in ("porosity", "sw") and run.recipe.inputs.gives(name))


def has_posterior(run: FinishedRun) -> bool:
    """Return whether the run's volumes include statistics of a posterior."""
    return run.recipe.unknowns.are_several or bool(run.record["volumes"].keys() & volumes.UNCERTAIN.keys())


def route_of(run: FinishedRun, name: str) -> Route | None:
    """Return the cheapest way to a quantity, or None if it cannot be had now."""
    if name in run.cubes:
        return Route.STORED
    if is_from_recipe(run, name):
        return Route.RECIPE
    if _can_compute(run, name) and run.inputs:
        return Route.COMPUTED
    return Route.INPUT if name in run.record["inputs"] and run.inputs else None


def first_of(run: FinishedRun, names: Sequence[str], purpose: str) -> str:
    """Return the first of these quantities that can be had. If a changed file is in the way, the error names it."""
    for name in names:
        if route_of(run, name):
            return name
    if any(_can_compute(run, name) for name in names):
        run.open_inputs()
    raise InputError(
        f"{run.folder} has no volume for {purpose}. Add {' or '.join(map(repr, names))} to output.volumes, "
        "and convert again."
    )


def require_vertical_unit(run: FinishedRun) -> str:
    """Return the unit of a run's axis, and refuse a run that does not state it."""
    if (unit := run.recipe.survey.vertical_unit) is None:
        raise InputError(
            f"{run.folder} does not say if it is in time or depth. State survey.vertical_unit, and convert again."
        )
    return unit


def require_depth(run: FinishedRun) -> None:
    """Refuse a run whose samples have no depth."""
    if require_vertical_unit(run) == "ms" and "depth" not in run.cubes and not run.recipe.states(Settings.depth):
        raise InputError(f"{run.folder} is in time, and has no depth. {NEEDS_DEPTH} Then convert again.")
    if run.axis.samples < 2:
        raise InputError(f"{run.folder} has one sample in each trace, which has no thickness.")
