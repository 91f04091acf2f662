"""The reservoir samples of all wells in one table, and the ways to hold some of them out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.fusion.reference import reference
from rpvolume.model import volumes, zones
from rpvolume.model.flags import BITS
from rpvolume.recipe.recipe import Recipe
from rpvolume.settings.view import Settings
from rpvolume.wells.conditioning import Log
from rpvolume.wells.well import Well

_CARRIED = ("ai", "porosity", "vshale", "sw", "rt", "density", "vp", "vs", "shear_impedance")
_MOST_INNER_FOLDS = 4


@dataclass(frozen=True)
class Samples:
    """Columns of equal length: the logs, and "depth", "position", "well", "group", "block" and "zone"."""

    columns: dict[str, Log]

    def __getitem__(self, name: str) -> Log:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self["depth"])

    def take(self, rows: NDArray[np.bool_] | slice) -> "Samples":
        """Some of the rows."""
        return Samples({name: values[rows] for name, values in self.columns.items()})

    def having(self, name: str) -> "Samples":
        """The rows in which a log is not null."""
        return self.take(np.isfinite(self[name]))

    @property
    def weights(self) -> Log:
        """Each group of wells counts the same, however long its logs. The mean weight is 1."""
        _, group, counts = np.unique(self["group"], return_inverse=True, return_counts=True)
        return np.asarray(len(self) / len(counts) / counts[group])

    @property
    def split_by(self) -> str:
        """What is held out in turn: "group", or for a single group "block"."""
        return "group" if np.ptp(self["group"]) else "block"

    def folds(self, *, inner: bool = False) -> list[NDArray[np.bool_]]:
        """The rows that are held out together."""
        labels = np.unique(self[self.split_by], return_inverse=True)[1]
        labels = labels % _MOST_INNER_FOLDS if inner else labels
        return [labels == label for label in range(labels.max() + 1)]

    def placed(self, settings: Settings) -> Settings:
        """Settings whose trends follow these rows."""
        positions = self["position"] if np.isfinite(self["position"]).all() else None
        return replace(settings, vertical=settings.vertical._replace(positions=positions))


def rms(values: Log) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def gather(recipe: Recipe, wells: Sequence[Well]) -> tuple[Samples, Samples]:
    """The samples that `convert` would treat as reservoir, and all samples that have an impedance."""
    groups, parts = list(dict.fromkeys(well.group for well in wells)), []
    # An upscaled log repeats itself over its window, so a shorter block would not be blind.
    block = max(recipe.peek("calibration.block"), 3 * recipe.peek("calibration.upscale"))
    for number, well in enumerate(wells):
        blank, given = np.full(len(well.depth), np.nan), _inputs(recipe, well)
        own = recipe.changed({"inputs": {name: {} for name in given}})
        known, around = volumes.available(()), zones.Surroundings(known=well.zones)
        found, _ = reference(own.settings(well.vertical), [known["zone"], known["flags"]], given, around=around)
        unusable = found["flags"].astype(int) & (BITS["null_input"] | BITS["impossible_input"] | BITS["non_reservoir"])
        parts.append(
            {name: well.logs.get(name, blank) for name in _CARRIED}
            | {name: given[name] for name in ("porosity", "vshale", "sw")}
            | {
                "depth": well.depth,
                "position": blank if well.vertical.positions is None else well.vertical.positions,
                "well": np.full(len(blank), float(number)),
                "group": np.full(len(blank), float(groups.index(well.group))),
                "block": (well.depth - well.depth[0]) // block % recipe.peek("calibration.folds"),
                "zone": found["zone"],
                "reservoir": (unusable == 0).astype(float),
            }
        )
    every = Samples({name: np.concatenate([part[name] for part in parts]) for name in parts[0]}).having("ai")
    return every.take(every["reservoir"] == 1), every


def _inputs(recipe: Recipe, well: Well) -> dict[str, Log]:
    """A well's logs, and the recipe's numbers for those that it lacks."""
    given: dict[str, Log] = {name: well.logs[name] for name in ("ai", "facies") if name in well.logs}
    settings = recipe.settings(well.vertical)
    for name in ("porosity", "vshale", "sw"):
        if name in well.logs:
            # Interpreted logs overshoot their limits by a little.
            given[name] = np.where(abs(well.logs[name] - 0.5) < 0.55, np.clip(well.logs[name], 0, 1), well.logs[name])
        elif name in recipe.files or not settings.stated(f"inputs.{name}"):
            raise InputError(
                f'The well {well.name} has no {name} curve. Name it as in curves.{name} = "...", add the file that '
                f"holds it to 'path', or give a number as inputs.{name}."
            )
        else:
            given[name] = settings.get(f"inputs.{name}") + np.zeros(len(well.depth))
    return given
