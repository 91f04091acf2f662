"""What a run keeps of the verdict on its recipe."""

import json
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any


@dataclass(frozen=True)
class Judgement:
    """`summary` goes into run.json; it is None where Sw is not solved for. `study` is the calibration behind it."""

    summary: dict[str, Any] | None = None
    warnings: list[str] = field(default_factory=list)
    study: dict[str, Any] | None = None

    def stored(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        """The entries for run.json, and the files to lie beside it. A copy is named for its content."""
        if self.study is None:
            return {"verdict": self.summary, "calibration": None}, {}
        content = json.dumps(self.study).encode()
        name = f"calibration-{sha256(content).hexdigest()[:12]}.json"
        return {"verdict": self.summary, "calibration": name}, {name: content}
