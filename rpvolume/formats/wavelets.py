"""Wavelets as text: two columns of time and amplitude, or as Petrel, Hampson-Russell and Landmark export them."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.text.columns import Column
from rpvolume.formats.text.pieces import NUMBER
from rpvolume.formats.text.tables import TableFile, read_table
from rpvolume.formats.text.titles import TIMES

Array = NDArray[np.float64]
LONGEST = 2000.0
"""The longest wavelet in ms. None is under a thousandth of this, so the unit of bare times is never in doubt."""
_FEWEST_SAMPLES = 5
_SHORTEST_INTERVAL = 0.05
"""The shortest interval in ms. A bare interval below this is in seconds."""
_SAMPLE_NUMBER = re.compile(r"(?i)samp(le)?s?([ _]?(no|nr|num|number|#)\.?)?|index|idx|no?\.?|i")
_INTERVAL = r"sampl(?:e|ing)[-_ ]?(?:rate|interval)|~SR|\bdt"


class _Header(NamedTuple):
    """What the lines above the samples say, each None if they do not."""

    interval: float | None = None
    """The sample interval in ms."""
    first_time: float | None = None
    """The time of the first sample in ms."""
    zero_sample: float | None = None
    """The sample at time 0, counted from 1."""
    samples: float | None = None


def read_wavelet(path: Path) -> tuple[Array, Array]:
    """Return a wavelet's times in ms from the reflection, which rise evenly but for rounding, and its amplitudes."""
    table = read_table(TableFile(path))
    columns = sorted(table.numeric, key=lambda column: not _is_position(column))
    if len(columns) not in (1, 2) or len(columns[0].values) < _FEWEST_SAMPLES:
        raise InputError(f"{path}: a wavelet is two columns, time and amplitude, of {_FEWEST_SAMPLES} rows or more.")
    amplitudes = columns[-1].numbers()
    header = _header_in(table.remarks)
    if len(columns) == 1 and re.search(r"(?i)landmark", table.remarks):
        count, zero_sample, interval = amplitudes[:3]
        header, amplitudes = _Header(_in_ms(interval), None, zero_sample, count), amplitudes[3:]
    if header.samples not in (None, len(amplitudes)):
        raise InputError(f"{path} states {header.samples:g} samples and holds {len(amplitudes)}. Is it cut short?")
    times = _times_in(columns[0], header) if len(columns) == 2 else _counted_times(path, len(amplitudes), header)
    even = np.linspace(times[0], times[-1], len(times))
    if not (0 < times[-1] - times[0] <= LONGEST and abs(times - even).max() <= 0.15 * (even[1] - even[0])):
        raise InputError(f"{path}: the times in its first column must rise in even steps, over 2 s at most.")
    if header.first_time is not None:
        times = times - times[0] + header.first_time
    elif header.zero_sample is not None:
        times = times - times[0] - (header.zero_sample - 1) * (even[1] - even[0])
    if not (np.isfinite(amplitudes).all() and amplitudes.any()) or abs(times).max() > LONGEST:
        raise InputError(f"{path}: each time needs an amplitude, not all of them 0, and time 0 is the reflection's.")
    return times, amplitudes


def _is_position(column: Column) -> bool:
    return column.title.role in TIMES or bool(_SAMPLE_NUMBER.fullmatch(column.title.name))


def _in_ms(interval: float) -> float:
    return interval * 1000 if interval < _SHORTEST_INTERVAL else interval


def _header_in(remarks: str) -> _Header:
    def number_after(label: str) -> float | None:
        match = re.search(rf"(?i)(?:{label})[ \t]*(?:\(m?s\))?[ \t:=]+({NUMBER})", remarks)
        return float(match[1]) if match else None

    interval = number_after(_INTERVAL)
    return _Header(interval and _in_ms(interval), *map(number_after, ("WAVELET-TFS", "~TZ", "~NS")))


def _counted_times(path: Path, count: int, header: _Header) -> Array:
    if not header.interval or (header.zero_sample is None and header.first_time is None):
        raise InputError(
            f"{path} has one column, and no header gives its sample interval and its sample at time 0. Give it two "
            "columns, time and amplitude."
        )
    return header.interval * np.arange(count, dtype=float)


def _times_in(column: Column, header: _Header) -> Array:
    """Return a column of times or of sample numbers in ms. It must agree with any interval that the header states."""
    values, unit = column.numbers(), column.title.known_unit
    counts_up = bool((np.diff(values) == 1).all()) and unit is None
    if _SAMPLE_NUMBER.fullmatch(column.title.name) and counts_up and not header.interval:
        raise InputError(
            f"{column.path}: {column.title} counts samples, and no header gives their interval. Put the times there, "
            "or add a line such as '# Sample interval: 2 ms'."
        )
    if counts_up and header.interval and column.title.role not in TIMES:
        return values * header.interval
    is_in_seconds = unit == "s" or (unit != "ms" and np.ptp(values) <= LONGEST / 1000)
    times = values * (1.0 if is_in_seconds else 1e-3) * 1000
    step = float(np.mean(np.diff(times)))
    if header.interval and not np.isclose(step, header.interval, 0.02):
        raise InputError(
            f"{column.path} states a sample interval of {header.interval:g} ms, and its times are {step:.4g} ms apart."
        )
    return times
