"""Curves that share their depths."""

from dataclasses import dataclass, field
from pathlib import Path

from rpvolume.formats.text.columns import Column
from rpvolume.formats.text.tables import Table


@dataclass(frozen=True)
class Frame:
    """A text file, or a frame of a DLIS file. If `is_indexed`, the curves were recorded along the first."""

    curves: list[Column]
    is_indexed: bool = False
    well: str = ""
    depth_unit: str = ""
    """The unit of depth that the header gives, apart from the curve's own."""
    notes: list[str] = field(default_factory=list)
    name: str = ""
    """What tells it from the other frames of its file, if there are any."""
    track: Table | None = None
    """The well's path, if the file gives it."""
    identifiers: tuple[str, ...] = ()
    """The well's UWI and API number, under which other files may list it."""

    @property
    def path(self) -> Path:
        """Return the path of the frame's file."""
        return self.curves[0].path

    def describe(self) -> str:
        """Return the name of the frame's file, with its own name if it has one."""
        return self.path.name + (f", frame {self.name}" if self.name else "")
