"""Every registered model through the float64 reference, the CPU kernel and the CUDA source."""

from itertools import cycle

import numpy as np
import pytest
from surveys import evaluate

from rpvolume.recipe import physical
from rpvolume.recipe.physical import MINERAL_MIXING
from rpvolume.recipe.recipe import load
from rpvolume.rock import materials
from rpvolume.rock.flags import BITS
from rpvolume.rock.models import elastic, electrical, substitution
from rpvolume.rock.parameters import Rock

ELASTIC = {name: {"model": name} for name in elastic.LAWS}
ELASTIC |= {name: {"model": "gassmann", "frame": name} for name in elastic.FRAMES}
ELASTIC |= {"dry power": {"model": "power-mean", "dry_power": 0.27}, "compacted": {"compaction": 1.2}}
ELASTIC |= {"cemented contacts": ELASTIC["contact-cement"] | {"cement_scheme": "contacts"}}


def recipes():
    """Each elastic model, with the other catalogues dealt out among them. Five shares no factor with the rest."""
    others = (
        electrical.MODELS,
        substitution.METHODS,
        MINERAL_MIXING,
        ("wood", "patchy", "brie", "wood", "wood"),
    )
    assert len(ELASTIC) >= max(map(len, others))
    for name, law, method, minerals, fluids in zip(ELASTIC, *map(cycle, others), strict=False):
        tables = {
            "elastic": ELASTIC[name] | {"vs_coefficients": [-0.8, 0.8]},
            "resistivity": {"model": law, "m": 1.87, "n": 2.13, "qv": 0.2, "swb": 0.04},
            "substitution": {"new": {"sw": 0.4, "hydrocarbon": "gas", "method": method}},
            "materials": {"mineral_mixing": minerals, "mineral_power": 0.3, "fluid_mixing": fluids},
        }
        yield pytest.param(tables, id=f"{name}, {law}, {method}, {minerals}, {fluids}")


def rock(tables, count=1500):
    random = np.random.default_rng(3)
    limits = {"porosity": (0.08, 0.33), "vshale": (0, 0.35), "sw": (0.06, 0.999)}
    truth = {name: random.uniform(*ends, count).astype(np.float32).astype(float) for name, ends in limits.items()}
    response = elastic.respond(Rock.uniform(load(tables).settings()), truth["porosity"], truth["vshale"])
    return truth | {"ai": response.impedance(truth["sw"]) / 1000}


@pytest.mark.parametrize("hydrocarbon", ["oil", "gas"])
@pytest.mark.parametrize("tables", list(recipes()))
def test_forward_then_inverse_returns_the_input(tables, hydrocarbon):
    tables = tables | {"materials": tables["materials"] | {"hydrocarbon": hydrocarbon}}
    truth = rock(tables)
    for unknown in ("sw", "porosity"):
        given = {name: values for name, values in truth.items() if name != unknown}
        found = evaluate(tables, volumes=[unknown, "flags"], backend="reference", **given)
        single = found["flags"] & BITS["two_solutions"] == 0
        assert single.mean() > 0.99 and not (found["flags"] & (BITS["clipped_low"] | BITS["clipped_high"])).any()
        np.testing.assert_allclose(found[unknown][single], truth[unknown][single], atol=2e-5)


VELOCITY_ERROR = {"cpu": 1e-5, "cuda": 2e-5}
"""The virtual GPU's approximate instructions err by the most that NVIDIA allows them."""


@pytest.mark.parametrize("unknown", ["sw", "porosity"])
@pytest.mark.parametrize("tables", list(recipes()))
def test_both_back_ends_agree_with_float64(tables, unknown, gpu):
    given = {name: values.astype(np.float32) for name, values in rock(tables).items() if name != unknown}
    given["ai"][:3] = np.nan, -999.25, 1e30
    given["vp_vs"] = np.full(len(given["ai"]), 1.75, np.float32)
    volumes = [unknown, "rt", "flags", *(f"{name}_new" for name in ("vp", "vs", "density") if unknown == "sw")]
    wanted = evaluate(tables, volumes=volumes, backend="reference", **given)
    for backend in ("cpu", "cuda"):
        found = evaluate(tables, volumes=volumes, backend=backend, **given)
        same = found["flags"] == wanted["flags"]
        assert same.mean() > 0.998 and np.isnan(found["rt"][:3]).all()
        np.testing.assert_allclose(found[unknown], wanted[unknown], atol=1e-4, rtol=0)
        np.testing.assert_allclose(found["rt"], wanted["rt"], rtol=2e-3)
        for name in volumes[3:]:
            np.testing.assert_allclose(found[name][same], wanted[name][same], rtol=VELOCITY_ERROR[backend])


CONDUCTIVITIES = {
    "archie": lambda sw, phi, vsh: (phi * sw) ** 2 / 0.05,
    "poupon": lambda sw, phi, vsh: (1 - vsh) * (phi * sw) ** 2 / 0.05 + vsh / 2,
    "hossin": lambda sw, phi, vsh: (phi * sw) ** 2 / 0.05 + vsh**2 / 2,
    "simandoux": lambda sw, phi, vsh: (phi * sw) ** 2 / 0.05 + vsh * sw / 2,
    "modified-simandoux": lambda sw, phi, vsh: (phi * sw) ** 2 / 0.05 / (1 - vsh) + vsh * sw / 2,
    "indonesia": lambda sw, phi, vsh: (sw * (phi / 0.05**0.5 + vsh ** (1 - vsh / 2) / 2**0.5)) ** 2,
    "waxman-smits": lambda sw, phi, vsh: (phi * sw) ** 2 * (1 / 0.05 + 4 * 0.2 / sw),
    "dual-water": lambda sw, phi, vsh: (phi * sw) ** 2 * (1 / 0.05 + 0.04 / sw * (1 / 0.1 - 1 / 0.05)),
}
"""As their papers give them (docs/models.md), with a = 1, m = n = 2, Rw = 0.05, Rsh = 2, B = 4 and Rwb = 0.1."""


@pytest.mark.parametrize("name", ELASTIC)
def test_every_model_runs_with_every_resistivity_model_and_the_posterior(name):
    tables = {"elastic": ELASTIC[name], "uncertainty": {"misfit": 0.001}}
    truth = rock(tables, 50)
    given = {key: truth[key] for key in ("ai", "porosity", "vshale")}
    for law in electrical.MODELS:
        constants = {"rw": 0.05, "qv": 0.2, "swb": 0.04}
        found = evaluate(tables | {"resistivity": {"model": law, **constants}}, backend="reference", **given)
        conductivity = CONDUCTIVITIES[law](truth["sw"], truth["porosity"], truth["vshale"])
        np.testing.assert_allclose(found["rt"], np.minimum(1 / conductivity, 1e4), rtol=1e-3, err_msg=law)
    assert np.median(abs(found["sw_q50"] - truth["sw"])) < 0.02


def test_recipes_can_name_just_the_models_that_are_registered():
    names = physical.LAWS, physical.FRAMES, physical.BIOT_LAWS, physical.RESISTIVITY_MODELS, physical.METHODS
    tables = elastic.LAWS, elastic.FRAMES, elastic.BIOT, electrical.MODELS, substitution.METHODS
    assert list(map(set, [*names, physical.EQUATIONS_OF_STATE])) == list(
        map(set, [*tables, materials.EQUATIONS_OF_STATE])
    )
