"""A Zarr store in a bucket, for reading.

zarr's own store for obstore reads any 404 as an empty chunk. This one lists its objects once. A key that is not
listed is empty, and one that is listed must come back whole and with its ETag.
"""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any

from zarr.abc.store import OffsetByteRequest, RangeByteRequest, Store, SuffixByteRequest
from zarr.core.buffer import Buffer, BufferPrototype

from rpvolume.storage.objects import ObjectPath
from rpvolume.storage.requests import in_background


class BucketStore(Store):
    """The objects under a prefix, as they were when it was opened."""

    supports_writes = False
    supports_deletes = False
    supports_listing = True
    supports_partial_writes = False

    def __init__(self, folder: ObjectPath) -> None:
        super().__init__(read_only=True)
        self.folder = folder
        self.listed = folder.listing()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BucketStore) and other.folder == self.folder

    async def get(self, key: str, prototype: BufferPrototype, byte_range: Any = None) -> Buffer | None:
        if key not in self.listed:
            return None
        status = self.listed[key]
        start, stop = 0, status.st_size
        if isinstance(byte_range, RangeByteRequest):
            start, stop = byte_range.start, min(byte_range.end, stop)
        elif isinstance(byte_range, OffsetByteRequest):
            start = byte_range.offset
        elif isinstance(byte_range, SuffixByteRequest):
            start = max(0, stop - byte_range.suffix)
        content = await asyncio.wrap_future(in_background((self.folder / key).read_range, status, start, stop))
        return prototype.buffer.from_bytes(content)

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, Any]]
    ) -> list[Buffer | None]:
        return await asyncio.gather(*(self.get(key, prototype, byte_range) for key, byte_range in key_ranges))

    async def exists(self, key: str) -> bool:
        return key in self.listed

    async def set(self, key: str, value: Buffer) -> None:
        self._check_writable()

    async def delete(self, key: str) -> None:
        self._check_writable()

    def list(self) -> AsyncIterator[str]:
        return self.list_prefix("")

    async def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        for key in self.listed:
            if key.startswith(prefix):
                yield key

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        prefix = f"{prefix.rstrip('/')}/".lstrip("/")
        below = [key.removeprefix(prefix) for key in self.listed if key.startswith(prefix)]
        for name in dict.fromkeys(key.partition("/")[0] for key in below):
            yield name
