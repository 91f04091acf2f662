"""SEG-Y as it really comes: each awkward file gives the volumes of the clean one, or a refusal by its cause."""

import struct

import numpy as np
import pytest
import segyio
from surveys import Survey, impedance, write_segy

from rpvolume import InputError
from rpvolume.formats.registry import open_cube
from rpvolume.formats.segy.sink import Tiling
from rpvolume.formats.summary import summarise

NAMES = ("ai", "porosity", "vshale")
END_TEXT = "((SEG: EndText))".ljust(3200).encode("cp037")
REVISION_2 = [(3501, "B", 2)]


def test_clean_cubes_give_the_true_rock_and_a_full_record(survey):
    record = survey.convert()
    survey.assert_right()
    sw = record["volumes"]["sw"]
    assert (sw["min"], sw["mean"], sw["max"]) == pytest.approx(
        (survey.sw.min(), survey.sw.mean(), survey.sw.max()), abs=1e-5
    )
    assert record["format_version"] == 1 and record["solved_samples"] == survey.sw.size and not sw["nulls"]
    assert record["recipe"]["resistivity"]["rw"] == "0.05 ohm.m" and not record["notes"] + record["warnings"]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16])
def test_every_format_with_scale_and_offset(survey, code, order):
    stored = np.random.default_rng(0).integers(0, 200, (35, 21)) - (100 if code < 10 else 0)
    offset = 0.2 if code < 10 else 0.1
    survey.porosity = 0.001 * stored + offset
    survey.write("ai", impedance(survey.porosity, survey.vshale, survey.sw), order=order)
    survey.write("porosity", stored, code=code, order=order)
    survey.convert({"inputs.porosity.scale": 0.001, "inputs.porosity.offset": offset})
    survey.assert_right()


def test_unnormalised_ibm_and_the_obsolete_format(survey):
    for name in NAMES:
        survey.write(name, code=1, unnormalised=True)
    survey.convert()
    survey.assert_right(tolerance=1e-3)
    survey.write("ai", binary=[(3225, "H", 4)])
    with pytest.raises(InputError, match="format 4 .fixed point"):
        survey.convert()


def test_the_weighting_factor_is_reported_and_cleared(survey):
    survey.write("ai", fields=[(169, "h", 3)])
    assert "weighting factor" in survey.convert()["notes"][0]
    with segyio.open(survey.out / "sw.sgy") as file:
        assert not file.attributes(169)[:].any()


@pytest.mark.parametrize("name", ["ai", "porosity"])
@pytest.mark.parametrize(("true", "label"), [(1, 5), (5, 1)])
def test_a_mislabelled_float_format(survey, name, true, label):
    survey.write(name, code=true, binary=[(3225, "H", label)])
    right = {1: "ibm", 5: "ieee"}[true]
    survey.refuses(f'read as I... ?they lie near .* and read as {right.upper()} .*format = "{right}"')
    survey.convert({f"inputs.{name}.format": right})
    survey.assert_right(tolerance=2e-4)


AWKWARD = {
    "no count in the binary header": {"binary": [(3221, "H", 0)]},
    "a wrong count in the binary header": {"binary": [(3221, "H", 50)]},
    "no count in the traces": {"fields": [(115, "H", 0)]},
    "a wrong count in the traces": {"fields": [(115, "H", 1001)]},
    "no interval in the binary header": {"binary": [(3217, "H", 0)]},
    "no interval in the traces": {"fields": [(117, "H", 0)]},
    "a scaled delay": {"delay": 10000, "fields": [(215, "h", -10)]},
    "extended text": {"binary": [(3505, "h", 2)], "extended": END_TEXT * 2},
    "extended text of open length": {"binary": [(3505, "h", -1)], "extended": b"@" * 3200 + END_TEXT},
    "revision 2.0": {"binary": [*REVISION_2, (3507, "I", 1), (3269, "I", 21), (3221, "H", 0)], "extra": 1},
    "revision 2.1": {"binary": [*REVISION_2, (3502, "B", 1), (3507, "H", 2), (3509, "H", 7)], "extra": 2},
    "a stated start": {"binary": [*REVISION_2, (3521, "Q", 3700)], "extended": b"x" * 100},
    "a trailer": {"binary": [*REVISION_2, (3529, "i", 1), (3513, "Q", 35)], "trailer": END_TEXT},
    "an extended interval": {"binary": [*REVISION_2, (3273, "d", 4000.0), (3217, "H", 1)]},
    "a marked byte order": {"binary": [*REVISION_2, (3297, "I", 0x01020304)], "order": "<"},
    "junk in an old header": {
        "binary": [(3269, "I", 77), (3273, "d", 9.0), (3507, "I", 3), (3513, "Q", 5), (3521, "Q", 4000)]
    },
    "junk in revision 2": {"binary": [*REVISION_2, (3269, "I", 0x40404040), (3273, "Q", 2**62), (3513, "Q", 2**62)]},
    "ascii text": {"ascii": True},
    "padding": {"trailer": bytes(1000)},
}


