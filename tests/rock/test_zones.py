"""Zones, trends and horizons."""

import numpy as np
import pytest
from side_files import FORMATS, LINES, VOLUMES, level, write_horizon
from surveys import evaluate, impedance, poupon

from rpvolume import InputError
from rpvolume.formats.horizon_points import read_points
from rpvolume.formats.text.tables import TableFile
from rpvolume.recipe.files import HorizonFile
from rpvolume.survey.horizon_columns import Extent
from rpvolume.survey.horizons import load_horizon


def test_zones_override_numbers_and_models_and_the_later_one_wins(survey):
    zone = np.select([survey.times >= 1060, survey.times >= 1040, survey.times >= 1020], [3, 2, 1], 0)
    survey.write("ai", impedance(survey.porosity, survey.vshale, survey.sw, matrix=np.where(zone == 1, 47.5, 55.5)))
    survey.tables["survey"] = {"vertical_unit": "ms"}
    survey.tables["zones"] = {
        "fast": {"top": "1.02 s", "base": 1050, "materials": {"matrix": {"slowness": 47.5}}},
        "clean": {"top": 1040, "base": "1060 ms", "resistivity": {"model": "archie", "rw": 0.1}},
        "water leg": {"top": 1060, "brine": True},
    }
    survey.convert(VOLUMES)
    sw = np.where(zone == 3, 1, survey.sw)
    rt = np.where(zone == 2, poupon(survey.porosity, 0, sw, 0.1), poupon(survey.porosity, survey.vshale, sw))
    np.testing.assert_allclose(survey.read("sw"), sw, atol=1e-4)
    np.testing.assert_allclose(survey.read("rt"), rt, rtol=1e-3)
    assert (survey.read("zone") == zone).all() and not survey.read("flags").any()


def test_a_facies_cube(survey):
    facies = np.random.default_rng(2).integers(0, 3, survey.ai.shape).astype(float)
    facies[0, 0], survey.vshale = -999.25, np.where(facies == 2, 0.05, survey.vshale)
    survey.write("facies", facies)
    survey.write("ai", impedance(survey.porosity, survey.vshale, survey.sw))
    survey.write("vshale", np.where(facies == 2, -999.25, survey.vshale))
    survey.convert({"zones.sand": {"facies": [2, 7], "inputs": {"vshale": 0.05}}})
    survey.assert_right(facies < 0)


def test_zones_with_their_own_pore_shapes_share_a_kernel():
    tables = {
        "elastic": {"model": "gassmann", "frame": "kuster-toksoz"},
        "zones": {"round": {"facies": 1, "elastic": {"aspect_ratio": 0.3}}},
    }
    rock = {"ai": 9000.0, "sw": 1, "volumes": "porosity"}
    apart = [
        evaluate({"elastic": tables["elastic"] | {"aspect_ratio": each}}, **rock, backend="reference")["porosity"]
        for each in (0.12, 0.3)
    ]
    assert evaluate(tables, facies=np.array([0, 1]), **rock)["porosity"] == pytest.approx(apart, abs=1e-5)


def test_trends(survey):
    survey.porosity = np.tile(0.5 - 0.00025 * survey.times, (35, 1))
    survey.vshale = np.tile(np.interp(survey.times, [1020, 1060], [0.1, 0.3]), (35, 1))
    survey.write("ai", impedance(survey.porosity, survey.vshale, survey.sw))
    trends = {"porosity": {"intercept": "50 %", "gradient": -0.025}, "vshale": {"table": [[1020, 0.1], [1060, "30 %"]]}}
    survey.convert({f"inputs.{name}": trend for name, trend in trends.items()})
    survey.assert_right()


@pytest.mark.parametrize("kind", FORMATS)
def test_each_kind_of_horizon_file(survey, kind):
    survey.convert(VOLUMES | {"zones.deep.top": write_horizon(survey.folder / "top.dat", kind=kind)})
    assert (survey.read("zone") == (survey.times >= level(survey.lines)[:, None])).all()


def test_a_coarse_horizon_is_interpolated(survey):
    coarse = LINES[(LINES % 2 == 1).all(axis=1)]
    survey.convert(VOLUMES | {"zones.deep.top": {"path": write_horizon(survey.folder / "top", coarse), "shift": 4}})
    assert (survey.read("zone") == (survey.times >= level(survey.lines)[:, None] + 4)).all()


@pytest.mark.parametrize("kind", ["bare lines", "bare places"])
@pytest.mark.parametrize("gaps", ["null", "skip"])
def test_holes_are_flagged_and_null_unless_skipped(survey, kind, gaps):
    absent, null = (LINES == [102, 303]).all(axis=1), (LINES == [100, 300]).all(axis=1)
    top = write_horizon(survey.folder / "top", LINES[~absent], np.where(null, 1e30, level(LINES))[~absent], kind)
    record = survey.convert({"zones.a": {"top": top, "base": 1070, "gaps": gaps}})
    unknown = np.isin(np.arange(35), [0, 17])[:, None] & (survey.times < 1070)
    survey.assert_right(unknown & (gaps == "null"))
    assert (survey.flagged(record, "horizon_gap") == unknown).all() and "horizon has no value" in record["warnings"][0]


def test_between_crossed_horizons_the_zone_is_empty_and_flagged(survey):
    record = survey.convert(VOLUMES | {"zones.a": {"top": write_horizon(survey.folder / "top"), "base": 1040}})
    below_top = survey.times >= level(survey.lines)[:, None]
    assert (survey.read("zone") == (below_top & (survey.times < 1040))).all()
    assert (survey.flagged(record, "horizons_cross") == (~below_top & (survey.times >= 1040))).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("nothing here\n", "holds no horizon"),
        ("900 900 1020\n901 901 1020\n", "lies outside"),
        ("100 300 1.02\n101 301 1.03\n", 'unit = "s"'),
        ("100 300 1020\n100 300 1050\n", "two values at 100, 300"),
        ("100 300 1020\n101 300 10x0\n", "line 2: column 3"),
        ("A 100 300 1020\nB 100 300 1050\n", "several horizons: A, B"),
    ],
)
def test_bad_horizons_are_refused_by_cause(survey, content, cause):
    (survey.folder / "top").write_text(content)
    with pytest.raises(InputError, match=cause):
        survey.convert({"zones.a": {"top": str(survey.folder / "top"), "brine": True}})


def test_real_exports_of_one_horizon_agree(public_data):
    paths = list((public_data / "horizons").glob("Segment*"))
    full = np.loadtxt(public_data / "horizons" / "Segment_XY-and-ILXL_Multi-line-header.dat")
    box = np.array([full.min(axis=0), full.max(axis=0)])
    extent = Extent("a survey", box[:, 2:4], box[:, :2], (0, 2000), "ms")
    assert len(paths) == 5
    for path in paths:
        horizon = load_horizon(HorizonFile.of({"path": path}), extent)
        found = horizon.surface.at(full[:, 2:4] if horizon.by_lines else full[:, :2])
        assert np.isfinite(found).mean() > 0.8, path.name
        assert np.nanmax(abs(found - full[:, 4])) < 0.02, path.name
    several = TableFile(public_data / "horizons" / "F3_Multi-H2-H4_ILXL_Single-line-header.dat", "F3_Demo_2_FS6")
    assert [each.values[0] for each in read_points(several).numeric] == pytest.approx([110, 1042, 865.3978])
