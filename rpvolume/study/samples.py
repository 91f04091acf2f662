"""The reservoir samples of all wells in one table, and the ways to hold some of them out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.recipe.schema import Settings
from rpvolume.rock import elastic
from rpvolume.rock.parameters import Rock
from rpvolume.rock.response import Response

Log = NDArray[np.float64]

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

    def known(self, name: str) -> Log | None:
        """A column with 0 where it does not apply; None if it applies nowhere."""
        values = self.columns.get(name)
        return None if values is None or np.isnan(values).all() else np.nan_to_num(values)

    @property
    def is_below(self) -> NDArray[np.bool_]:
        """Which rows lie in a water leg."""
        return np.asarray(self["below"] >= 0.5)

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
        return settings.along(settings.vertical._replace(positions=positions, depths=self.known("level")))


def rock_of(settings: Settings, samples: Samples) -> Rock:
    """One zone's parameters, at these samples."""
    gas = samples.known("gas")
    return Rock.uniform(samples.placed(settings), None if gas is None else gas == 1)


def response_of(settings: Settings, samples: Samples) -> Response:
    """The elastic model at these samples."""
    return elastic.respond(rock_of(settings, samples), samples["porosity"], samples["vshale"])


def rms(values: Log) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def mean_of_folds(rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Errors are averaged over folds, and the share inside a band over samples."""
    mean: dict[str, Any] = {"held_out": "mean", "samples": sum(row["samples"] for row in rows)}
    for key in dict.fromkeys(key for row in rows for key in row if key not in mean):
        having = [row for row in rows if key in row]
        weights = [row["samples"] if key.endswith("band") else 1 for row in having]
        mean[key] = float(np.average([row[key] for row in having], weights=weights))
    return mean
