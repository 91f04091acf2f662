"""A SEG-Y file as a `Cube`. A row is a trace as it is stored, and its header is the trace header."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats import nulls
from rpvolume.formats.cubes import SAMPLED_HEADERS, Axis, Cube, Hints, Read, Rows
from rpvolume.formats.numbering import Numbers, as_array, evenly_spaced, runs
from rpvolume.formats.segy import headers
from rpvolume.formats.segy.codec import FORMAT_CODES, FORMATS, IBM, IEEE, decode, words_of
from rpvolume.formats.segy.geometry import USUAL_BYTES, FieldPair, Geometry, detect, grid_elsewhere, seems_exchanged
from rpvolume.formats.segy.headers import HEADER_BYTES, HeaderField
from rpvolume.formats.segy.layout import TEXT_BYTES, Layout, read_layout
from rpvolume.formats.segy.read_ahead import ReadAhead
from rpvolume.formats.text.remarks import domain_in, says_coordinates_are_in_feet
from rpvolume.storage.files import open_input, read_at, read_into
from rpvolume.storage.paths import in_bucket
from rpvolume.storage.ranges import read_pieces

_EXCHANGED = (
    "seems to have its line numbers where X and Y belong, and X and Y in their place. State its 'inline_byte', "
    "'crossline_byte', 'x_byte' and 'y_byte'"
)


@dataclass(frozen=True, kw_only=True)
class SegyCube(Cube):
    """A SEG-Y file. `states_lines` and `states_format` say whether the user gave its line bytes and its format."""

    layout: Layout
    geometry: Geometry
    states_lines: bool = False
    states_format: bool = False

    @contextmanager
    def opened(self) -> Iterator[Read]:
        if in_bucket(self.path):
            yield self._fetch
            return
        with open_input(self.path) as file:

            def read(numbers: Numbers, rows: Rows) -> None:
                for start, stop in runs(numbers):
                    read_into(file, self.layout.offset(int(numbers[start])), rows[start:stop])

            yield read

    @contextmanager
    def opened_for(self, numbers: Numbers, samples: slice) -> Iterator[Read]:
        with self.opened() as read:
            yield ReadAhead(read, numbers, self.row_bytes) if in_bucket(self.path) else read

    def _fetch(self, numbers: Numbers, rows: Rows, start: int = 0) -> None:
        """Fill rows from a bucket, each with the bytes of one trace from `start` on."""
        assert in_bucket(self.path) and self.layout.version
        offsets = self.layout.data_start + start + as_array(numbers).astype(np.int64) * self.layout.trace_bytes
        read_pieces(self.path, self.layout.version, offsets, rows)

    def _pieces(self, numbers: NDArray[Any], start: int, size: int) -> Rows:
        if in_bucket(self.path):
            pieces = np.empty((len(numbers), size), np.uint8)
            self._fetch(numbers, pieces, start)
            return pieces
        with open_input(self.path) as file:
            content = b"".join(read_at(file, self.layout.offset(number) + start, size) for number in numbers.tolist())
        return np.frombuffer(content, np.uint8).reshape(-1, size)

    def trace_headers(self, numbers: NDArray[Any]) -> Rows:
        return self._pieces(numbers, 0, HEADER_BYTES)

    def level(self, numbers: NDArray[Any], sample: int) -> NDArray[Any]:
        width = FORMATS[self.layout.format].width
        stored = self._pieces(numbers, self.header_bytes + width * sample, width)
        return decode(stored, self.layout.format, self.layout.byte_order)[:, 0]

    def values(self, rows: Rows) -> NDArray[Any]:
        return decode(rows[:, self.header_bytes :], self.layout.format, self.layout.byte_order)

    def lines(self, rows: Rows) -> NDArray[np.int64]:
        return self.geometry.lines(rows)

    def coordinates(self, rows: Rows) -> NDArray[np.float64]:
        return self.geometry.coordinates(rows)

    def is_dead(self, rows: Rows) -> NDArray[np.bool_]:
        return headers.is_dead(rows, self.layout.byte_order)

    def cdp(self, rows: Rows) -> NDArray[np.int64]:
        return headers.CDP.of(rows, self.layout.byte_order).astype(np.int64)

    def line_signature(self, rows: Rows) -> object:
        return self.layout.byte_order, [key.of(rows, "=").tobytes() for key in self.geometry.line_fields or ()]

    @cached_property
    def start(self) -> float:
        first = self.live_headers[:1]
        return float(headers.delays(first, self.layout.byte_order)[0]) if len(first) else 0.0

    @cached_property
    def _start_bytes(self) -> list[bytes]:
        return headers.start_bytes(self.live_headers[:1])

    def shifts(self, rows: Rows) -> NDArray[np.float64] | float:
        if headers.start_bytes(rows) == [byte * len(rows) for byte in self._start_bytes]:
            return 0.0
        return headers.delays(rows, self.layout.byte_order) - self.start

    @property
    def domain(self) -> str | None:
        text = self.layout.file_header[:TEXT_BYTES]
        return domain_in(text.decode("cp037")) or domain_in(text.decode("latin-1"))

    @property
    def _remarks(self) -> str:
        return "\n".join(_text(self.layout.file_header[:TEXT_BYTES]))

    @property
    def unit(self) -> str | None:
        match = re.search(r"by rpvolume .*?Unit: (\S*?)\. Null", self._remarks, re.S)
        return (match[1] or None) if match else None

    @property
    def weighting(self) -> NDArray[np.int64]:
        powers = np.unique(headers.WEIGHTING.of(self.live_headers, self.layout.byte_order)).astype(np.int64)
        is_key = any(headers.WEIGHTING.overlaps(key) for key in self.geometry.line_fields or ())
        return super().weighting if self.is_float or is_key or abs(powers).max(initial=0) > 32 else powers

    @property
    def coordinate_doubt(self) -> str | None:
        units = headers.COORDINATE_UNITS.of(self.live_headers, self.layout.byte_order)
        if len(units) and np.isin(units, (2, 3, 4)).all():
            return (
                "says at bytes 89-90 that X and Y are longitude and latitude. If they are lengths, state "
                "survey.coordinate_unit"
            )
        if not self.states_lines and seems_exchanged(self.geometry, self.live_headers):
            return _EXCHANGED
        if says_coordinates_are_in_feet(self._remarks):
            return "says in its text header that X and Y are in feet. State survey.coordinate_unit"
        return super().coordinate_doubt

    @property
    def says_feet(self) -> bool:
        return self.layout.file_header[3254:3256] in (b"\0\2", b"\2\0")

    @property
    def signature(self) -> object:
        return self.layout.format, self.geometry

    @property
    def facts(self) -> dict[str, Any]:
        layout = self.layout
        order = "big" if layout.byte_order == ">" else "little"
        inline, crossline = [key.byte for key in self.geometry.line_fields or ()] or (None, None)
        return {
            "stored_as": f"{layout.format} ({self.sample_format}), {order}-endian, revision {layout.revision}",
            "revision": layout.revision,
            "format": layout.format,
            "format_name": self.sample_format,
            "byte_order": order,
            "inline_byte": inline,
            "crossline_byte": crossline,
            "text": _text(layout.file_header[:TEXT_BYTES]),
        }

    @property
    def rival(self) -> Cube | None:
        if self.states_format or self.layout.format not in (IBM, IEEE):
            return None
        other = IBM + IEEE - self.layout.format
        return replace(self, layout=replace(self.layout, format=other), sample_format=FORMATS[other].name)

    def looks_like_rival(self, rows: Rows, name: str, *, is_fraction: bool) -> bool:
        """Return True if samples that are said to be IBM have the pattern of IEEE. Small numbers fit both readings."""
        if self.layout.format != IBM:
            return False
        words = rows[:, self.header_bytes :].view(f"{self.layout.byte_order}u4")
        values = self.values(rows)
        is_live = (values > 0) & (values < nulls.HUGE)
        if not is_live.any() or float(np.median(words[is_live].astype(np.uint32).view(np.float32))) > 100:
            return False
        is_unnormalised = np.mean((words[(words & 0x7F000000) > 0] & 0x00F00000) == 0) > 0.001
        values = values[is_live]
        is_tiny = is_fraction and values.max() <= 1 / 32 and float(np.median(values)) < 0.004
        return bool(is_unnormalised or is_tiny or (name == "sw" and values.max() == 1 / 32))

    def objection_to_key(self, by: str) -> str | None:
        """Object to a key that only counts a file's traces, since it would pair them by their order."""
        fields = self.geometry.line_fields or () if by == "lines" else (headers.CDP,)
        is_guessed = tuple(key.byte for key in fields) in USUAL_BYTES[1:] and not self.states_lines
        if self.traces < 2 or (by == "lines" and not is_guessed):
            return None
        numbers = evenly_spaced(self.traces, SAMPLED_HEADERS)
        sampled = self.trace_headers(numbers)
        is_live = ~self.is_dead(sampled)
        for key in fields:
            starts = key.of(sampled[is_live], self.layout.byte_order) - numbers[is_live]
            if not len(starts) or np.ptp(starts):
                continue
            # The CDPs of a 2D line count up too, but seldom from 1, and with no grid of lines beside them.
            grid = grid_elsewhere(sampled[is_live], self.layout.byte_order)
            if grid or starts[0] in (0, 1):
                seen = f" (bytes {grid[0]} and {grid[1]} look like line numbers)" if grid else ""
                counter = f"bytes {key.byte}-{key.span.stop}, which only count its traces"
                return f"{counter}. State 'inline_byte' and 'crossline_byte'{seen}"
        return None

    def how_to_swap_lines(self) -> str:
        inline, crossline = (key.byte for key in self.geometry.line_fields or ())
        return f"State inline_byte = {crossline} and crossline_byte = {inline} for it"


