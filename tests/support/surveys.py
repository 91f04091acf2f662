"""Small SEG-Y files and their right answers. Nothing here uses rpvolume's own reader, writer or formulas."""

import struct
import subprocess
import sys
import time
import warnings

import numpy as np
import pytest
import segyio
import tomlkit

import rpvolume

NULL = -999.25
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")
COMMAND = [sys.executable, "-m", "rpvolume"]
_KINDS = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}


def ibm_words(values, unnormalised=False):
    values = np.asarray(values, float)
    exponent = -(-np.frexp(values)[1] // 4) + unnormalised
    fraction = np.minimum(np.round(abs(values) / 16.0**exponent * 2**24), 2**24 - 1).astype(np.int64)
    return np.where(values == 0, 0, (values < 0) * 2**31 + (exponent + 64) * 2**24 + fraction).astype(np.uint32)


def sample_bytes(values, code, order, unnormalised=False):
    if code == 1:
        return ibm_words(values, unnormalised).astype(order + "u4").tobytes()
    if code in (7, 15):
        return b"".join(int(x).to_bytes(3, "big" if order == ">" else "little", signed=code == 7) for x in values)
    return np.asarray(values).astype(order + _KINDS[code]).tobytes()


def write_segy(
    path, values, lines=None, *, code=5, order=">", key_bytes=(189, 193), key_kind="i", interval=4000, delay=1000,
    binary=(), fields=(), dead=(), coordinates=True, extended=b"", extra=0, trailer=b"", unnormalised=False,
    ascii=False,
):  # fmt: skip
    """`binary` and `fields` hold (byte, struct code, value); a field's value may be one for each trace."""
    count, samples = np.shape(values)
    head = bytearray("C 1 a test file".ljust(3200).encode("ascii" if ascii else "cp037") + bytes(400))
    for byte, kind, value in [(3217, "H", interval), (3221, "H", samples % 65536), (3225, "H", code), *binary]:
        struct.pack_into(order + kind, head, byte - 1, value)
    stated = [(29, "h", [2 if k in dead else 1 for k in range(count)]), (109, "h", delay)]
    stated += [(115, "H", samples % 65536), (117, "H", interval)]
    if lines is not None:
        stated += [(byte, key_kind, column) for byte, column in zip(key_bytes or (), lines.T, strict=False)]
        if coordinates:
            x, y = place(lines).T
            stated += [(71, "h", -100), (181, "i", np.round(100 * x)), (185, "i", np.round(100 * y))]
    stated = [(byte, kind, np.broadcast_to(value, count)) for byte, kind, value in [*stated, *fields]]
    with open(path, "wb") as file:
        file.write(head + extended)
        for k in range(count):
            header = bytearray(240 * (1 + extra))
            for byte, kind, value in stated:
                struct.pack_into(order + kind, header, byte - 1, int(value[k]))
            file.write(header + sample_bytes(values[k], code, order, unnormalised))
        file.write(trailer)
    return path


def place(lines):
    return np.array([500_000.0, 6_000_000.0]) + lines @ np.array([[-15.0, 20.0], [20.0, 15.0]])


def read_segy(path):
    with segyio.open(path, ignore_geometry=True) as file:
        values = file.trace.raw[:].astype(float)
    assert np.isfinite(values).all()
    return np.where(values == NULL, np.nan, values)


def impedance(porosity, vshale, sw, matrix=55.5):
    """Widarsono and Mendrofa's equation 8 with the default materials, in m/s*g/cm3."""
    solid = 1 - porosity - vshale
    density = solid * 2.65 + vshale * 2.45 + porosity * (sw * 1.05 + (1 - sw) * 0.80)
    return 304800 * density / (solid * matrix + vshale * 100 + porosity * (sw * 189 + (1 - sw) * 230))


def poupon(porosity, vshale, sw, rw=0.05):
    return 1 / ((1 - vshale) * porosity**2 * sw**2 / rw + vshale / 2)


def cli(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options)


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return function(*arguments, **options)


def evaluate(tables=None, *, unit="m/s*g/cm3", volumes=None, **inputs):
    overrides = {"inputs.ai.unit": unit} | ({"output.volumes": volumes} if volumes else {})
    return quietly(rpvolume.evaluate, tables or {}, overrides=overrides, **inputs)


class Survey:
    """Three clean cubes of rock with a known Sw. A test replaces what it wants to be awkward."""

    def __init__(self, folder, inlines=5, crosslines=7, samples=21):
        random = np.random.default_rng(1)
        self.folder, self.out = folder, folder / "out"
        self.lines = np.indices((inlines, crosslines)).reshape(2, -1).T + np.array([100, 300])
        shape = (len(self.lines), samples)
        self.times = 1000 + 4.0 * np.arange(samples)
        self.porosity, self.vshale, self.sw = (
            random.uniform(*ends, shape) for ends in ((0.12, 0.3), (0, 0.3), (0.1, 0.95))
        )
        self.ai = impedance(self.porosity, self.vshale, self.sw)
        self.tables = {"inputs": {}, "output": {"directory": str(self.out)}}
        for name in ("ai", "porosity", "vshale"):
            self.write(name)
        self.tables["inputs"]["ai"]["unit"] = "m/s*g/cm3"

    def write(self, name, values=None, rows=slice(None), lines=None, **options):
        values, lines = getattr(self, name) if values is None else values, self.lines if lines is None else lines
        path = write_segy(self.folder / f"{name}.sgy", values[rows], lines[rows], **options)
        self.tables["inputs"].setdefault(name, {})["path"] = str(path)
        return path

    def convert(self, overrides=None, **options):
        return quietly(rpvolume.convert, self.tables, overrides=overrides, **{"backend": "cpu"} | options)

    def refuses(self, cause, overrides=None):
        with pytest.raises(rpvolume.InputError, match=cause):
            self.convert(overrides)
        assert not self.bytes()

    def recipe(self, name="recipe.toml"):
        (self.folder / name).write_text(tomlkit.dumps(self.tables))
        return self.folder / name

    def read(self, volume):
        return read_segy(self.out / f"{volume}.sgy")

    def flagged(self, record, flag):
        return self.read("flags").astype(int) & record["flags"][flag]["bit"] > 0

    def assert_right(self, null=False, part=slice(None), tolerance=1e-4):
        """Sw and Rt are the true ones, and null exactly where `null` says."""
        sw = np.where(null, np.nan, self.sw)
        np.testing.assert_allclose(self.read("sw"), sw[part], atol=tolerance)
        np.testing.assert_allclose(self.read("rt"), poupon(self.porosity, self.vshale, sw)[part], rtol=20 * tolerance)

    def bytes(self, folder=None):
        """Of each finished volume; for a store, those of all its files."""
        folder = folder or self.out
        stores = {
            path.name: {file.relative_to(path): file.read_bytes() for file in path.rglob("*") if file.is_file()}
            for path in folder.glob("*.zarr")
        }
        return stores | {path.name: path.read_bytes() for path in folder.glob("*.sgy")}


def tiles_done(survey):
    return sum(path.read_bytes().count(b"totals") for path in survey.out.glob(".rpvolume/*/journal"))


def wait_for_tiles(survey, process, tiles):
    deadline = time.monotonic() + 120
    while tiles_done(survey) < tiles:
        assert process.poll() is None and time.monotonic() < deadline, process.kill() or process.communicate()
        time.sleep(0.002)


def started(survey, *flags, tiles=20):
    """A conversion that has some tiles on disk."""
    process = subprocess.Popen(
        [*COMMAND, "convert", survey.recipe(), *flags], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    wait_for_tiles(survey, process, tiles)
    return process


WELL_ROCK = {"materials.matrix.slowness": 60, "materials.shale.slowness": 100, "materials.hydrocarbon.slowness": 230}
WELL_ROCK |= {"materials.hydrocarbon.density": 0.8, "resistivity.m": 1.8, "resistivity.n": 2.3, "resistivity.rw": 0.08}
WELL_ROCK |= {"resistivity.rsh": 3, "uncertainty.misfit": 0.01, "uncertainty.rt_misfit": 0.1}
"""What `write_well` makes by default."""


def write_well(path, seed, count=1500, noise=0.01, matrix=lambda depth: 60.0, rt=True, step=0.15):
    random, depth = np.random.default_rng(seed), 2000 + step * np.arange(count)
    porosity, vshale, sw = (random.uniform(*ends, count) for ends in ((0.12, 0.32), (0, 0.35), (0.05, 0.99)))
    ai = impedance(porosity, vshale, sw, matrix(depth)) * np.exp(random.normal(0, noise, count))
    density = 2.65 - 0.2 * vshale + porosity * (0.25 * sw - 1.85)
    logs = {"DEPTH": depth, "VP": ai / density, "RHOB": density, "PHIE": porosity, "VSH": vshale, "SW": sw}
    if rt:
        conductivity = (1 - vshale) * porosity**1.8 * sw**2.3 / 0.08 + vshale / 3
        logs["RT"] = np.exp(random.normal(0, 0.1, count)) / conductivity
    np.savetxt(path, np.column_stack(list(logs.values())), "%.7g", ",", header=",".join(logs), comments="")
    return str(path)
