"""The recognition of a project's files by their content, with the readers that a run would use."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from rpvolume.engine.output.results import RECORD
from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import Cube
from rpvolume.formats.grids import read_grid
from rpvolume.formats.horizon_points import read_points
from rpvolume.formats.logs.frames import Frame
from rpvolume.formats.logs.reading import is_well_format, read_logs
from rpvolume.formats.polygons import read_rings
from rpvolume.formats.registry import is_marked_cube, open_cube
from rpvolume.formats.text.pieces import LARGEST_FILE
from rpvolume.formats.text.tables import Table, TableFile, read_table
from rpvolume.formats.text.titles import DEPTHS, TIMES
from rpvolume.formats.wavelets import read_wavelet
from rpvolume.recipe.files import WellFiles
from rpvolume.storage.paths import walk
from rpvolume.survey import sources
from rpvolume.survey.places import Array
from rpvolume.survey.wells.curves import MNEMONICS, candidates
from rpvolume.survey.wells.paths import read_path
from rpvolume.survey.wells.time_depth import read_time_depth

_NOT_DATA = (".toml", ".json", ".png", ".jpg", ".html", ".pdf", ".md", ".py", ".ipynb", ".npz", ".npy", ".zip")
_MOST_FILES = 5000
_NO_NAME = re.compile(r"(?i)\W*(unknown|unk|unnamed|undefined|none|null|n/?a|default|well(\W*name)?|name|x+|0|)\W*")
_EDGES = {"top": re.compile(r"(?i)top"), "base": re.compile(r"(?i)base|bottom")}


@dataclass
class Found:
    """A file and what it was recognised as.

    `kind` is cube, logs, trajectory, markers, time_depth, intervals, horizon or outline. For any other file it is "",
    and `remark` says why.
    """

    path: Path
    kind: str = ""
    remark: str = ""
    wells: list[str] = field(default_factory=list)
    """The wells that its content names."""
    quantities: set[str] = field(default_factory=set)
    """The quantities that it has logs of."""
    values: Array = field(default_factory=lambda: np.empty(0))
    """Some of a cube's samples, or of a horizon's levels."""
    unit: str | None = None
    """The unit that a horizon's title names."""
    cube: Cube | None = None
    intervals: dict[str, dict[str, str | float]] = field(default_factory=dict)
    """The top, the base and the group of each well, by its name."""
    identifiers: tuple[str, ...] = ()
    """The UWI and the API number of the well of some logs."""
    needs_name: bool = False
    """Whether logs hold several wells or misname theirs, so that the recipe must state the well's `name`."""
    has_path: bool = False
    """Whether a table of times also says where its well runs."""


def files_in(folder: Path) -> Iterator[Path]:
    """Yield every file and store, but for what is hidden and what rpvolume wrote."""
    count = 0
    for root, folders, names in walk(folder):
        stores = [name for name in folders if is_marked_cube(root / name)]
        skipped = (name for name in folders if name in stores or name[0] == "." or (root / name / RECORD).exists())
        folders[:] = sorted(set(folders) - set(skipped))
        for name in sorted([*names, *stores]):
            if name[0] != "." and Path(name).suffix.lower() not in _NOT_DATA:
                if (count := count + 1) > _MOST_FILES:
                    raise InputError(f"{folder} holds over {_MOST_FILES:,} files. Give the folder of one project.")
                yield root / name


def sampled_values(cube: Cube) -> Array:
    """Return some tens of thousands of a cube's samples that are not null."""
    traces = cube.sample()
    scaling = sources.Scaling(tuple(nulls.sentinels_in(cube.values(traces))), 1.0, 0.0)
    return sources.live_values(cube, traces, scaling).astype(float)


def recognise(path: Path) -> Found:
    """Tell what a file is by its content. One that cannot be read is of no kind, and its remark says why."""
    try:
        if not (path.is_file() or is_marked_cube(path)):
            return Found(path, remark="it is no ordinary file")
        if not is_marked_cube(path) and is_well_format(path):
            return _logs(path, read_logs(path))
        with suppress(InputError):
            cube = open_cube(path.absolute())
            return Found(path, "cube", values=sampled_values(cube), cube=cube)
        if (
            path.suffix.lower() in (".sgy", ".segy", ".zgy")
            or path.stat().st_size > LARGEST_FILE
            or is_marked_cube(path)
        ):
            open_cube(path)  # for its error
        if grid := read_grid(path):
            return Found(path, "horizon", values=grid.levels[np.isfinite(grid.levels)].astype(float))
        return _of_text(path)
    except (InputError, OSError) as error:
        return Found(path, remark=str(error).replace(str(path), "it").rstrip("."))


def _logs(path: Path, frames: list[Frame]) -> Found:
    curves = [curve for frame in frames for curve in frame.curves if np.isfinite(curve.values).any()]
    quantities = {name for name in MNEMONICS if candidates(name, curves, None)} - {"depth"}
    if not quantities and any(frame.track for frame in frames):
        return Found(path, "trajectory", wells=([frames[0].well] if frames[0].well else []))
    well, identifiers = frames[0].well, frames[0].identifiers
    is_named = not _NO_NAME.fullmatch(well)
    if frames[0].is_indexed and quantities <= {"vp", "vs"} and (recognised := _of_well(Table(path, frames[0].curves))):
        return replace(recognised, wells=([well] if is_named else []))
    if not quantities:
        return Found(path, remark="it holds logs, but none with a mnemonic that is known")
    recognised = Found(path, "logs", wells=[well if is_named else path.stem], quantities=quantities)
    return replace(recognised, identifiers=identifiers, needs_name=bool(well) and not is_named)