def open_segy(path: Path, hints: Hints | None = None) -> SegyCube:
    """Read enough of a file to place its traces. The cost does not grow with its size."""
    hints = hints or Hints()
    inline, crossline = _stated_fields(path, hints)
    layout = read_layout(path, FORMAT_CODES.get(hints.format or ""))
    unplaced = SegyCube(
        path=path,
        axis=Axis(0.0, layout.interval, layout.samples),
        traces=layout.traces,
        header_bytes=layout.header_bytes,
        row_bytes=layout.trace_bytes,
        sample_format=FORMATS[layout.format].name,
        is_float=FORMATS[layout.format].kind == "f",
        step=float(FORMATS[layout.format].kind != "f"),
        words=words_of(layout.format, layout.byte_order),
        layout=layout,
        geometry=Geometry(layout.byte_order),
        states_lines=bool(inline or crossline),
        states_format=bool(hints.format),
    )
    geometry = detect(unplaced.live_headers, layout.byte_order, inline, crossline, _stated_coordinates(path, hints))
    is_exchanged = not unplaced.states_lines and seems_exchanged(geometry, unplaced.live_headers)
    first = unplaced.start if hints.first_sample is None else hints.first_sample
    cube = replace(
        unplaced,
        axis=Axis(first, hints.sample_interval or layout.interval, layout.samples),
        geometry=geometry,
        has_lines=bool(geometry.line_fields),
        has_coordinates=bool(geometry.coordinate_fields),
        keys=geometry.describe(),
        notes=tuple(_notes(layout, geometry, unplaced.live_headers)),
        warnings=(() if hints.sample_interval else _warnings(layout)) + (f"it {_EXCHANGED}.",) * is_exchanged,
    )
    vars(cube)["live_headers"] = unplaced.live_headers  # so that they are not read again
    return cube


