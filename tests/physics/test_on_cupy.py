"""Every public formula gives on CuPy arrays what it gives on NumPy's, whichever of its arguments is the array."""

import inspect

import numpy as np
import pytest

from rpvolume import physics

BY_ENDING = {
    "porosity": 0.2, "vshale": 0.1, "clay": 0.1, "saturation": 0.4, "salinity": 0.05, "gravity": 0.7, "angle": 0.3,
    "temperature": 80.0, "measured_at": 25.0, "pressure": 30e6, "stock_density": 850.0, "gas_oil_ratio": 100.0,
    "fluid_velocity": 1500.0, "velocity": 6000.0, "vp": 3500.0, "vs": 2000.0, "resistivity": 0.1,
    "fluid_density": 1000.0, "matrix_density": 2650.0, "mineral_density": 2650.0, "density": 2300.0,
    "new_fluid_bulk": 0.1e9, "fluid_bulk": 2.5e9, "dry_bulk": 12e9, "saturated_bulk": 17e9, "dry_shear": 10e9,
    "hydrocarbon_modulus": 1e9, "fluid_modulus": 2e9, "brine_modulus": 2.5e9, "mineral_modulus": 90e9,
    "modulus": 30e9, "bulk": 37e9, "shear": 44e9, "young": 50e9, "lower_poisson": 0.15, "poisson": 0.3,
    "lower_impedance": 6e6, "impedance": 7e6, "power": 0.3, "aspect_ratio": 0.2, "tortuosity": 2.0,
    "factor": 102.0, "exponent": 3.0, "rock": physics.ElectricalRock(rw=0.05),
}  # fmt: skip
SEQUENCES = {"fractions": [0.7, 0.3], "values": [37e9, 20e9], "bulk": [37e9, 20e9], "shear": [44e9, 7e9]}


def arguments_of(name):
    parameters = inspect.signature(getattr(physics, name)).parameters
    needed = [key for key, each in parameters.items() if each.default is each.empty]
    known = (SEQUENCES if "fractions" in needed else {}) | {"power": 0.3}
    found = {key: known.get(key) or next(v for end, v in BY_ENDING.items() if key.endswith(end)) for key in needed}
    return found | ({"sandstone": 0.8, "shale": 0.2} if name == "greenberg_castagna" else {})


@pytest.mark.parametrize("dtype", [np.float32, pytest.param(np.float64, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", [name for name in physics.__all__ if name != "ElectricalRock"])
def test_formula(name, dtype, gpu):
    formula, numbers = getattr(physics, name), arguments_of(name)
    arrays = {key: np.multiply.outer(value, [1, 1.01]) for key, value in numbers.items() if key != "rock"}
    for keys in [*([key] for key in arrays), arrays]:
        wanted = np.array(flat(formula(**numbers | {key: arrays[key] for key in keys})))
        found = flat(formula(**numbers | {key: gpu.asarray(arrays[key].astype(dtype)) for key in keys}), gpu)
        assert np.isfinite(wanted).all()
        np.testing.assert_allclose(found, wanted, rtol=1e-4 if dtype is np.float32 else 1e-9)


def flat(result, library=np):
    if isinstance(result, tuple):
        return [each for part in result for each in flat(part, library)]
    assert isinstance(result, library.ndarray | float | np.floating)
    return [(result.get() if hasattr(result, "get") else result) + np.zeros(2)]
