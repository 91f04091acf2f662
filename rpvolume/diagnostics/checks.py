"""Each back end, from file to file, against the float64 reference."""

import os
import shutil
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rpvolume.compiler.backends import Backend, Workload
from rpvolume.diagnostics.pipelines import IMPEDANCE_UNIT, settings_of
from rpvolume.engine.cubes import convert_cubes
from rpvolume.engine.job import Done, Job, Tile
from rpvolume.engine.lifecycle import Listener
from rpvolume.engine.output.results import CubesRecord
from rpvolume.engine.schedulers.executor import Note
from rpvolume.engine.schedulers.threads import Threads
from rpvolume.engine.tiles.runners import HostSide
from rpvolume.formats.numbering import evenly_spaced
from rpvolume.formats.registry import open_cube
from rpvolume.inference.reference import reference
from rpvolume.recipe.recipe import Recipe
from rpvolume.rock.zones import Surroundings
from rpvolume.survey.columns import Columns
from rpvolume.survey.geology import Geology
from rpvolume.survey.horizons import extent_of
from rpvolume.survey.places import Places

_TOLERANCES = {"fraction": 1e-4, "m/s": 1e-5, "g/cm3": 1e-5, "ohm.m": 1e-3}
"""The promised accuracy of each volume: absolute for fractions, and otherwise relative."""
_CHECKED_TRACES = 64
_BORDERLINE = 1e-3
"""The share of samples that may lie so near a limit that rounding decides on which side they fall."""


class HostAlone(Threads):
    """The threads that would feed a GPU, with no device. Their volumes are empty."""

    user_seconds = 0.0

    def run(self, job: Job, tiles: Iterable[Tile], record: Callable[[Done], None], note: Note) -> None:
        before = os.times().user
        super().run(replace(job, make_runner=HostSide, backend="auto"), tiles, record, note)
        self.user_seconds = os.times().user - before

    def choose(self, backend: str, workload: Workload) -> Backend:
        return Backend("cuda", "with no device")


def run(recipe: Recipe, backend: str, threads: Threads | None = None) -> CubesRecord:
    """Convert afresh on this machine's threads."""
    shutil.rmtree(recipe.directory, ignore_errors=True)
    return convert_cubes(recipe, backend, threads or Threads(), Listener(), overwrite=False, dry_run=False)


def _read(path: Path) -> NDArray[np.float64]:
    cube = open_cube(path)
    values = cube.values(cube.read(evenly_spaced(cube.traces, _CHECKED_TRACES)))
    return np.where(values == -999.25, np.nan, values.astype(float))


def written(recipe: Recipe) -> dict[str, NDArray[np.float64]]:
    """Return traces from all along each volume that a run has written."""
    return {volume.name: _read(recipe.directory / f"{volume.name}.sgy") for volume in recipe.volumes}


def expected(recipe: Recipe) -> dict[str, NDArray[np.float64]]:
    """Return the traces of `written` as the float64 reference gives them."""
    inputs = {
        name: _read(table.path) * (IMPEDANCE_UNIT if name == "ai" else 1)
        for name, table in recipe.files.items()
        if table.path
    }
    reference_cube = open_cube(recipe.paths[0])
    around = Surroundings(samples=reference_cube.traces * reference_cube.axis.samples)
    if recipe.has_depth_model and not recipe.horizons:  # so every trace has the same
        geology = Geology(recipe, extent_of(reference_cube, recipe.survey.vertical_unit))
        around = replace(around, column=Columns(geology, Places()))
    return reference(settings_of(recipe), recipe.volumes, inputs, IMPEDANCE_UNIT, around)[0]


def disagreements(
    recipe: Recipe, found: dict[str, NDArray[np.float64]], wanted: dict[str, NDArray[np.float64]]
) -> list[str]:
    """Return the volumes in which two results differ by more than the promised accuracy."""
    wrong = []
    for volume in recipe.volumes:
        one, other = found[volume.name], wanted[volume.name]
        allowed = _TOLERANCES.get(volume.unit, 0.0) * (1 if volume.unit == "fraction" else abs(other))
        if (np.isnan(one) != np.isnan(other)).any() or np.mean(abs(one - other) > allowed) > _BORDERLINE:
            wrong.append(f"{volume.name} is off by up to {np.nanmax(abs(one - other), initial=0):.3g}")
    return wrong
