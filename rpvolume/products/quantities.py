"""Where a product gets each quantity: from the run's volumes, from its recipe, or from its own kernel once more."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Words
from rpvolume.formats.numbering import Numbers, as_array
from rpvolume.formats.storage import Identity, identify
from rpvolume.recipe import volumes
from rpvolume.recipe.positions import NEEDS_DEPTH
from rpvolume.recipe.recipe import ROCK
from rpvolume.recipe.schema import Settings
from rpvolume.run.finished import FinishedRun
from rpvolume.run.kernel import merge_totals
from rpvolume.run.output.folder import stamp_of
from rpvolume.run.output.record import statistics
from rpvolume.run.output.results import RECORD
from rpvolume.run.plan import Plan
from rpvolume.run.tiles.coding import encoded

NO_MEAN = (
    "A sum needs the arithmetic mean of Rt, and {} can be several times lower. The run wrote no rt_mean, and its "
    "inputs are no longer as they were."
)
_PLANNING = threading.Lock()
_BORDERLINE = 1e-4
"""The share of samples on which two back ends may disagree, since rounding puts them on either side of a limit."""


def is_from_recipe(run: FinishedRun, name: str) -> bool:
    """Whether the recipe's numbers and horizons give a quantity, with no input cube."""
    if "resampled_from" in run.record or run.recipe.uses_facies:
        return name == "zone" and not run.recipe.zones
    return name == "zone" or (name == "porosity" and run.recipe.inputs.gives(name) and name not in run.recipe.files)


def _can_compute(run: FinishedRun, name: str) -> bool:
    """Whether the run knew a quantity that it did not write."""
    if "resampled_from" in run.record:
        return False
    if name in volumes.ARITHMETIC_MEANS:
        return has_posterior(run)
    volume = volumes.available(run.recipe.substitution).get(name.lower())
    if volume and volume.quantity in ("vp", "density"):
        return True
    return name == "zone" or (name in ("porosity", "sw") and run.recipe.inputs.gives(name))


def has_posterior(run: FinishedRun) -> bool:
    """Whether the run's volumes include statistics of a posterior."""
    return run.record["solved_for"] == ROCK or bool(run.record["volumes"].keys() & volumes.UNCERTAIN.keys())


def has(run: FinishedRun, name: str) -> bool:
    """Whether a quantity can be had now."""
    return name in run.cubes or is_from_recipe(run, name) or (_can_compute(run, name) and run.plan is not None)


def first_of(run: FinishedRun, names: Sequence[str], purpose: str) -> str:
    """The first of these quantities that can be had. If only a changed file is in the way, the error names it."""
    for name in names:
        if has(run, name):
            return name
    if any(_can_compute(run, name) for name in names):
        run.plan_for(names)
    raise InputError(
        f"{run.folder} has no volume for {purpose}. Add {' or '.join(map(repr, names))} to output.volumes, "
        "and convert again."
    )


def require_depth(run: FinishedRun) -> None:
    """Refuse a run whose samples have no depth."""
    unit = run.recipe.survey.vertical_unit
    if unit is None:
        raise InputError(
            f"{run.folder} does not say if it is in time or depth. State survey.vertical_unit, and convert again."
        )
    if unit == "ms" and "depth" not in run.cubes and not run.recipe.states(Settings.depth):
        raise InputError(f"{run.folder} is in time, and has no depth. {NEEDS_DEPTH} Then convert again.")
    if run.cube.axis.samples < 2:
        raise InputError(f"{run.folder} has one sample in each trace, which has no thickness.")


@dataclass
class Quantities:
    """The quantities that one product reads of a run, with NaN for null."""

    run: FinishedRun
    names: Sequence[str]
    recomputed: Sequence[str] = ()
    """Those that the kernel works out again although they are stored."""
    _plan: Plan | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker plans for itself."""
        return Quantities, (self.run, self.names, self.recomputed)

    @classmethod
    def checked(cls, run: FinishedRun, names: Iterable[str | None], recomputed: Sequence[str] = ()) -> "Quantities":
        """Refuses a volume that is not the one that the run wrote."""
        run.require_rock()
        found = cls(run, [name for name in dict.fromkeys(names) if name], recomputed)
        for name in run.cubes.keys() & {*found.names, "depth", "zone", run.names[0]}:
            found._refuse_replaced(name)
        return found

    def _refuse_replaced(self, name: str) -> None:
        """A volume that was copied or touched is read once, and held to the statistics in the record."""
        cube = self.run.cubes[name]
        record = self.run.record
        facts: dict[str, Any] = dict(record["volumes"][name])
        if stamp_of(cube.path) == facts["file"]:
            return
        traces = cube.present(range(cube.traces))
        step = max(1, (1 << 22) // cube.axis.samples)
        blocks = (
            self.run.decoded(name, cube.read(traces[start : start + step])) for start in range(0, len(traces), step)
        )
        totals = reduce(merge_totals, (encoded(name, values, Words(), np.nan)[1] for values in blocks))
        found: dict[str, Any] = dict(statistics(name, totals, len(traces) * cube.axis.samples))
        is_same = (len(traces), cube.axis.samples, found["nulls"]) == (
            record["traces"],
            record["samples"],
            facts["nulls"],
        )
        if not (
            is_same and all(np.isclose(found[key] or 0, facts[key] or 0, 2e-5, 1e-9) for key in ("min", "mean", "max"))
        ):
            raise InputError(
                f"{cube.path} is not the volume that {RECORD} describes: it was replaced or edited after the run. "
                "Put it back, or convert again."
            )

    def is_stored(self, name: str) -> bool:
        """Whether a quantity is read from the run's volume."""
        return name in self.run.cubes and name not in self.recomputed

    @property
    def identities(self) -> dict[Path, Identity]:
        """The files that workers must see."""
        paths = [
            self.run.folder / RECORD,
            *(self.run.cubes[name].path for name in self.names if name in self.run.cubes),
        ]
        return {path.absolute(): identify(path) for path in paths}

    def computed(self, rows: Numbers) -> dict[str, NDArray[np.float32]]:
        """The quantities that were not written, by the run's own kernel.

        Inputs are told apart by a sample of their bytes. So if one has a new date, the volumes that were written are
        computed too, and must come out as they are stored.
        """
        run = self.run
        with _PLANNING:
            if self._plan is None:
                lacking = [name for name in self.names if not self.is_stored(name) and not is_from_recipe(run, name)]
                self._plan = run.plan_for(lacking + run.names * bool(self._redated()))
        plan = self._plan
        own_rows = plan.job.sink.rows_at(as_array(rows))
        found = plan.computed(own_rows)
        for name in found.keys() & run.cubes.keys() - {"flags"} if self._redated() else ():
            agrees = np.isclose(found[name], run.decoded(name, run.cubes[name].read(rows)), 0.02, 2e-3, equal_nan=True)
            if np.mean(~agrees) > _BORDERLINE:
                raise InputError(
                    f"{' or '.join(self._redated())} has changed since {run.folder} was converted, and no longer "
                    f"gives its {name}. Put it back, or convert again."
                )
        return found

    def _redated(self) -> list[str]:
        inputs = self.run.record["inputs"].values()
        return [each["path"] for each in inputs if identify(Path(each["path"])).modified_ns != each["modified_ns"]]
