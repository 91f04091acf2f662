"""The one cross-validation: calibrate again without each fold, predict what was held out, and score it."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from rpvolume.calibration.cross_validation.folds import Fold, folds_of
from rpvolume.calibration.cross_validation.held_out import InputsTest, LogsTest, Test
from rpvolume.calibration.cross_validation.scores import MAIN, score
from rpvolume.calibration.cross_validation.summaries import QUANTITIES
from rpvolume.calibration.field import FieldCalibration
from rpvolume.calibration.results import ScoreRow
from rpvolume.calibration.samples import Log, Samples


class Outcomes(NamedTuple):
    """What a cross-validation found."""

    predicted: dict[str, Samples]
    """For each test its rows, with columns such as "sw posterior" from the folds that did not see them."""
    scores: list[ScoreRow]
    survey_means: dict[int, list[Log]]
    """As `InputsTest.survey_means`."""


class CrossValidation:
    """Leave-one-group-out cross-validation of a whole calibration, or blocked k-fold within a single group."""

    def __init__(self, field: FieldCalibration) -> None:
        self._field = field
        self._of_inputs = InputsTest(field.data)
        self._tests: list[Test] = [LogsTest(field.data), self._of_inputs]
        self.folds = list(dict.fromkeys(fold for test in self._tests for fold in folds_of(test.rows)))
        """The tests share their folds, unless only one group of wells is tied to the cube."""

    def run(self, done: Callable[[], None]) -> Outcomes:
        """Predict and score every fold, and call `done` after each."""
        estimates: dict[str, dict[str, Log]] = {test.name: {} for test in self._tests}
        for fold in self.folds:
            calibration = self._field.without(fold)
            for test in self._tests:
                if fold in folds_of(test.rows):
                    _predict_fold(test, fold, calibration, estimates[test.name])
            done()
        predicted = {test.name: test.rows.beside(estimates[test.name]) for test in self._tests}
        scores = [row for name, rows in predicted.items() for row in self._scores(name, rows)]
        return Outcomes(predicted, scores, self._of_inputs.survey_means)

    def _scores(self, test: str, rows: Samples) -> Iterator[ScoreRow]:
        """Yield a test's score for each fold, zone, fluid leg and quantity that has samples."""
        groups = list(dict.fromkeys(self._field.data.groups))
        for fold, zone, is_water_leg in product(folds_of(rows), self._field.zones, (False, True)):
            part = rows.take(fold.holds_out(rows) & (rows["zone"] == zone) & (rows.is_below == is_water_leg))
            for quantity in (*QUANTITIES, "ai"):
                by_method = _estimates_of(quantity, part)
                band = [by_method.pop(end) for end in ("low", "high") if end in by_method]
                if MAIN in by_method and (scored := score(quantity, _testable(quantity, part), by_method, band)):
                    yield {
                        "test": test,
                        "held_out": groups[fold.group] if fold.block is None else f"blocks {fold.block + 1}",
                        "zone": self._field.zones[zone].name or "",
                        "is_water_leg": is_water_leg,
                        "quantity": quantity,
                        **scored,
                    }


def _predict_fold(test: Test, fold: Fold, calibration: FieldCalibration, estimates: dict[str, Log]) -> None:
    """Fill in a test's `estimates`, by name, at the rows that one fold holds out."""
    is_held_out = fold.holds_out(test.rows)
    for zone in calibration.zones:
        is_inside = test.rows["zone"] == zone
        training, tested = test.rows.take(is_inside & ~is_held_out), test.rows.take(is_inside & is_held_out)
        for name, values in test.predict(calibration, zone, training, tested).items():
            estimates.setdefault(name, np.full(len(test.rows), np.nan))[is_inside & is_held_out] = values


def _estimates_of(quantity: str, rows: Samples) -> dict[str, Log]:
    """Return the columns that estimate a quantity, by method."""
    prefix = f"{quantity} "
    return {name.removeprefix(prefix): values for name, values in rows.columns.items() if name.startswith(prefix)}


def _testable(quantity: str, rows: Samples) -> Log:
    """Return a quantity's log, with NaN where no other well had that log to give a constant guess."""
    return np.where(np.isnan(rows.columns.get(f"{quantity} constant", 0.0)), np.nan, rows[quantity])
