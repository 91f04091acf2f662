"""Companion cubes meet the impedance by key and on the real vertical axis, never by position."""

from collections import Counter

import numpy as np
import pytest
from surveys import Survey, impedance, place

from rpvolume import InputError
from rpvolume.engine.tiles import gathering, runners
from rpvolume.formats.segy import cube, sink

NAMES = ("ai", "porosity", "vshale")


def rows_mask(survey, rows):
    return np.isin(np.arange(len(survey.lines)), rows)[:, None]


def test_a_ragged_outline_with_dead_traces(survey):
    kept = np.r_[2:9, 11:20, 23:33]
    for name in NAMES:
        survey.write(name, rows=kept, dead={"ai": [1], "porosity": [4], "vshale": []}[name])
    record = survey.convert()
    survey.assert_right(rows_mask(survey, kept[[1, 4]]), kept)
    assert record["flags"]["null_input"]["count"] == 42 and record["flags"]["missing_trace"]["count"] == 21


ORDERS = {
    "by crossline": lambda lines: np.lexsort(lines.T),
    "backwards": lambda lines: np.arange(len(lines))[::-1],
    "shuffled": lambda lines: np.random.default_rng(0).permutation(len(lines)),
    "smaller": lambda lines: np.flatnonzero(lines[:, 1] > 301),
    "with holes": lambda lines: np.delete(np.arange(len(lines)), [0, 9, 10]),
}


@pytest.mark.parametrize("order", ORDERS)
def test_companions_are_joined_by_key(survey, order):
    rows = ORDERS[order](survey.lines)
    survey.write("porosity", rows=rows, code=1, order="<", key_bytes=(9, 21))
    record, missing = survey.convert({"output.tile_size": "4 KiB"}), ~rows_mask(survey, rows)
    survey.assert_right(missing)
    assert (survey.flagged(record, "missing_trace") == missing).all()
    assert record["flags"]["missing_trace"]["count"] == 21 * missing.sum()


def test_a_larger_companion_and_one_with_the_same_count_but_shifted(survey):
    survey.write("ai", rows=slice(0, 28))
    survey.write("vshale", rows=slice(7, 35))
    survey.convert()
    survey.assert_right(rows_mask(survey, range(7)), slice(0, 28))


def test_a_swap_that_sampling_misses_is_caught_in_the_blocks(tmp_path):
    survey = Survey(tmp_path, 60, 60, 3)
    rows = np.arange(3600)
    rows[[2026, 2027]] = 2027, 2026
    survey.write("porosity", rows=rows)
    assert not survey.convert(dry_run=True)["notes"]
    assert "index" in survey.convert({"output.tile_size": "64 KiB"})["notes"][0]
    survey.assert_right()


def test_cubes_that_do_not_overlap_or_lie_on_another_grid(survey):
    survey.write("porosity", lines=survey.lines + 50)
    survey.refuses("do not overlap.*inlines 150 to 154")
    x, y = np.round(100 * place(survey.lines)).T
    survey.write("porosity", lines=survey.lines + 1, fields=[(181, "i", x), (185, "i", y)])
    survey.refuses("same line numbers about 35 away")
    survey.convert({"survey.pair_by": "coordinates"})
    survey.assert_right()


@pytest.mark.parametrize(
    ("first", "interval", "count"), [(992, 4, 30), (1012, 4, 10), (1000, 2, 41), (1002, 4, 21), (996, 8, 9)]
)
def test_companions_are_aligned_on_the_vertical_axis(survey, first, interval, count):
    def porosity(times):
        return np.tile(0.15 + (times - 1000) / 1000, (35, 1))

    own = first + interval * np.arange(count)
    survey.porosity = porosity(survey.times)
    survey.write("ai", impedance(survey.porosity, survey.vshale, survey.sw))
    survey.write("porosity", porosity(own), delay=first, interval=1000 * interval)
    notes = " ".join(survey.convert()["notes"])
    survey.assert_right((survey.times < own[0]) | (survey.times > own[-1]))
    assert ("resampled linearly" in notes) == (interval != 4 or first % 4 != 0)


def test_nothing_is_resampled_across_a_null(survey):
    survey.porosity = np.full((35, 21), 0.2)
    survey.write("ai", impedance(0.2, survey.vshale, survey.sw))
    survey.write("porosity", np.tile(np.where(np.arange(11) == 5, -999.25, 0.2), (35, 1)), interval=8000)
    survey.convert()
    survey.assert_right(np.isin(np.arange(21), [9, 10, 11]))
    survey.write("porosity", delay=3000)
    with pytest.raises(InputError, match="time and one in depth"):
        survey.convert()


