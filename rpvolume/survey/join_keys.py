"""Which key joins a secondary cube to the impedance, and whether the two cubes mean the same by it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Cube
from rpvolume.numerics.points import all_differ, spacing
from rpvolume.survey.pairing import KEY_NAMES, Pairing, repeated

_BY_ORDER = 'if you know that the traces are in the same order, pair_by = "order" under [survey].'


def pair(reference_cube: Cube, secondary: Cube, request: str) -> Pairing:
    """Choose the key, and check it on a sample of traces."""
    cubes = reference_cube, secondary
    if request == "order":
        if reference_cube.traces != secondary.traces:
            counts = " and ".join(f"{cube.path} has {cube.traces:,}" for cube in cubes)
            raise InputError(f"Pairing by order needs the same number of traces, but {counts}.")
        return Pairing(*cubes, request)
    step = min(spacing(_places(cube)) if cube.has_coordinates else 0 for cube in cubes)
    usable = {
        "lines": all(cube.has_lines for cube in cubes),
        "coordinates": step > 0,
        "cdp": all(cube.cdp(cube.live_headers).any() for cube in cubes),
    }
    by = next((name for name, can in usable.items() if can and request in ("auto", name)), None)
    if by is None:
        wanted = "line numbers, coordinates or CDP numbers" if request == "auto" else KEY_NAMES[request]
        raise InputError(
            f"{secondary.path} cannot be joined to {reference_cube.path}: they do not both have {wanted}. State "
            f"'inline_byte' and 'crossline_byte', or, {_BY_ORDER}"
        )
    pairing = Pairing(*cubes, by, step / 4 if by == "coordinates" else 0.0)
    for cube in cubes:
        if not all_differ(keys := pairing.keys(cube, cube.live_headers)):
            pairing.refuse_repeats(cube, repeated(keys))
        if request == "auto" and not usable["coordinates"] and (warning := cube.objection_to_key(by)):
            raise InputError(f"{cube.path} cannot be joined by {warning}, or, {_BY_ORDER}")
    if request == "auto" and by == "lines":
        _check_same_grid(reference_cube, secondary, step)
    return pairing


def _places(cube: Cube) -> NDArray[np.float64]:
    return cube.coordinates(cube.live_headers)


def _check_same_grid(reference_cube: Cube, secondary: Cube, step: float) -> None:
    """Refuse two cubes that use the same line numbers for different places, or hold them in each other's bytes."""
    own, other = (cube.lines(cube.live_headers) for cube in (reference_cube, secondary))
    if not (len(own) and len(other)):
        return
    apart, if_swapped = (
        _distance(own, _places(reference_cube), each, _places(secondary)) if step else None
        for each in (other, other[:, ::-1])
    )
    tolerance = 0.6 * step + 1
    if apart is not None and apart <= tolerance:
        return
    if (if_swapped is not None and if_swapped <= tolerance) or _overlap(own, other[:, ::-1]) > max(
        0.8, 1.2 * _overlap(own, other)
    ):
        raise InputError(
            f"{secondary.path} seems to have its inline and crossline swapped: they fit those of "
            f"{reference_cube.path} the "
            f"other way round. {secondary.how_to_swap_lines()}, or, if they are "
            'right as they are, pair_by = "lines" under [survey].'
        )
    if apart is not None:
        raise InputError(
            f"{secondary.path} puts the same line numbers about {apart:,.0f} away from where "
            f'{reference_cube.path} does, with traces {step:g} apart. Under [survey], state pair_by = "coordinates" '
            'if its lines are numbered differently, or "lines" if only its coordinate system differs.'
        )


def _overlap(first: NDArray[Any], second: NDArray[Any]) -> float:
    """Return what the boxes around two sets of lines share, of the larger one."""
    lows, highs = (np.array([end(each, axis=0) for each in (first, second)], float) for end in (np.min, np.max))
    common = np.maximum(highs.min(axis=0) - lows.max(axis=0) + 1, 0).prod()
    return float(common / (highs - lows + 1).prod(axis=1).max())


def _distance(*lines_and_places: NDArray[Any]) -> float | None:
    """Return how far apart two cubes put the same line numbers; None if one line is all that is known."""
    placed = []
    for lines, places in (lines_and_places[:2], lines_and_places[2:]):
        known = places.any(axis=1)
        placed.append((np.column_stack([lines[known], np.ones(known.sum())]), places[known]))
    (lines, places), (other_lines, _) = sorted(placed, key=lambda each: -np.linalg.matrix_rank(each[0]))
    if np.linalg.matrix_rank(np.vstack([lines, other_lines])) > np.linalg.matrix_rank(lines):
        return None
    grid = np.linalg.lstsq(lines, places, rcond=None)[0]
    own, other = (float(np.median(np.hypot(*(terms @ grid - where).T))) for terms, where in placed)
    return abs(other - own)
