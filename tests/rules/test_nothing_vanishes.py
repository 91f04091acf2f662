"""What is null, cut off or left out is counted and told."""

import numpy as np
import pytest
from generated import NUMPY, convert, earths, examples, heard, scratch, volumes_in, write
from hypothesis import given
from hypothesis import strategies as st

import rpvolume

NULLING = ("null_input", "impossible_input", "missing_trace", "horizon_gap", "impossible_pressure")
SAMPLE = 25 * 25 * 4
"""Its volume in m3."""


def hydrocarbon_in(volumes):
    """As a share of the rock, as `maps` takes it."""
    if "hydrocarbon_mean" in volumes:
        return volumes["hydrocarbon_mean"]
    return volumes["porosity"] * (1 - volumes.get("sw_mean", volumes["sw"]))


def with_all_volumes(earth, folder):
    tables = write(earth, folder)
    # Between two samples, since `maps` splits a sample that holds the contact, and a cube cannot.
    for compartment in tables.get("compartments", {}).values():
        compartment["contact"] = "1068.6 m" if earth.contacts_in_metres else earth.on_axis(1068.6)
    names = [*convert(tables, dry_run=True)[0]["volumes"], "zone", *["porosity", "sw"] * (earth.estimator != "joint")]
    record, _ = convert(tables, {"output.volumes": names})
    return record, volumes_in(folder / "out")


@examples(8)
@given(earths())
def test_every_null_has_a_flag_and_every_flag_is_counted(earth):
    with scratch() as folder:
        record, volumes = with_all_volumes(earth, folder)
        flags = np.nan_to_num(volumes.pop("flags"), nan=1).astype(int)  # a dead trace is null throughout
        for name, flag in record["flags"].items():
            assert np.count_nonzero(flags & flag["bit"]) == flag["count"] or earth.holes == "dead traces", name
        is_excused = flags & sum(record["flags"][name]["bit"] for name in NULLING) > 0
        for name, values in volumes.items():
            assert not (np.isnan(values) & ~is_excused).any(), name
            assert np.isnan(values).sum() == record["volumes"][name]["nulls"] or earth.holes == "dead traces", name


@examples(8)
@given(earths())
def test_maps_account_for_all_the_hydrocarbon_and_tell_of_nulls(earth):
    with scratch() as folder:
        _, volumes = with_all_volumes(earth, folder)
        record, said = heard(rpvolume.maps, folder / "out", **NUMPY)
        booked = sum(zone["hydrocarbon_volume"] for zone in record["zones"].values())
        share = hydrocarbon_in(volumes)
        assert booked + record["hydrocarbon_outside_zones"] == pytest.approx(SAMPLE * np.nansum(share), 1e-4, 1)
        if record["hydrocarbon_outside_zones"] > 0.02 * booked:
            assert any("outside all zones" in text for text in said)
        assert any("beyond the cube" in text and "sand" in text for text in said) == (earth.zones == "cut")
        if earth.zones != "thin" and np.isnan(share).mean() > 0.05:
            assert any("and add nothing to" in text for text in said)


@examples(5)
@given(earths(holes=["none"], zones=["none", "flat", "horizons"]), st.sampled_from([1.6, 981.6, 1040]))
def test_depth_keeps_the_hydrocarbon_or_says_what_it_cuts_off(earth, first):
    with scratch() as folder:
        _, volumes = with_all_volumes(earth, folder)
        _, said = heard(rpvolume.depth, folder / "out", folder / "deep", step=2, first=first, **NUMPY)
        before, after = (np.nansum(hydrocarbon_in(each)) for each in (volumes, volumes_in(folder / "deep")))
        assert any("are left out" in text for text in said) == (first > 1000)
        assert first > 1000 or 2 * after == pytest.approx(4 * before, 1e-3)
