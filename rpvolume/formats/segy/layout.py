"""Where the traces of a file lie.

Headers often contradict each other or hold junk, so every reading that they allow is tried against
the size of the file and the stride of its trace headers.
"""

import itertools
import math
import re
import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import numpy as np

from rpvolume.errors import InputError
from rpvolume.formats.segy import headers
from rpvolume.formats.segy.codec import FORMATS
from rpvolume.formats.segy.headers import HEADER_BYTES
from rpvolume.storage.files import open_input, read_at, read_at_each, status_of
from rpvolume.storage.objects import ObjectStatus
from rpvolume.storage.paths import in_bucket

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
MAX_SAMPLES = 1_000_000
MAX_TRACES = 4_000_000_000
MAX_EXTENDED_TEXT = 10_000
MAX_EXTRA_HEADERS = 100
_MAX_PADDING = 16 << 20
_END_TEXT = re.compile(r"\(\(\s*seg\s*:\s*endtext\s*\)\)", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The arrangement of a file whose traces all have the same length."""

    path: Path
    byte_order: str
    format: int
    data_start: int
    header_bytes: int
    samples: int
    traces: int = 0
    interval: float = 0.0
    """The sample interval in ms or in the unit of depth; zero when no header gives it."""
    revision: int = 0
    file_header: bytes = b""
    notes: tuple[str, ...] = ()
    version: ObjectStatus | None = None
    """The status of the object in a bucket that has this layout, which every later read demands."""

    @property
    def trace_bytes(self) -> int:
        """Return the stride from one trace to the next."""
        return self.header_bytes + self.samples * FORMATS[self.format].width

    def offset(self, trace: int) -> int:
        """Return where a trace starts."""
        return self.data_start + int(trace) * self.trace_bytes


def read_layout(path: Path, format_code: int | None = None) -> Layout:
    """Work out a file's layout. `format_code` overrides the sample format of its header."""
    with open_input(path) as file:
        layout = _Evidence(path, file, format_code).layout()
        return replace(layout, version=status_of(file)) if in_bucket(path) else layout


def _as_headers(pieces: list[bytes]) -> headers.Traces:
    content = b"".join(piece.ljust(HEADER_BYTES, b"\0") for piece in pieces)
    return np.frombuffer(content, np.uint8).reshape(-1, HEADER_BYTES)


class _Evidence:
    """The evidence in one open file."""

    def __init__(self, path: Path, file: BinaryIO, format_code: int | None) -> None:
        self.path = path
        self.file = file
        self.size = int(status_of(file).st_size)
        self.head = read_at(file, 0, FILE_HEADER_BYTES)
        if self.size < FILE_HEADER_BYTES:
            size = f"holds {self.size:,} bytes, fewer than the 3,600 of its headers" if self.size else "is empty"
            self.refuse(f"is not a SEG-Y file: it {size}")
        self.order = self._byte_order()
        self.format = format_code or self.binary(3225, "H")
        if self.format == 4:
            self.refuse("has sample format 4 (fixed point with gain), which is obsolete. Export it as IEEE floats")
        if self.format not in FORMATS:
            self.refuse(
                f"is not a SEG-Y file, or its header is damaged: bytes 3225-3226 hold {self.format}, which is no "
                "sample format. If it is SEG-Y, state its 'format'"
            )
        major, minor = self.head[3500:3502]
        self.revision = major or (minor if minor in (1, 2) else 0)

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.path} {cause}.")

    def binary(self, byte: int, code: str) -> Any:
        return struct.unpack_from(self.order + code, self.head, byte - 1)[0]

    def header_at(self, offset: int) -> headers.Traces:
        return _as_headers([read_at(self.file, offset, HEADER_BYTES)])

    def field_at(self, offset: int, field: headers.HeaderField) -> int:
        return int(field.of(self.header_at(offset), self.order)[0])

    def _byte_order(self) -> str:
        mark = self.head[3296:3300]
        if mark == b"\2\1\4\3":
            self.refuse("has its bytes swapped in pairs (bytes 3297-3300). Export it as big-endian")
        if mark in (b"\1\2\3\4", b"\4\3\2\1"):
            return ">" if mark[0] == 1 else "<"
        return "<" if self.head[3225] == 0 and 0 < self.head[3224] <= 16 else ">"

    def layout(self) -> Layout:
        candidates = self._candidates()
        judged = [(candidate, self._whole_traces(candidate), self._agreement(candidate)) for candidate in candidates]
        fitting = [(agreement, replace(candidate, traces=traces)) for candidate, traces, agreement in judged if traces]
        best = max(fitting, key=lambda pair: pair[0], default=None)
        if best and best[0]:
            return self._described(best[1], candidates[0])
        self._refuse_variable_length(candidates[0])
        if judged[0][1]:  # the headers' own reading fits the size, and nothing speaks for another
            return self._described(replace(candidates[0], traces=judged[0][1]), candidates[0])
        striding = [candidate for candidate, _, agreement in judged if agreement and candidate.offset(2) <= self.size]
        self._refuse_size((striding or candidates)[0])

    def _candidates(self) -> list[Layout]:
        """Return every reading of the headers that is within the limits, the literal one first."""

        def by_revision(newer: list[int], older: list[int]) -> list[int]:
            return list(dict.fromkeys(newer + older if self.revision == 2 else older + newer))

        stated = [start for start in [self.binary(3521, "Q")] if FILE_HEADER_BYTES <= start < self.size]
        starts = by_revision(stated, [*self._after_extended_text(), FILE_HEADER_BYTES])
        # Revision 2.1 shortened this count from four bytes to two.
        extras = by_revision([self.binary(3507, code) for code in ("IH" if self.head[3501] == 0 else "HI")], [0])
        layouts = []
        for start, extra in itertools.product(starts, extras):
            counts = by_revision(
                [self.binary(3269, "I")], [self.binary(3221, "H"), self.field_at(start, headers.SAMPLES)]
            )
            layouts += [
                Layout(self.path, self.order, self.format, start, HEADER_BYTES * (1 + extra), count)
                for count in counts
                if 0 < count <= MAX_SAMPLES and extra <= MAX_EXTRA_HEADERS
            ]
        if not layouts and self.revision == 2 and self.binary(3269, "I"):
            self.refuse(f"claims {self.binary(3269, 'I'):,} samples per trace; the limit is {MAX_SAMPLES:,}")
        if not layouts:
            self.refuse("gives no sample count: it is zero in the binary header and in the first trace header")
        return layouts

    def _after_extended_text(self) -> list[int]:
        count = self.binary(3505, "h")
        if count == -1:
            for number in range(1, min(MAX_EXTENDED_TEXT, self.size // TEXT_BYTES) + 1):
                text = read_at(self.file, FILE_HEADER_BYTES + TEXT_BYTES * (number - 1), TEXT_BYTES)
                if any(_END_TEXT.search(text.decode(encoding)) for encoding in ("latin-1", "cp037")):
                    return [FILE_HEADER_BYTES + TEXT_BYTES * number]
        start = FILE_HEADER_BYTES + TEXT_BYTES * count
        return [start] if 0 <= count <= MAX_EXTENDED_TEXT and start <= self.size else []

    def _whole_traces(self, layout: Layout) -> int:
        """Return the number of traces, or zero when the bytes that would be left over have no explanation."""
        room = self.size - layout.data_start
        stride = layout.trace_bytes
        stated = self.binary(3513, "Q")
        trailers = self.binary(3529, "i")
        if trailers and 0 < stated * stride <= room and (room - stated * stride) % TEXT_BYTES == 0:
            return int(stated)
        if 0 < trailers * TEXT_BYTES < room and (room - trailers * TEXT_BYTES) % stride == 0:
            return int((room - trailers * TEXT_BYTES) // stride)
        traces = room // stride
        if not traces or not self._is_padding(layout.offset(traces)):
            return 0
        if self.header_at(layout.data_start).any():
            # Padding to a tape or disk block can be longer than a trace.
            for _ in range(min(traces - 1, _MAX_PADDING // stride, 1 << 14)):
                if not self._is_padding(layout.offset(traces - 1), stride):
                    break
                traces -= 1
        return traces

    def _is_padding(self, offset: int, size: int = _MAX_PADDING) -> bool:
        return not read_at(self.file, offset, min(size, self.size - offset)).strip(b"\0 @\r\n\x1a")

    def _agreement(self, layout: Layout) -> int:
        """Return 2 if trace headers along the file state this sample count, 1 if they are at least alike, or 0."""
        count = (self.size - layout.data_start) // layout.trace_bytes
        picks = sorted({*range(min(count, 8)), *(count * k // 16 for k in range(16))})
        sampled = _as_headers(read_at_each(self.file, list(map(layout.offset, picks)), HEADER_BYTES))
        sampled = sampled[sampled.any(axis=1)]  # dead traces and padding may be blank
        if not len(sampled):
            return 0
        samples, intervals = (field.of(sampled, self.order) for field in (headers.SAMPLES, headers.INTERVAL))
        if np.mean(samples == layout.samples % 65536) > 0.75:
            return 2
        return int(np.mean((samples == samples[0]) & (intervals == intervals[0])) > 0.75)

    def _refuse_variable_length(self, layout: Layout) -> None:
        offset = layout.data_start
        counts: list[int] = []
        interval = self.field_at(offset, headers.INTERVAL)
        while offset < self.size and len(counts) < 1000:
            counts.append(self.field_at(offset, headers.SAMPLES))
            if not counts[-1] or self.field_at(offset, headers.INTERVAL) != interval:
                return
            offset += replace(layout, samples=counts[-1]).trace_bytes
        if len(set(counts)) > 1 and offset <= self.size:
            self.refuse(
                f"has traces of different lengths, from {min(counts)} to {max(counts)} samples. "
                "Export it with a fixed length"
            )

    def _refuse_size(self, layout: Layout) -> NoReturn:
        traces, left = divmod(self.size - layout.data_start, layout.trace_bytes)
        extended = self.binary(3505, "h")
        if extended and not self._after_extended_text() and not self._agreement(layout):
            claim = "an open number of" if extended == -1 else f"{extended:,}"
            self.refuse(
                f"claims {claim} extended text headers (bytes 3505-3506), whose end is not in the file or is "
                f"past the limit of {MAX_EXTENDED_TEXT:,}"
            )
        if not traces and not left:
            self.refuse("holds headers but no traces")
        self.refuse(
            f"is cut short, or its sample count is wrong: it holds {traces:,} whole traces of "
            f"{layout.samples:,} samples, and {left:,} bytes are left over. Copy or export it again"
        )

    def _described(self, layout: Layout, literal: Layout) -> Layout:
        if layout.traces > MAX_TRACES:
            self.refuse(f"holds {layout.traces:,} traces; the limit is {MAX_TRACES:,}")
        notes = []
        stated = self.binary(3513, "Q") * (self.revision == 2)
        # No copy stops after a thousandth of a file and just at the end of a trace, so a larger count is junk.
        if layout.traces < stated <= max(1000 * layout.traces, 1 << 20):
            self.refuse(f"is cut short: its header counts {stated:,} traces, and it holds {layout.traces:,}")
        if stated > layout.traces:
            notes.append(f"its count of {stated:,} traces (bytes 3513-3520) cannot be true, and is ignored")
        if self.revision == 2 and self.binary(3269, "I") not in (0, layout.samples):
            notes.append(
                f"its count of {self.binary(3269, 'I'):,} samples (bytes 3269-3272) does not fit, and is ignored"
            )
        counts = (self.binary(3221, "H"), self.field_at(layout.data_start, headers.SAMPLES))
        if counts != (layout.samples,) * 2 and layout.samples < 65536:
            notes.append(
                f"the binary header gives {counts[0]} samples and the first trace header {counts[1]}; "
                f"took {layout.samples}, which fits the file"
            )
        ignored_count = self.binary(3505, "h") and not self._after_extended_text()
        if ignored_count or (layout.data_start, layout.header_bytes) != (literal.data_start, literal.header_bytes):
            notes.append(
                f"its counts of extended headers do not fit the file; took traces from byte {layout.data_start + 1:,} "
                f"with {layout.header_bytes} bytes of header each"
            )
        if spare := self.size - layout.offset(layout.traces):
            notes.append(f"passed over {spare:,} bytes of padding or trailer after the last trace")
        interval = self._interval(layout, trust_trace=counts[0] != layout.samples == counts[1], notes=notes)
        return replace(layout, interval=interval, revision=self.revision, file_header=self.head, notes=tuple(notes))

    def _interval(self, layout: Layout, *, trust_trace: bool, notes: list[str]) -> float:
        in_binary = self.binary(3217, "H")
        in_trace = self.field_at(layout.data_start, headers.INTERVAL)
        if extended := self.binary(3273, "d") if self.revision == 2 else 0:
            # The older fields hold it rounded, or its last 16 bits, or nothing.
            is_sane = math.isfinite(extended) and 1 <= extended <= 1e6
            older = [value for value in (in_binary, in_trace) if value]
            if is_sane and (not older or any(abs(value - extended % 65536) < 1 or value == 65535 for value in older)):
                return float(extended / 1000)
            notes.append(f"its extended sample interval of {extended:g} (bytes 3273-3280) does not fit, and is ignored")
        interval = (in_trace or in_binary) if trust_trace else (in_binary or in_trace)
        if not interval:
            notes.append("no header gives a sample interval")
        elif in_binary != in_trace:
            notes.append(
                f"the binary header gives a sample interval of {in_binary} and the first trace header {in_trace}; "
                f"took {interval}"
            )
        return float(interval / 1000)