@pytest.mark.parametrize("fault", AWKWARD)
def test_awkward_headers_give_the_same_volumes(survey, fault):
    survey.write("ai", **AWKWARD[fault])
    record = survey.convert()
    survey.assert_right()
    assert bool(record["notes"]) or not fault.startswith(("no ", "a wrong"))
    with segyio.open(survey.out / "sw.sgy") as file:
        assert (file.samples == survey.times).all() and file.ilines.tolist() == [100, 101, 102, 103, 104]
        assert set(file.attributes(115)[:]) == {21} and set(file.attributes(117)[:]) == {4000}
    assert not any((survey.out / "sw.sgy").read_bytes()[3506:3600])


def test_an_interval_is_never_invented(survey):
    survey.write("ai", interval=0)
    survey.refuses("no header gives a sample interval")
    survey.convert({"inputs.ai.sample_interval": 4})
    survey.assert_right()


@pytest.mark.parametrize("interval", [5, 65536 - 4000])
def test_an_implausible_interval_is_questioned(survey, interval):
    survey.write("ai", interval=interval)
    alone = {"inputs.porosity": 0.2, "inputs.vshale": 0.1}
    assert "State its 'sample_interval'" in survey.convert(alone, dry_run=True)["warnings"][0]
    assert not survey.convert(alone | {"inputs.ai.sample_interval": 4}, dry_run=True)["warnings"]


@pytest.mark.parametrize("samples", [40_000, 70_000])
def test_long_traces(tmp_path, samples):
    survey = Survey(tmp_path, 2, 2, samples)
    for name in NAMES:
        survey.write(name, interval=50_000, binary=[*REVISION_2, (3269, "I", samples)] * (samples > 65535))
    survey.convert()
    found = summarise(open_cube(survey.out / "sw.sgy"))
    assert (found["samples"], found["sample_interval"]) == (samples, 50)
    np.testing.assert_allclose(np.fromfile(survey.out / "sw.sgy", ">f4")[-samples:], survey.sw[-1], atol=1e-4)


def test_any_name_and_a_depth_axis(survey):
    path = survey.write("ai").rename(survey.folder / "Imp\xe9dance \xe0 fond")
    survey.convert({"inputs.ai.path": path, "survey.vertical_unit": "m", "survey.vertical": ["1.02 km", "1040 m"]})
    survey.assert_right(part=np.s_[:, 5:11])


def test_a_file_that_is_cut_short(survey):
    path = survey.write("vshale")
    path.write_bytes(path.read_bytes()[:-100])
    survey.refuses("34 whole traces.* 224 bytes are left")


@pytest.mark.parametrize("code", [1, 5])
def test_every_kind_of_null(survey, code):
    usual = [-999.25, -999, -9999, 1e30, *([np.nan, np.inf, -np.inf] if code == 5 else [])]
    survey.vshale[5] = 0
    ai, porosity, null = (
        impedance(survey.porosity, survey.vshale, survey.sw),
        100 * survey.porosity,
        np.zeros((35, 21), bool),
    )
    for values, row, nulls in ((ai, 0, [*usual, 0, -3]), (porosity, 1, [*usual, 99.99])):
        values[row, : len(nulls)], null[row, : len(nulls)] = nulls, True
    for name, values in zip(NAMES, (ai, porosity, survey.vshale), strict=True):
        survey.write(name, values, code=code)
    record = survey.convert({"inputs.porosity.unit": "%", "inputs.porosity.null": 99.99})
    survey.assert_right(null, tolerance=2e-4)
    assert (survey.read("flags") == null).all() and record["volumes"]["rt"]["nulls"] == null.sum()


