"""The headers of output volumes: big-endian, of fixed length, and agreeing with each other."""

import struct
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import segyio
from numpy.typing import NDArray

from rpvolume.errors import InputError
from rpvolume.formats.cubes import Axis, Cube
from rpvolume.formats.segy import headers
from rpvolume.formats.segy.cube import SegyCube
from rpvolume.formats.segy.geometry import STANDARD
from rpvolume.formats.segy.headers import HEADER_BYTES, HeaderField, Traces
from rpvolume.formats.segy.layout import FILE_HEADER_BYTES, TEXT_BYTES, Layout
from rpvolume.formats.sinks import Caption

_FREE_BYTES = 232
"""Bytes 233-240 belong to the writer, and have no byte order."""
_SURVEY_FIELDS = "3i24h"
"""Bytes 3201-3260, which describe the survey and stay true."""
_INVARIANT = str.maketrans("[]!^|", "()???")
"""Readers' EBCDIC tables disagree on these characters."""


@dataclass(frozen=True)
class OutputHeaders:
    """Makes the headers of volumes that have the traces of `source` and the given axis."""

    source: Cube
    axis: Axis
    traces: int
    format: int
    is_resampled: bool = False

    @cached_property
    def layout(self) -> Layout:
        """Return the layout that every volume of a run shares."""
        return Layout(Path(), ">", self.format, FILE_HEADER_BYTES, HEADER_BYTES, self.axis.samples, self.traces)

    @cached_property
    def _segy(self) -> SegyCube | None:
        return self.source if isinstance(self.source, SegyCube) else None

    @property
    def _line_fields(self) -> tuple[HeaderField, ...]:
        return (self._segy.geometry.line_fields or ()) if self._segy else ()

    def file_header(self, caption: Caption) -> bytes:
        """Return the text header and the binary header."""
        binary = bytearray(400)
        keys = f"Keys: {STANDARD.describe()}."
        if self._segy:
            keys = f"Keys: {self._segy.keys}. Trace headers are those of the impedance."
            source = self._segy.layout
            survey = struct.unpack_from(source.byte_order + _SURVEY_FIELDS, source.file_header, TEXT_BYTES)
            struct.pack_into(">" + _SURVEY_FIELDS, binary, 0, *survey)
        else:
            struct.pack_into(">H", binary, 3229 - 1 - TEXT_BYTES, 4)  # stacked
            struct.pack_into(">H", binary, 3255 - 1 - TEXT_BYTES, 2 * self.source.says_feet)
        lines = [*caption.heading, keys, *caption.details]
        samples, interval = self._short_counts
        extended = samples != self.axis.samples or abs(interval - self.axis.interval * 1000) > 1e-6
        fields: list[tuple[int, str, float]] = [(3217, "H", interval), (3221, "H", samples), (3225, "H", self.format)]
        fields += [(3501, "B", 2 if extended else 1), (3503, "H", 1)]
        if extended:
            fields += [(3269, "I", self.axis.samples), (3273, "d", self.axis.interval * 1000), (3297, "I", 0x01020304)]
            fields += [(3513, "Q", self.traces), (3521, "Q", FILE_HEADER_BYTES)]
        for byte, code, value in fields:
            struct.pack_into(">" + code, binary, byte - 1 - TEXT_BYTES, value)
        return text_header(lines, revision=2 if extended else 1) + binary

    def stamp(self, source: Traces, targets: Sequence[Traces]) -> None:
        """Give each target block the headers of the source block."""
        first, *others = (target[:, :HEADER_BYTES] for target in targets)
        if not self._segy:
            place_traces(first, self.source.lines(source), self.source.coordinates(source), self._divisor)
            headers.TRACE_CODE.of(first, ">")[self.source.is_dead(source)] = 2
        else:
            first[:] = source[:, :HEADER_BYTES] if self._big_endian is None else source[:, self._big_endian]
        for field, value in self.corrections:
            field.of(first, ">")[:] = value
        for other in others:
            other[:] = first

    @cached_property
    def _divisor(self) -> int:
        """Return the divisor of X and Y: 100, unless that would overflow a header or be too coarse for degrees."""
        largest = abs(self.source.coordinates(self.source.live_headers)).max(initial=0)
        return 10000 if 0 < largest <= 360 else 100 if largest < 2e7 else 10 if largest < 2e8 else 1

    @cached_property
    def corrections(self) -> list[tuple[HeaderField, int]]:
        """Return the fields that differ from the source's. A field that holds a line number is left alone."""
        samples, interval = self._short_counts
        # Some readers apply the weighting factor to floats and some do not, so it is cleared.
        changes = [(headers.SAMPLES, samples), (headers.INTERVAL, interval), (headers.WEIGHTING, 0)]
        if not self._segy or self.is_resampled or self.axis.first != self.source.start:
            changes += zip((headers.DELAY, headers.TIME_SCALAR), _delay_fields(self.axis.first), strict=True)
        return [(field, value) for field, value in changes if not any(field.overlaps(key) for key in self._line_fields)]

    @property
    def _short_counts(self) -> tuple[int, int]:
        """Return the sample count and interval for the two-byte fields; zero where only revision 2 can hold them."""
        samples = self.axis.samples
        interval = round(self.axis.interval * 1000)
        return (samples if samples < 65536 else 0, interval if interval < 65536 else 0)

    @cached_property
    def _big_endian(self) -> NDArray[np.int64] | None:
        """Return the order in which to take the header bytes of a little-endian source, or None for any other."""
        if not self._segy or self._segy.layout.byte_order == ">":
            return None
        starts = sorted(byte - 1 for byte in segyio.tracefield.keys.values() if byte <= _FREE_BYTES)
        spans = [slice(start, stop) for start, stop in pairwise([*starts, _FREE_BYTES])]
        order = np.arange(HEADER_BYTES)
        for span in spans + [key.span for key in self._line_fields]:
            order[span] = np.arange(span.start, span.stop)[::-1]
        return order


