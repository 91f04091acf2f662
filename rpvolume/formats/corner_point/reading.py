"""A corner-point grid from a file of any format, which is told by its first bytes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rpvolume import units
from rpvolume.errors import InputError
from rpvolume.formats.corner_point.eclipse import read_egrid, read_grdecl
from rpvolume.formats.corner_point.grid import CornerPointGrid
from rpvolume.formats.corner_point.roff import read_roff
from rpvolume.storage.files import open_input


def read_corner_point_grid(path: Path, map_unit: float, stated_unit: str | None = None) -> CornerPointGrid:
    """Read a grid as ROFF, EGRID or GRDECL, with its depths in metres and its X and Y in the survey's unit.

    Args:
        path: Its file.
        map_unit: The metres in a unit of the survey's X and Y.
        stated_unit: "m" or "ft", for a file that names none. By default its X and Y are the survey's, and its depths m.
    """
    with open_input(path) as file:
        start = file.read(16)
    is_binary = start[4:12] in (b"FILEHEAD", b"GRIDHEAD", b"MAPUNITS", b"MAPAXES ")
    is_egrid = is_binary or path.suffix.upper() in (".EGRID", ".FEGRID")
    is_roff = start.startswith(b"roff-") or path.suffix.lower().startswith(".roff")
    grid = (read_roff if is_roff else read_egrid if is_egrid else read_grdecl)(path)
    stated = units.LENGTH.units[stated_unit] if stated_unit else None
    if stated and grid.metres and stated != grid.metres:
        raise InputError(f"{path} names its own unit, which is not {stated_unit}.")
    if (metres := grid.metres or stated) is None:
        return grid
    pillars = grid.pillars * [metres / map_unit, metres / map_unit, metres]
    return replace(grid, pillars=pillars, depths=grid.depths if metres == 1 else grid.depths * np.float32(metres))
