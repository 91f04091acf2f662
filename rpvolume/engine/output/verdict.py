"""The verdict as run.json stores it, with the copy of its calibration."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path

from rpvolume.engine.output.results import CubesRecord, Verdict


@dataclass(frozen=True)
class RunVerdict:
    """A run's verdict, which is None if Sw is given, and the calibration's study behind it."""

    verdict: Verdict | None = None
    study: Mapping[str, object] | None = None

    @property
    def warnings(self) -> list[str]:
        """Return the verdict's warnings, such as those of volumes that lost to a constant."""
        return self.verdict["warnings"] if self.verdict else []

    @cached_property
    def _files(self) -> dict[str, bytes]:
        if self.study is None:
            return {}
        content = json.dumps(self.study).encode()
        return {f"calibration-{sha256(content).hexdigest()[:12]}.json": content}

    def copies(self, folder: Path) -> dict[Path, bytes]:
        """Return the study as a file to lie beside a folder's run.json. It is named for its content."""
        return {folder / name: content for name, content in self._files.items()}

    def added_to(self, record: CubesRecord) -> CubesRecord:
        """Return the record with this verdict."""
        return {**record, "verdict": self.verdict, "calibration": next(iter(self._files), None)}