def test_values_that_do_not_fit_their_unit(survey):
    survey.refuses(r"never guessed.*fits m/s\*g/cm3", {"inputs.ai.unit": None})
    survey.refuses(r"does not fit m/s\*kg/m3, but fits m/s\*g/cm3", {"inputs.ai.unit": "m/s*kg/m3"})
    survey.refuses("does not fit %, but fits fraction", {"inputs.porosity.unit": "%"})
    survey.write("porosity", 100 * survey.porosity)
    survey.refuses("percent")
    survey.write("ai", 10 * (survey.ai - survey.ai.mean()))
    survey.refuses("relative impedance or plain amplitudes")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"depth,gr\n" * 900, "not a SEG-Y"),
        (bytes(3220) + struct.pack(">H2xH42xI228xB", 0, 5, 2**31, 2) + bytes(999), "limit is 1,000,000"),
        (bytes(3220) + struct.pack(">H2xH278xh", 9, 5, 30000) + bytes(range(251)) * 99, "extended text.*10,000"),
    ],
    ids=["empty", "text", "samples", "extended headers"],
)
def test_what_is_not_segy_or_is_beyond_the_limits(survey, content, cause):
    (survey.folder / "ai.sgy").write_bytes(content)
    survey.refuses(cause)


def test_more_traces_than_the_limit(survey, monkeypatch):
    monkeypatch.setattr("rpvolume.formats.segy.layout.MAX_TRACES", 30)
    survey.refuses("holds 35 traces; the limit is 30")


@pytest.mark.parametrize("output", ["ieee", "ibm"])
def test_trace_headers_are_copied_as_bytes(survey, output):
    source = survey.write("ai", fields=[(233, "Q", 0x0102030405060708), (37, "i", np.arange(35))])
    survey.convert({"output.format": output, "zones.\xe9" + "x" * 5000: {"top": 5000}})
    survey.assert_right()
    before, after = (np.fromfile(path, np.uint8)[3600:].reshape(35, -1) for path in (source, survey.out / "rt.sgy"))
    assert (before[:, :240] == after[:, :240]).all()
    with segyio.open(survey.out / "rt.sgy", ignore_geometry=True) as file:
        text = file.text[0].decode()
        assert int(file.format) == {"ieee": 5, "ibm": 1}[output] and file.bin[segyio.BinField.SEGYRevision] == 1
    assert [text[80 * k : 80 * k + 3] for k in range(40)] == [f"C{k:2}" for k in range(1, 41)]
    assert all(word in text for word in ("True resistivity", "ohm.m", "-999.25", "poupon", "189", "rpvolume 0."))


def test_part_of_a_survey(survey):
    survey.write("vshale", rows=np.lexsort(survey.lines.T))
    survey.convert({"survey.inlines": "101:103", "survey.crosslines": [305, 302], "survey.vertical": [1006, 1020]})
    wanted = (abs(survey.lines - [102, 303.5]) <= [1, 1.5]).all(axis=1)
    survey.assert_right(part=np.s_[wanted, 2:6])
    with segyio.open(survey.out / "sw.sgy") as file:
        assert (file.samples.tolist(), file.xlines.tolist()) == ([1008, 1012, 1016, 1020], [302, 303, 304, 305])
    with pytest.raises(InputError, match="No trace.*inlines 100 to 104"):
        survey.convert({"survey.inlines": [7, 9]})


def test_offsets_past_four_gigabytes_and_two_billion_samples(tmp_path):
    """The file is sparse: only its first and last lines are ever written."""
    survey, samples = Survey(tmp_path, 2, 1, 60_000), 60_000
    stride, count = 240 + 4 * samples, 40_000
    content = write_segy(
        tmp_path / "ai.sgy", impedance(0.2, 0.1, survey.sw), survey.lines, coordinates=False
    ).read_bytes()

    with open(tmp_path / "ai.sgy", "r+b") as file:
        file.seek(3600 + (count - 1) * stride)
        file.write(content[-stride:])
    cube = open_cube(tmp_path / "ai.sgy")
    last = cube.values(cube.read(np.array([count - 1], np.uint32)))
    assert cube.traces * samples > 2**31 and (last == impedance(0.2, 0.1, survey.sw[1]).astype("f4")).all()
    tiling = Tiling.of(cube.layout, None)
    assert tiling.rows(tiling.count - 1).stop == count and tiling.span(tiling.count - 1).stop == 3600 + count * stride
