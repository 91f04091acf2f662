"""A folder of volumes in a bucket, where nothing can be renamed.

A volume is opened by its metadata, so that is written last. Chunks for a folder that holds nothing to lose go straight
to their final names. Otherwise they wait in the attempt, and the server copies them once all are there.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rpvolume.engine.job import IN_PLACE, Done, part_path
from rpvolume.engine.output.attempts import WORK, as_json
from rpvolume.engine.output.folder import Folder, stamp
from rpvolume.engine.output.results import RECORD, Room, read_json
from rpvolume.errors import InputError
from rpvolume.formats.sinks import Sink
from rpvolume.storage.files import STORE_MARKS, is_store, write_whole
from rpvolume.storage.paths import for_each, in_bucket, names_in, remove_tree
from rpvolume.storage.requests import side_by_side

_VOLUMES = "volumes.json"
"""The file in which an attempt that writes in place names its volumes, so that another job can clear them away."""


def refuse_segy_in_bucket(path: Path, sink: Sink) -> None:
    """Refuse to write a format to a bucket whose tiles are parts of one file, since an object is written whole."""
    if in_bucket(path) and not sink.writes_to_buckets:
        raise InputError(
            f"SEG-Y cannot be written to a bucket, and {path} lies in one. Write to a disk, or choose Zarr, as "
            "'convert --set output.format=zarr' does."
        )


def folder_at(path: Path, sink: Sink, suffix: str, fingerprint: str, inputs: Sequence[Path]) -> Folder:
    """Return the folder of a job with no reducer, on a disk or in a bucket."""
    refuse_segy_in_bucket(path, sink)
    return (BucketFolder if in_bucket(path) else Folder)(
        record_path=path / RECORD,
        work=path / WORK,
        fingerprint=fingerprint,
        inputs=inputs,
        has_reducer=False,
        sink=sink,
        suffix=suffix,
    )


@dataclass(frozen=True, kw_only=True)
class BucketFolder(Folder):
    """The folder in a bucket of one job that writes volumes."""

    def _present(self) -> list[Path]:
        """Return the final paths of those of the job's volumes under which there are any objects."""
        names = names_in(self.path)
        return [target for target in map(self.target, self.volumes) if target.name in names]

    def _unfinished(self, attempt: Path) -> list[Path]:
        """Return the volumes that an attempt began to write in place, and that have no metadata."""
        names = read_json(attempt / _VOLUMES).get("volumes", []) if attempt.name.endswith(IN_PLACE) else []
        parts = [part_path(attempt, name) for name in names]
        return [part for part, is_whole in zip(parts, for_each(is_store, parts), strict=True) if not is_whole]

    def _foreign(self, attempt: Path | None) -> list[Path]:
        if not (present := self._present()) or (attempt and self.is_sealed(attempt)):
            return []
        unfinished = [part for earlier in self.work.glob("attempt-*") for part in self._unfinished(earlier)]
        own = [*map(self.target, self._own(self.path)), *unfinished]
        return [target for target in present if target not in own]

    def _room(self, attempt: Path | None, tiles_done: int) -> Room:
        needed = self.sink.size * len(self.volumes) * (self.sink.tiles - tiles_done) // self.sink.tiles
        return {"tiles_done": tiles_done, "bytes_needed": needed, "bytes_free": None}

    def _new_attempt(self) -> Path:
        attempt = super()._new_attempt()
        # A cluster may still run the tasks of an earlier attempt at another job, which write in place too.
        is_empty = not self._present() and not any(self.work.glob("attempt-*"))
        return attempt.with_name(attempt.name + IN_PLACE) if is_empty else attempt

    def _prepare(self, attempt: Path, earlier: Path | None, tiles: Sequence[int], note: Callable[[str], None]) -> None:
        write_whole(attempt / _VOLUMES, as_json({"volumes": self.volumes}))

    def _is_intact(self, attempt: Path, done: Mapping[int, Done]) -> bool:
        is_being_written = attempt.name.endswith(IN_PLACE) and not self.is_sealed(attempt)
        if is_being_written and len(self._unfinished(attempt)) < len(self.volumes):
            return False  # someone has put a whole volume there since
        parts = [part_path(attempt, name) for name in self.volumes]
        return all(for_each(lambda part: self.sink.is_intact(part, sorted(done)), parts))

    def stamps(self, attempt: Path) -> dict[str, dict[str, Any]]:
        """Check that each volume has all its chunks. A copy may get another ETag, so the stamps follow later."""
        for_each(self.sink.verify, [part_path(attempt, name) for name in self.volumes])
        return {name: {"bytes": -1} for name in self.volumes}

    def _move_volumes(self, attempt: Path) -> None:
        metadata = {name: self.sink.metadata(name) for name in self.volumes}

        def publish(target: Path) -> dict[str, Any]:
            replace_volume(part_path(attempt, target.stem), target, metadata[target.stem])
            return stamp(target)

        record = json.loads((attempt / RECORD).read_bytes())
        for name, written in zip(self.volumes, for_each(publish, [*map(self.target, self.volumes)]), strict=True):
            record["volumes"][name]["file"] = written
        write_whole(attempt / RECORD, as_json(record))

    def _discard(self, attempt: Path) -> None:
        for_each(remove_tree, self._unfinished(attempt))
        super()._discard(attempt)


def replace_volume(part: Any, target: Any, metadata: Mapping[str, bytes]) -> None:
    """Make finished chunks a volume. An earlier one stops being a volume before any of its chunks changes.

    Args:
        part: The prefix under which the chunks lie, which may be the target itself.
        target: The volume's final path, in the same bucket.
        metadata: The files of `Sink.metadata`. The last of them waits for the others.
    """
    if part != target:
        chunks, earlier = part.listing(), target.listing()
        target.unlink_all([key for key in earlier if key.rpartition("/")[2] in STORE_MARKS])
        side_by_side(lambda key: (part / key).copy_to(target / key), chunks)
        target.unlink_all([key for key in earlier if key not in chunks])
    *others, mark = metadata
    side_by_side(lambda key: write_whole(target / key, metadata[key]), others)
    write_whole(target / mark, metadata[mark])
