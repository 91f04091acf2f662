"""The seam for writing volumes. A format says which pieces, its tiles, may be written apart, and takes them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rpvolume.formats.cubes import Axis, Cube, Rows, Words


class Caption(NamedTuple):
    """What a volume says of itself, in lines of text."""

    heading: Sequence[str]
    details: Sequence[str]


@dataclass(frozen=True)
class Order:
    """Volumes that have some of the traces of `leader`, on one axis."""

    leader: Cube
    axis: Axis
    traces: int
    captions: Mapping[str, Caption]
    """By the name of each volume."""
    tile_size: float | None = None
    """In bytes, if the recipe states it."""


class Parts(ExitStack, ABC):
    """Unfinished volumes, open for writing. Nothing is created, so a task that outlives its attempt finds nothing."""

    def begin(self, tile: int) -> None:
        """Make ready for a tile."""

    @abstractmethod
    def write(self, tile: int, first: int, leading: Rows, volumes: Sequence[Rows]) -> None:
        """Take rows of a tile from output trace `first` on, beside the leader's. Their labels are to be filled in."""

    def sync(self) -> None:
        """Return once all that this machine has written to them is on disk."""


class Sink(ABC):
    """The volumes of one run. It travels to workers, so it holds no open file."""

    label_bytes = 0
    """The room that it wants before the samples of each row."""

    def __init__(self, order: Order, words: Words) -> None:
        self.order = order
        self.words = words

    @property
    @abstractmethod
    def size(self) -> int:
        """The bytes of each volume."""

    @property
    @abstractmethod
    def tiles(self) -> int:
        """The number of pieces. No two of them may touch the same page or chunk."""

    @property
    def signature(self) -> tuple[object, ...]:
        """What its bytes and its tiles depend on beside the samples, for the fingerprint of a run."""
        return self.order.captions, self.tiles

    @abstractmethod
    def rows(self, tile: int) -> range:
        """The output traces that a tile needs."""

    def borrowed(self, tile: int) -> int:
        """How many of the first of those an earlier tile has too, and counts."""
        return 0

    @abstractmethod
    def create(self, part: Path) -> None:
        """Make an unfinished volume, which does not exist yet."""

    @abstractmethod
    def opened(self, parts: Sequence[Path]) -> Parts:
        """Access to the unfinished volumes, in the order of the captions."""

    @abstractmethod
    def copy_tiles(self, source: Path, target: Path, tiles: Sequence[int]) -> None:
        """Copy finished tiles to a new unfinished volume, and return once they are on disk."""

    def is_intact(self, part: Path) -> bool:
        """Whether an unfinished volume can be carried on."""
        return part.is_file() and part.stat().st_size == self.size

    @abstractmethod
    def verify(self, part: Path) -> None:
        """Raise if a finished volume does not read back."""


class Writer(NamedTuple):
    """An output format: the end of its files' names, how the kernel encodes for it, and its sink."""

    suffix: str
    words: Words
    sink: type[Sink]
