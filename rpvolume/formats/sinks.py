"""The seam for writing volumes. A format says which pieces, its tiles, may be written apart, and takes them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpvolume.formats.cubes import Axis, Cube, Rows, Words
from rpvolume.formats.numbering import ChunkGrid, Numbers


class Caption(NamedTuple):
    """What a volume says of itself, in lines of text."""

    heading: Sequence[str]
    details: Sequence[str]
    unit: str = ""


@dataclass(frozen=True)
class OutputSpec:
    """Volumes that have some of the traces of `reference_cube`, on one axis."""

    reference_cube: Cube
    axis: Axis
    traces: int
    captions: Mapping[str, Caption]
    """The caption of each volume, by its name."""
    tile_size: float | None = None
    """The bytes of a tile, if the recipe states them."""
    vertical_unit: str | None = None
    chunk_grid: Sequence[ChunkGrid] = ()
    """The chunk grids of those inputs that have one."""
    band: int = 0
    """The traces that a tile should hold, for an input that is sorted the other way."""
    is_resampled: bool = False
    """Whether every trace starts with `axis`, wherever its header said that it started."""


class Parts(ExitStack, ABC):
    """Unfinished volumes, open for writing. Nothing is created, so a task that outlives its attempt finds nothing."""

    refuse_ended_attempt: Callable[[], None] = staticmethod(lambda: None)
    """Raises if another attempt has taken over. In a bucket it is asked before anything is replaced."""

    def begin(self, tile: int) -> None:
        """Make ready for a tile."""

    @abstractmethod
    def write(self, tile: int, rows: Numbers, reference_traces: Rows, volumes: Sequence[Rows]) -> None:
        """Write output traces of a tile, in any order, copying their headers from the reference cube's traces."""

    def end(self, tile: int) -> None:
        """Write what is still held of a tile, all of whose traces have come."""

    def sync(self, tiles: Sequence[int]) -> None:
        """Return once these tiles, which any thread of this machine has written, are on disk."""


class Sink(ABC):
    """The volumes of one run. It travels to workers, so it holds no open file."""

    header_bytes = 0
    """The room that it wants before the samples of each row."""
    is_folder = False
    writes_to_buckets = False
    keeps_starts = False
    """Whether each trace keeps its own start, where those of the reference cube differ."""

    def __init__(self, spec: OutputSpec, words: Words, numbers: Numbers) -> None:
        """Plan the volumes. `numbers` are the reference cube's traces that they have, in rising order."""
        self.spec = spec
        self.words = words

    @property
    @abstractmethod
    def size(self) -> int:
        """Return the bytes of each volume."""

    @property
    @abstractmethod
    def tiles(self) -> int:
        """Return the number of pieces. No two of them may touch the same page or chunk."""

    @property
    def bytes_held(self) -> int:
        """Return about how many bytes of memory one thread's `Parts` need."""
        return 0

    def signature(self, captions: Mapping[str, Caption]) -> tuple[object, ...]:
        """Return what its bytes and its tiles would depend on under these captions, for the fingerprint of a run."""
        return captions, self.tiles

    @abstractmethod
    def rows(self, tile: int) -> Numbers:
        """Return the output traces that a tile needs. Only the client asks."""

    def rows_at(self, numbers: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the output traces that these traces of a finished volume are; `NO_TRACE` for a gap."""
        return numbers

    def overlap(self, tile: int) -> int:
        """Return the number of leading traces that a tile shares with an earlier one, which counts them."""
        return 0

    @abstractmethod
    def create(self, part: Path) -> None:
        """Make an unfinished volume, which does not exist yet."""

    def metadata(self, name: str) -> dict[str, bytes]:
        """Return the files that make a volume's tiles readable, by their paths in it, with its mark last."""
        return {}

    @abstractmethod
    def opened(self, parts: Sequence[Path]) -> Parts:
        """Open the unfinished volumes for writing, in the order of the captions."""

    @abstractmethod
    def copy_tiles(self, source: Path, target: Path, tiles: Sequence[int]) -> None:
        """Copy finished tiles to a new unfinished volume, and return once they are on disk."""

    def is_intact(self, part: Path, tiles: Sequence[int]) -> bool:
        """Return True if an unfinished volume still has these tiles, and can be carried on."""
        return part.is_file() and part.stat().st_size == self.size

    @abstractmethod
    def verify(self, part: Path) -> None:
        """Raise if a finished volume does not read back."""


class Writer(NamedTuple):
    """An output format: the end of its files' names, how the kernel encodes for it, and its sink."""

    suffix: str
    words: Words
    sink: Callable[[OutputSpec, Words, Numbers], Sink]
    null: float | None = None
    """The value that the format always stores for null, whatever output.null is."""
