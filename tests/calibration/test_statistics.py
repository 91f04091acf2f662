"""The small estimators that calibration rests on, against simulation and hand arithmetic."""

import numpy as np
import pytest
from scipy.signal import lfilter

from rpvolume.calibration.cross_validation.baselines import by_leg, constant
from rpvolume.calibration.cross_validation.scores import pooled, score
from rpvolume.calibration.fitting.random_effects import variances
from rpvolume.calibration.fitting.volume_errors import jackknife_variance
from rpvolume.calibration.samples import Samples
from rpvolume.calibration.well_ties.seismic import cell_averages


def rows(group, **columns):
    group = np.asarray(group, float)
    return Samples({"group": group, "well": group, "block": group, "depth": np.arange(len(group))} | columns)


def test_the_predictive_variance_is_that_of_a_new_well_about_the_mean_of_three():
    random = np.random.default_rng(0)
    wells = rows(np.repeat([0, 1, 2], 100))
    claimed, actual = [], []
    for _ in range(1500):
        values = np.repeat(random.normal(size=4), 100) + 0.5 * random.normal(size=400)
        claimed.append(variances(wells, values[:300]).predictive)
        actual.append(np.mean((values[300:] - values[:300].mean()) ** 2))
    assert np.mean(claimed) == pytest.approx(np.mean(actual), rel=0.08)


def test_a_long_well_counts_no_more_than_a_short_one():
    assert np.average([1.0] * 9 + [3.0], weights=rows([0] * 9 + [1]).weights) == pytest.approx(2)


def test_the_jackknife_of_a_mean_is_its_squared_standard_error():
    values = np.array([1.0, 4, 2, 8, 5])
    left_out = (values.sum() - values) / 4
    assert jackknife_variance(left_out) == pytest.approx(values.var(ddof=1) / 5)


def test_a_baseline_knows_the_fluid_legs():
    below = np.array([0.0, 0, 1, 1])
    wells = rows([0] * 4, below=below, height=5 - 10 * below, sw=np.array([0.2, 0.4, 1, 1]))
    assert by_leg(constant("sw"), wells, wells) == pytest.approx([0.3, 0.3, 1, 1])


def test_a_cell_keeps_its_water_and_its_conductance():
    logs = {"porosity": np.array([0.3, 0.1]), "sw": np.array([0.2, 1.0]), "rt": np.array([20.0, 5.0])}
    assert cell_averages(logs, np.ones(2)) == pytest.approx({"porosity": 0.2, "sw": 0.4, "rt": 8.0})


def test_pooled_scores_are_those_of_all_samples_together():
    estimates = np.array([0.1, 0.1, 0.1, -0.5])
    parts = [score("porosity", 0 * part, {"posterior": part}) for part in (estimates[:3], estimates[3:])]
    assert pooled(parts)["errors"]["posterior"] == pytest.approx(np.sqrt(0.07))
    assert pooled(parts)["bias"] == pytest.approx(-0.05)


def test_the_independent_samples_give_the_variance_of_the_mean_of_a_correlated_log():
    noise = np.random.default_rng(0).normal(size=(1000, 1100))
    logs = lfilter([1], [1, -0.8], noise)[:, 100:]
    found = variances(rows(np.repeat(np.arange(20), 1000)), logs[:20].ravel())
    assert found.independent / 20 == pytest.approx(logs.var() / logs.mean(axis=1).var(), rel=0.15)
