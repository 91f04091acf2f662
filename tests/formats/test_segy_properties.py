"""Seeded searches for layouts, tilings and damage that break the reader; and other writers' real files."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given, settings
from hypothesis import strategies as st
from surveys import Survey, read_segy, write_segy

from rpvolume import InputError
from rpvolume.formats.registry import open_cube
from rpvolume.formats.segy import codec
from rpvolume.formats.summary import summarise


@given(st.lists(st.integers(0, 2**32 - 1), min_size=1))
def test_ibm_words_decode_to_their_definition(numbers):
    words = np.array(numbers, np.uint32)
    wanted = (-1.0) ** (words >> 31) * (words & 0xFFFFFF) / 2**24 * 16.0 ** ((words >> 24 & 127).astype(int) - 64)
    ordinary = (abs(wanted) < 1e38) & ((abs(wanted) > 1e-37) | (wanted == 0))
    with np.errstate(all="ignore"):
        found = codec.ibm_to_float(words)
    assert (found[ordinary] == wanted[ordinary]).all() and not (abs(found[abs(wanted) > 1e38]) < 1e37).any()


@given(st.lists(st.floats(width=32, allow_nan=False, allow_infinity=False, allow_subnormal=False), min_size=1))
def test_ibm_encoding_is_within_half_a_step(numbers):
    values = np.clip(np.array(numbers, np.float32), -1e38, 1e38)
    np.testing.assert_allclose(codec.ibm_to_float(codec.float_to_ibm(values)), values, rtol=2.0**-21)


@given(
    st.sampled_from(list(codec.FORMATS)), st.sampled_from("<>"), st.integers(1, 30), st.integers(1, 90),
    st.integers(0, 2), st.integers(0, 2), st.integers(0, 200),
)  # fmt: skip
def test_any_layout_is_read_back(code, order, traces, samples, texts, extra, padding):
    values = np.random.default_rng(0).integers(1, 127, (traces, samples))
    binary = [(3501, "B", 2), (3505, "h", texts), (3507, "I", extra)]
    with tempfile.TemporaryDirectory() as folder:
        options = {"extended": b"@" * 3200 * texts, "extra": extra, "trailer": bytes(padding), "binary": binary}
        cube = open_cube(write_segy(Path(folder, "a"), values, code=code, order=order, **options))
        assert (cube.values(cube.read(np.arange(cube.traces))) == values).all()


@settings(max_examples=12)
@given(st.integers(1, 6), st.sampled_from([1, 7, 64, 1500]), st.booleans())
def test_any_tiling_gives_the_same_bytes_and_counts(pages, samples, indexed):
    with tempfile.TemporaryDirectory() as folder:
        survey = Survey(Path(folder), samples=samples)
        survey.write("porosity", rows=np.arange(33)[::-1] if indexed else slice(None), dead=[3])
        whole, content = survey.convert(), survey.bytes()
        tiled = survey.convert({"output.tile_size": f"{4 * pages} KiB"}, overwrite=True)
        assert survey.bytes() == content and tiled["flags"] == whole["flags"] and tiled["tiles"] >= whole["tiles"]
        assert tiled["volumes"]["sw"]["mean"] == pytest.approx(np.nanmean(survey.read("sw")), rel=1e-5)


HEADER_BYTES = st.one_of(
    st.integers(3216, 3226), st.integers(3268, 3300), st.integers(3500, 3532), st.integers(3600, 3840)
)


@settings(max_examples=150)
@given(
    st.dictionaries(HEADER_BYTES, st.sampled_from([0, 1, 2, 5, 64, 127, 128, 255]), max_size=12), st.integers(0, 9000)
)
def test_damaged_headers_are_read_or_refused_cheaply(damage, cut):
    with tempfile.TemporaryDirectory() as folder:
        path = write_segy(Path(folder, "a"), np.ones((12, 30)), np.indices((3, 4)).reshape(2, -1).T + 5)
        content = bytearray(path.read_bytes())
        for position, value in damage.items():
            content[position] = value
        path.write_bytes(content[: cut if cut % 3 == 1 else None])
        tracemalloc.start()
        try:
            found = summarise(open_cube(path))
            assert found["traces"] * (240 + found["samples"]) <= len(content)
        except InputError as error:
            assert str(path) in str(error)
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert peak < 20e6


def values(path):
    cube = open_cube(path)
    return cube.values(cube.read(np.arange(cube.traces)))


def test_other_writers_files_are_read_as_segyio_or_their_siblings_read_them(public_data):
    folder = public_data / "segy"
    siblings = {"Format7": "Format3msb.sgy", "stanzas-unknown-count": "stanzas-known-count.sgy"}
    for path in folder.iterdir():
        name = path.stem.removesuffix("msb").removesuffix("lsb")
        if name == "Format4":
            with pytest.raises(InputError, match="format 4"):
                open_cube(path)
        elif name == "Format15":
            assert (values(path) == values(folder / "Format3msb.sgy").astype(int) % 2**24).all()
        elif name in siblings:
            assert (values(path) == values(folder / siblings[name])).all()
        elif name in ("rotated-small-rev2", "trace-header-extension1"):
            # Their samples spell the line numbers: inline, then crossline and sample as decimals.
            cube = open_cube(path)
            assert cube.layout.header_bytes == 480 and np.all(np.diff(values(path), axis=1) < 1e-4), name
        else:
            with segyio.open(path, ignore_geometry=True, endian="little" if "lsb" in path.name else "big") as file:
                np.testing.assert_array_equal(values(path), file.trace.raw[:], name)
                assert open_cube(path).axis.positions == pytest.approx(file.samples), name


def test_the_real_impedance_line(public_data, survey):
    inputs = {"ai": {"path": public_data / "f3" / "inline362_ai.sgy", "unit": "m/s*kg/m3"}, "vshale": 0.1}
    record = survey.convert({"inputs": inputs | {"sw": 1}})
    for name in ("porosity", "rt"):
        assert (np.isnan(survey.read(name)) == (read_segy(inputs["ai"]["path"]) > 1e29)).all()
        assert record["volumes"][name]["nulls"] == 82306
    assert (
        "does not fit this rock"
        in survey.convert({"inputs": inputs | {"porosity": 0.3}}, overwrite=True)["warnings"][0]
    )
