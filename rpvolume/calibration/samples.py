"""The log samples of all wells in one table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.recipe.schema import Settings
from rpvolume.rock.models import elastic
from rpvolume.rock.models.response import Response
from rpvolume.rock.parameters import Rock

Log = NDArray[np.float64]

FEWEST = 30
"""Nothing is fitted to fewer samples than this."""
DEGREES_OF_FREEDOM = 10.0
"""Those of Student's t for the errors of a calibrated recipe, unless it states its own."""
BRINE = 0.995
"""A logged Sw above this is pure brine."""


@dataclass(frozen=True)
class Samples:
    """A table of log samples: columns of equal length, by name and in SI.

    Beside the logs it has "depth", "position", "well", "group", "block" and "zone".
    """

    columns: dict[str, Log]

    def __getitem__(self, name: str) -> Log:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self["depth"])

    def take(self, rows: NDArray[Any] | slice) -> "Samples":
        """Return the rows that an index, a mask or a slice picks."""
        return Samples({name: values[rows] for name, values in self.columns.items()})

    def thinned(self, most: int) -> "Samples":
        """Return evenly spaced rows, no more than so many."""
        return self.take(slice(None, None, max(1, -(-len(self) // most))))

    def or_null(self, name: str) -> Log:
        """Return a column, or NaN at every row if the table lacks it."""
        return self.columns.get(name, np.full(len(self), np.nan))

    def known(self, name: str) -> Log | None:
        """Return a column with 0 where it does not apply, or None if it applies nowhere."""
        values = self.columns.get(name)
        return None if values is None or np.isnan(values).all() else np.nan_to_num(values)

    @property
    def is_below(self) -> NDArray[np.bool_]:
        """Return which rows lie in a water leg."""
        return np.asarray(self["below"] >= 0.5)

    def having(self, name: str) -> "Samples":
        """Return the rows in which a log is not null."""
        return self.take(np.isfinite(self[name]))

    @property
    def weights(self) -> Log:
        """Return weights with a mean of 1 by which each group of wells counts the same, however long its logs."""
        _, group, counts = np.unique(self["group"], return_inverse=True, return_counts=True)
        return np.asarray(len(self) / len(counts) / counts[group])

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> "Samples":
        """Return several tables with the same columns, end to end."""
        return cls({name: np.concatenate([part[name] for part in parts]) for name in parts[0].columns})

    def beside(self, columns: Mapping[str, Log]) -> "Samples":
        """Return the same rows with more columns, or with some replaced."""
        return Samples({**self.columns, **columns})

    def placed(self, settings: Settings) -> Settings:
        """Return the settings with their trends worked out at these rows."""
        positions = self["position"] if np.isfinite(self["position"]).all() else None
        return settings.along(settings.vertical._replace(positions=positions, depths=self.known("level")))


def rock_of(settings: Settings, samples: Samples) -> Rock:
    """Return one zone's parameters, at these samples."""
    gas = samples.known("gas")
    return Rock.uniform(samples.placed(settings), None if gas is None else gas == 1)


def response_of(settings: Settings, samples: Samples) -> Response:
    """Return the elastic model at these samples."""
    return elastic.respond(rock_of(settings, samples), samples["porosity"], samples["vshale"])


def rms(values: Log) -> float:
    """Return the root mean square."""
    return float(np.sqrt(np.mean(np.square(values))))