def test_traces_that_start_at_different_times(survey):
    starts = 1000 + 4 * (np.arange(35) % 3)
    survey.write("ai", delay=starts)
    survey.refuses("do not all line up")
    for name in NAMES[1:]:
        survey.write(name, delay=starts)
    survey.convert()
    survey.assert_right()


@pytest.mark.parametrize("key_bytes", [(189, 193), (5, 21), (9, 21), (9, 13), (17, 13), (221, 21), (221, 225)])
@pytest.mark.parametrize("step", [1, -4])
def test_line_numbers_are_found(survey, key_bytes, step):
    survey.lines, counter = step * (survey.lines - [102, 298]), [(1, "i", np.arange(35))]
    for name in NAMES:
        survey.write(name, key_bytes=key_bytes, fields=counter, rows=slice(None, None, -1 if name == "vshale" else 1))
    assert f"inline at bytes {key_bytes[0]}-" in survey.convert()["inputs"]["vshale"]["keys"]
    survey.assert_right()


def test_line_numbers_can_be_stated_at_any_byte(survey):
    survey.write("porosity", rows=slice(None, None, -1), key_bytes=(169, 231), key_kind="h", coordinates=False)
    survey.refuses("cannot be joined")
    survey.tables["inputs"]["porosity"] |= {
        "inline_byte": 169,
        "crossline_byte": 231,
        "inline_width": 2,
        "crossline_width": 2,
    }
    survey.convert()
    survey.assert_right()


@pytest.mark.parametrize("key", ["coordinates", "cdp", "order"])
def test_lines_without_line_numbers(survey, key):
    survey.lines = np.column_stack([np.arange(35) ** 2 // 30, 2 * np.arange(35)])
    for name in NAMES:
        rows = np.arange(35)[:: -1 if name == "porosity" and key != "order" else 1]
        survey.write(
            name,
            rows=rows,
            key_bytes=None,
            coordinates=key == "coordinates",
            fields=[(21, "i", rows + 7)] * (key == "cdp"),
        )
    if key == "order":
        survey.refuses('pair_by = "order"')
        survey.tables["survey"] = {"pair_by": "order"}
    assert survey.convert()["inputs"]["porosity"]["paired_by"] == key
    survey.assert_right()


@pytest.mark.parametrize("name", ["ai", "porosity"])
def test_gathers_are_refused_only_when_traces_must_be_joined(survey, name):
    survey.write(name, rows=np.repeat(np.arange(35), 2))
    survey.refuses(f"{name}.sgy has duplicate traces at inline and crossline 100, 300.*Gathers")
    assert survey.convert({"inputs.porosity": 0.2, "inputs.vshale": 0.1})["traces"] == (70 if name == "ai" else 35)


def test_a_trace_counter_is_no_key(survey):
    for name in NAMES:
        rows = np.lexsort(survey.lines.T) if name == "porosity" else slice(None)
        survey.write(name, rows=rows, key_bytes=(197, 201), coordinates=False, fields=[(21, "i", np.arange(1, 36))])
    survey.refuses("only count its traces.*bytes 197 and 201 look like line numbers")


@pytest.mark.parametrize("coordinates", [True, False])
def test_swapped_line_bytes_are_named(survey, coordinates):
    survey.write("porosity", key_bytes=(193, 189), coordinates=coordinates)
    survey.refuses("swapped.*inline_byte = 193 and crossline_byte = 189")
    survey.convert({"inputs.porosity.inline_byte": 193, "inputs.porosity.crossline_byte": 189})
    survey.assert_right()


def test_a_companion_sorted_the_other_way_is_read_in_stretches_however_long_the_lines(tmp_path, monkeypatch):
    """One line is here as large as the usual tile, and larger than all that a thread gathers at once."""
    survey = Survey(tmp_path, 16, 400, 5)
    survey.write("porosity", rows=np.lexsort(survey.lines.T))
    for module, name in ((sink, "_SMALLEST_TILE"), (gathering, "GATHER_BYTES"), (runners, "CPU_BLOCK_BYTES")):
        monkeypatch.setattr(module, name, 100_000)
    reads, read_into = [], cube.read_into
    monkeypatch.setattr(cube, "read_into", lambda file, *rest: (reads.append(file.name), read_into(file, *rest)))
    survey.convert(dry_run=True)
    planning = Counter(reads)
    reads.clear()
    survey.convert()
    survey.assert_right()
    assert 0 < max((Counter(reads) - planning).values()) < len(survey.lines) / 5
