"""A format of a few lines, which lives in memory, goes in and out through the same run as SEG-Y."""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import pytest
import segyio
from surveys import NULL, place

from rpvolume.formats import registry
from rpvolume.formats.cubes import Axis, Cube, Words
from rpvolume.formats.sinks import Parts, Sink, Writer

HELD = {}
"""The rows of each volume, under the key that its file holds."""


@dataclass(frozen=True, kw_only=True)
class MemoryCube(Cube):
    def opened(self):
        held = HELD[self.path.read_text()]
        return nullcontext(lambda numbers, rows: np.copyto(rows, held[numbers]))

    def lines(self, rows):
        return rows[:, :16].view(np.int64)

    def coordinates(self, rows):
        return place(self.lines(rows))


def open_memory(path, hints):
    traces, size = HELD[path.read_text()].shape
    return MemoryCube(path=path, axis=Axis(1000, 4, size // 4 - 4), traces=traces, header_bytes=16, row_bytes=size)


class MemorySink(Sink):
    header_bytes, size = 16, 0

    @property
    def tiles(self):
        return -(-self.spec.traces // 8)

    def rows(self, tile):
        return range(8 * tile, min(8 * tile + 8, self.spec.traces))

    def create(self, part):
        part.write_text(f"held {part}")
        HELD[part.read_text()] = np.zeros((self.spec.traces, 16 + 4 * self.spec.axis.samples), np.uint8)

    def opened(self, parts):
        class Held(Parts):
            def write(_, tile, numbers, reference_traces, volumes):
                for part, rows in zip(parts, volumes, strict=True):
                    rows[:, :16] = self.spec.reference_cube.lines(reference_traces).view(np.uint8)
                    HELD[part.read_text()][numbers] = rows

        return Held()

    def copy_tiles(self, source, target, tiles):
        HELD[target.read_text()][:] = HELD[source.read_text()]

    def verify(self, part):
        assert HELD[part.read_text()][:, :16].any(axis=1).all()


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(registry.READERS, "memory", (lambda path: path.read_bytes()[:4] == b"held", open_memory))
    monkeypatch.setitem(registry.WRITERS, "memory", Writer(".held", Words(), MemorySink))


def hold(survey, name, rows=slice(None)):
    path = survey.folder / f"{name}.anything"
    path.write_text(f"held {path}")
    samples = getattr(survey, name).astype(np.float32)
    HELD[path.read_text()] = np.hstack([survey.lines.copy().view(np.uint8), samples.view(np.uint8)])[rows]
    survey.tables["inputs"][name]["path"] = path


def test_it_leads_a_run_into_segy_and_joins_one(survey):
    hold(survey, "ai")
    hold(survey, "vshale", np.lexsort(survey.lines.T))
    survey.convert()
    survey.assert_right()
    with segyio.open(survey.out / "sw.sgy") as file:
        assert (file.samples == survey.times).all() and file.xlines.tolist() == list(range(300, 307))
        assert file.attributes(181)[:] / -file.attributes(71)[:] == pytest.approx(place(survey.lines)[:, 0])


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_it_takes_a_run_from_segy(survey, backend, gpu):
    survey.write("porosity", dead=[3])
    record = survey.convert({"output.format": "memory"}, backend=backend)
    cube = registry.open_cube(survey.out / "sw.held")
    rows = cube.read(np.arange(35))
    assert record["tiles"] == 5 and record["volumes"]["sw"]["nulls"] == 21 and (cube.lines(rows) == survey.lines).all()
    np.testing.assert_allclose(cube.values(rows), np.where(np.arange(35)[:, None] == 3, NULL, survey.sw), atol=1e-4)
    assert survey.convert({"output.format": "memory"})["status"] == "up to date"