def place_traces(traces: Traces, lines: NDArray[Any], coordinates: NDArray[Any], divisor: int = 100) -> None:
    """Fill blank headers with line numbers and coordinates, at the standard's bytes."""
    traces[:, :HEADER_BYTES] = 0
    fields = [*(STANDARD.line_fields or ()), *headers.CDP_XY, headers.TRACE_CODE, headers.COORDINATE_SCALAR]
    values = [*lines.T, *np.round(divisor * coordinates).T, 1, -divisor if divisor > 1 else 1]
    for field, value in zip(fields, values, strict=True):
        field.of(traces, ">")[:] = value


def _delay_fields(first: float) -> tuple[int, int]:
    for scalar, factor in ((0, 1.0), (-10, 10.0), (-100, 100.0), (-1000, 1000.0), (10, 0.1), (100, 0.01)):
        stored = round(first * factor)
        if abs(stored) < 32768 and abs(stored - first * factor) < 1e-6:
            return stored, scalar
    raise InputError(
        f"A SEG-Y header cannot hold {first:g} as the position of the first sample. "
        "Start the vertical range at a rounder value."
    )


def text_header(lines: Iterable[str], revision: int) -> bytes:
    """Return a text header of exactly 40 cards of 80 EBCDIC characters, whatever the lines hold."""
    cards = [card for line in lines for card in textwrap.wrap(_printable(line), 76, subsequent_indent="  ")]
    cards = cards if len(cards) <= 38 else [*cards[:37], "... the rest is in run.json"]
    cards += [""] * (38 - len(cards)) + ["SEG Y REV1" if revision == 1 else "SEG-Y_REV2.0", "END TEXTUAL HEADER"]
    return "".join(f"C{number:2} {card:76}" for number, card in enumerate(cards, 1)).encode("cp037")


def _printable(line: str) -> str:
    letters = (letter for letter in unicodedata.normalize("NFKD", line) if not unicodedata.combining(letter))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in letters).translate(_INVARIANT)