def _of_well(table: Table) -> Found | None:
    """Return a table as a well's path, markers or times, if its titles show it to be one of them."""
    path = table.path
    wells = [name for column in table.having("well") for name in column.names if name]
    labels = [column for column in table.columns if column.codes is not None and column.title.role != "well"]
    has_depth, has_times = bool(table.having(*DEPTHS)), bool(table.having(*TIMES))
    # One word all the way down a table of times labels the table, and names no markers.
    has_names = any(len(label.names) > 1 or len(label.values) == 1 or not has_times for label in labels)
    has_angles = bool(table.having("inclination"))
    has_path = bool(table.having("md", "depth") and (has_angles or (table.having("x") and table.having("md"))))
    is_on_map = table.having("x", "inline") and not table.having("md")
    is_list = len(table.numeric) == 1 and not table.numeric[0].complaint and len(table.numeric[0].values) > 1
    has_tops = any(_EDGES["top"].match(numbers.title.name) for numbers in table.numeric)
    if has_path and not has_names and (has_angles or not has_times):
        return Found(path, "trajectory", wells=wells)
    if has_names and not is_on_map and (has_depth or is_list or has_tops):
        return Found(path, "markers", wells=wells)
    if has_depth and has_times and not is_on_map:
        return Found(path, "time_depth", wells=wells, has_path=has_path)
    return None


def _of_text(path: Path) -> Found:
    try:
        table = read_table(TableFile(path))
    except InputError:
        return _of_map(path)
    wells = [name for column in table.having("well") for name in column.names if name]
    logs = _logs(path, [Frame(table.columns)]) if table.having(*DEPTHS) else None
    if logs and logs.quantities - {"vp", "vs"}:  # checkshots often list velocities too
        names = table.well_column
        return replace(logs, wells=list(filter(None, names.names)), needs_name=True) if names else logs
    if wells and (intervals := _intervals(table)):
        return Found(path, "intervals", wells=wells, intervals=intervals)
    if recognised := _of_well(table):
        return recognised
    if _is_wavelet(table):
        return Found(path, remark="a wavelet, it seems: give it to timelapse with --wavelet")
    if not any(column.title.name or len(column.names) > 1 for column in table.columns):
        with suppress(InputError):
            read_time_depth(TableFile(path), path.stem, "ms")
            return Found(path, "time_depth")
        with suppress(InputError):
            read_path(
                WellFiles.of({"path": [], "trajectory": {"path": path}, "x": 0.0, "y": 0.0, "elevation": 0.0}),
                path.stem,
            )
            return Found(path, "trajectory")
    return _of_map(path)


def _is_wavelet(table: Table) -> bool:
    """Return True if it reads as one, and swings about zero as no table of times and no outline does."""
    if len(table.numeric) > 2:
        return False
    with suppress(InputError):
        amplitudes = read_wavelet(table.path)[1]
        return bool(amplitudes.min() < 0 < amplitudes.max())
    return False


def _intervals(table: Table) -> dict[str, dict[str, str | float]]:
    """Return each well's top, base and group from a table with one row for each; nothing for any other table."""
    names = table.having("well")[0]
    edges = {
        key: [numbers for numbers in table.numeric if pattern.match(numbers.title.name)]
        for key, pattern in _EDGES.items()
    }
    if (
        names.codes is None
        or len(set(names.codes)) < len(names.codes)
        or any(len(edge) != 1 for edge in edges.values())
    ):
        return {}
    groups = [column for column in table.columns if column.title.name.lower() == "group"]
    by_well: dict[str, dict[str, str | float]] = {}
    for row, code in enumerate(names.codes):
        keys = by_well.setdefault(names.names[code], {})
        for key, (column,) in edges.items():
            if np.isfinite(value := column.values[row]):
                keys[key] = f"{value:g} {column.title.known_unit or 'm'}" if value < 1e5 else value
        for column in groups:
            keys["group"] = f"{column.values[row]:g}" if column.codes is None else column.names[column.codes[row]]
    return by_well


def _of_map(path: Path) -> Found:
    """Tell an outline, whose corners run round an area, from a horizon, whose points cover one."""
    points = None
    try:
        points = read_points(TableFile(path))
    except InputError as error:
        if "holds several" in str(error):
            raise
    level = None if points is None else (points.having(*TIMES, *DEPTHS, "z") or points.numeric[-1:])[0]
    with suppress(InputError):
        rings = read_rings(TableFile(path))[0]
        # An outline comes round, so neither of its coordinates rises all the way, as that of a log or a curve does.
        is_curve = any(
            (np.diff(ring, axis=0) > 0).all(axis=0).any() and (len(ring) > 4 or _is_straight(ring)) for ring in rings
        )
        if not is_curve and (level is None or _are_boundaries(rings)):
            return Found(path, "outline")
    if level is None:
        return Found(path, remark="it is no cube, log, table of a well, horizon or outline")
    unit = level.title.known_unit or (
        "ms" if level.title.role in TIMES else "m" if level.title.role in DEPTHS else None
    )
    return Found(path, "horizon", values=level.values[abs(level.values) < 1e20], unit=unit)


def _is_straight(ring: Array) -> bool:
    return bool(np.linalg.matrix_rank(ring - ring[0], 1e-6 * np.ptp(ring, axis=0).max()) < 2)


def _are_boundaries(rings: list[Array]) -> bool:
    """Return True if the points, in their order, go round about once, and not to and fro as those of a surface do."""
    for ring in rings:
        closed = np.vstack([ring, ring[:1]]) - ring[0]
        length = np.hypot(*np.diff(closed, axis=0).T).sum()
        if length > 2 * 2 * np.ptp(ring, axis=0).sum():
            return False
    return True