def _stated_fields(path: Path, hints: Hints) -> Iterator[HeaderField | None]:
    for line, byte, width in zip(("inline", "crossline"), hints.line_bytes, hints.line_widths, strict=True):
        if width and not byte:
            raise InputError(f"{path}: '{line}_width' needs '{line}_byte' too.")
        key = HeaderField(byte, width or 4) if byte else None
        if key and key.span.stop > HEADER_BYTES:
            raise InputError(f"{path}: {key.width} bytes from byte {byte} run past the end of a trace header.")
        yield key


def _stated_coordinates(path: Path, hints: Hints) -> FieldPair | None:
    x, y = hints.coordinate_bytes
    if bool(x) != bool(y):
        raise InputError(f"{path}: state both 'x_byte' and 'y_byte', or neither.")
    return (HeaderField(x), HeaderField(y)) if x and y else None


def _notes(layout: Layout, geometry: Geometry, live: Rows) -> Iterator[str]:
    yield from (*layout.notes, *geometry.notes)
    delays = headers.delays(live, layout.byte_order)
    if len(delays) and np.ptp(delays):
        yield f"its traces start at different positions, from {delays.min():g} to {delays.max():g}"
    weights = headers.WEIGHTING.of(live, layout.byte_order)
    if weights.any() and not any(headers.WEIGHTING.overlaps(key) for key in geometry.line_fields or ()):
        yield (
            f"its trace weighting factor (bytes 169-170) is {weights[weights != 0][0]} and is not applied; "
            "if the samples need it, give 2 to the minus that power as 'scale'"
        )


def _warnings(layout: Layout) -> tuple[str, ...]:
    """Warn of an implausible interval. Headers count in microseconds or mm, but some writers put ms or m there."""
    stored = round(layout.interval * 1000)
    if 0 < stored <= 50:
        other = f"{stored}, if the header counts in whole ms, m or ft"
    elif 32768 <= stored < 65536 and stored % 1000:
        other = f"{(65536 - stored) / 1000:g}, if the header holds {stored - 65536}"
    elif stored > 100_000:
        other = "another"
    else:
        return ()
    return (
        f"a sample interval of {layout.interval:g} is implausible, and the true one may be {other}. "
        "State its 'sample_interval' under [inputs].",
    )


def _text(raw: bytes) -> list[str]:
    text = raw.decode("cp037" if raw.count(0x40) > raw.count(0x20) else "latin-1")
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return [text[start : start + 80].rstrip() for start in range(0, TEXT_BYTES, 80)]
