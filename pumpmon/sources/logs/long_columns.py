"""A long log's columns lie in temporary files, and are in memory only while they are being worked on."""

import mmap
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import IO, TypeVar

import numpy as np

from pumpmon.sources.logs.log import Floats

_Item = TypeVar("_Item")
_MOST_BYTES_IN_MEMORY = 8_000_000
"""Of one column: two years of minutes."""
_mapped: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()


class GrowingColumn:
    def __init__(self) -> None:
        self.rows = 0
        # Grown in place: joining pieces at the end would need the memory twice.
        self._newest = bytearray()
        self._file: IO[bytes] | None = None

    def add(self, values: Floats) -> None:
        self._newest += np.ascontiguousarray(values, float).data
        self.rows += len(values)
        if self._file is None and len(self._newest) > _MOST_BYTES_IN_MEMORY:
            self._file = tempfile.TemporaryFile(prefix="pumpmon-")  # noqa: SIM115
        if self._file:
            self._file.write(self._newest)
            self._newest = bytearray()

    def finish(self) -> Floats:
        if self._file is None:
            return np.frombuffer(self._newest, float)
        with self._file as file:
            file.flush()
            _mapped.add(pages := mmap.mmap(file.fileno(), 0))
        return np.frombuffer(pages, float)


def sparing_memory(items: Iterable[_Item]) -> Iterator[_Item]:
    """After each item, gives back the memory that the long columns have come to take. Their files keep the values."""
    for item in items:
        yield item
        for pages in list(_mapped) if hasattr(mmap, "MADV_DONTNEED") else ():
            pages.madvise(mmap.MADV_DONTNEED)
