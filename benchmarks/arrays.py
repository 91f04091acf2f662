"""In memory: Gassmann substitution against bruges and numexpr, and the posterior against NumPy in float32."""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor

import numexpr
import numpy as np
from bruges.rockphysics.fluidsub import smith_fluidsub
from peer_posterior import numpy_posterior
from turns import call, in_turn, report

import rpvolume
from rpvolume.diagnostics.pipelines import PIPELINES, rock_samples

SAMPLES, POSTERIOR_SAMPLES, REPEATS = 20_000_000, 200_000, 5
_IN_CACHE = 2048
RECIPE = {
    "inputs": {"ai": {"unit": "m/s*g/cm3"}},
    "materials": {
        "matrix": "quartz",
        "shale": "clay",
        "brine": {"density": 1.05, "bulk_modulus": 2.8},
        "hydrocarbon": {"density": 0.8, "bulk_modulus": 1.0},
    },
    "substitution": {"gas": {"sw": 0.3, "hydrocarbon": {"density": 0.2, "bulk_modulus": 0.06}}},
    "output": {"volumes": "vp_gas,vs_gas,density_gas"},
}
# In GPa, g/cm3 and km/s. Constants are passed as float32, since a decimal literal would promote all to float64.
NUMEXPR = {
    "mineral": "(quartz + (clay - quartz) * c + 1 / (c / clay + (1 - c) / quartz)) / 2",
    "shear": "rho * vs * vs / 1000000",
    "wet": "rho * vp * vp / 1000000 - shear * 4 / 3",
    "ratio": "wet / (mineral - wet)"
    " + (1 / (mineral * new - 1) - 1 / (mineral * (sw / water + (1 - sw) / oil) - 1)) / phi",
    "density": "rho + phi * (new_density - oil_density - sw * (water_density - oil_density))",
    "new_vp": "1000 * sqrt((mineral * ratio / (1 + ratio) + shear * 4 / 3) / density)",
    "new_vs": "1000 * sqrt(shear / density)",
}
CONSTANTS = {"quartz": 37, "clay": 25, "water": 2.8, "oil": 1.0, "new": 0.3 / 2.8 + 0.7 / 0.06}
CONSTANTS |= {"water_density": 1.05, "oil_density": 0.8, "new_density": 0.3 * 1.05 + 0.7 * 0.2}


def gassmann() -> dict:
    """All sides get float32 arrays and give Vp, Vs and density."""
    random = np.random.default_rng(0)
    limits = {"vp": (3300, 3800), "phi": (0.15, 0.3), "c": (0, 0.3), "sw": (0.2, 1), "rho": (2.15, 2.35)}
    logs = {name: random.uniform(*ends, SAMPLES).astype(np.float32) for name, ends in limits.items()}
    vp, phi, clay, sw, rho = logs.values()
    vs, ai, vshale, si_density = vp / 1.75, vp * rho, clay * (1 - phi), 1000 * rho

    def ours() -> list:
        given = {"ai": ai, "vs": vs, "density": rho, "porosity": phi, "vshale": vshale, "sw": sw}
        return list(rpvolume.evaluate(RECIPE, backend="cpu", **given).values())

    def with_bruges() -> list:
        fluids = (1050, 800, sw, 0.3, 2.8e9, 1e9, 25e9, 37e9, clay)
        return list(smith_fluidsub(vp, vs, si_density, phi, *fluids, rhohcnew=200, khcnew=0.06e9))

    def with_numexpr() -> list:
        known = logs | {"vs": vs} | {name: np.float32(value) for name, value in CONSTANTS.items()}
        for name, formula in NUMEXPR.items():
            known[name] = numexpr.evaluate(formula, known)
        return [known[name] for name in ("new_vp", "new_vs", "density")]

    wanted = ours()
    for other in (with_bruges, with_numexpr):
        for found, own in zip(other()[:2], wanted, strict=False):
            assert found.dtype == np.float32
            np.testing.assert_allclose(found, own, rtol=1e-4)
    return compared({"rpvolume": ours, "bruges": with_bruges, "numexpr": with_numexpr}, SAMPLES)


def posterior() -> dict:
    """Against whole arrays, and against blocks that fit the cache, on one core and on all."""
    rock = rock_samples((POSTERIOR_SAMPLES,))
    changes = PIPELINES["posterior"] | {"resistivity": {"m": 1.87, "n": 2.13}, "inputs.ai.unit": "m/s*g/cm3"}
    blocks = [[each[k : k + _IN_CACHE] for each in rock.values()] for k in range(0, POSTERIOR_SAMPLES, _IN_CACHE)]

    def ours() -> dict:
        return rpvolume.evaluate({}, overrides=changes, backend="cpu", **rock)

    def in_blocks(threads: int) -> list:
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(lambda block: numpy_posterior(*block), blocks))

    for found, own in zip(numpy_posterior(*rock.values()), ours().values(), strict=True):
        assert found.dtype == np.float32
        np.testing.assert_allclose(found, own, rtol=0.03, atol=5e-3)
    sides = {"rpvolume": ours, "numpy": lambda: numpy_posterior(*rock.values())}
    sides |= {
        "numpy in blocks": lambda: in_blocks(1),
        "numpy in blocks on all cores": lambda: in_blocks(os.cpu_count()),
    }
    return compared(sides, POSTERIOR_SAMPLES)


def compared(sides: dict, samples: int) -> dict:
    found = in_turn({name: call(work) for name, work in sides.items()}, REPEATS)
    ratios = {name: each["seconds"] / found["rpvolume"]["seconds"] for name, each in found.items()}
    return {"samples": samples, "runs": found, "ratios": ratios}


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    numexpr.set_num_threads(os.cpu_count())
    report({"gassmann": gassmann(), "posterior": posterior()})
