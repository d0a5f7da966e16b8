"""Rows of floats as bytes. A layout names the columns that follow the fixed ones at the start of each row."""

import zlib
from collections.abc import Sequence
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pumpmon.monitor import as_read
from pumpmon.monitor.summaries import Summaries

Matrix = NDArray[np.float64]
Names = tuple[str, ...]

FLOAT = np.dtype("<f8")

TIME, STATE, RUNNING, ESTIMATED = range(4)
SAMPLE_HEAD = 4
"""A sample's row: its time, its state's code, 1 if running, and the layout that lists its estimated results."""

FIRST, LAST = range(2)
SUMS_HEAD = 2
"""A summary's row: the times of its first and last samples."""


class DamagedDataError(Exception):
    """Stored bytes are not what was written."""


def pack(rows: Matrix) -> bytes:
    """Like bytes of like columns are put side by side, where they compress. zlib adds a checksum."""
    planes = np.ascontiguousarray(rows.T, FLOAT).view(np.uint8).reshape(rows.shape[1], len(rows), 8)
    return zlib.compress(planes.transpose(0, 2, 1).tobytes(), 1 if len(rows) > 1 else 0)


def unpack(data: bytes, width: int) -> Matrix:
    try:
        planes = np.frombuffer(zlib.decompress(data), np.uint8).reshape(width, 8, -1)
    except (zlib.error, ValueError, TypeError) as error:
        raise DamagedDataError("a stored block fails its checksum") from error
    return np.ascontiguousarray(planes.transpose(0, 2, 1)).view(FLOAT)[:, :, 0].T


def join_rows(rows: Sequence[bytes], width: int) -> Matrix:
    """Rows of the journal, which are plain floats."""
    try:
        return np.frombuffer(b"".join(rows), FLOAT).reshape(len(rows), width)
    except (ValueError, TypeError) as error:
        raise DamagedDataError("a stored sample has the wrong length") from error


def runs(labels: NDArray[Any]) -> list[slice]:
    """The stretches over which a label stays the same."""
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [slice(*ends) for ends in pairwise(edges)] if len(labels) else []


class Sums(NamedTuple):
    """Summaries as they are stored."""

    names: Names
    rows: Matrix

    def column(self, name: str) -> Matrix:
        return self.rows[:, SUMS_HEAD + self.names.index(name)] if name in self.names else np.zeros(len(self.rows))

    def only(self, rows: NDArray[np.bool_]) -> "Sums":
        """These rows, without the columns that are zero in all of them."""
        chosen = self.rows[rows]
        is_kept = np.asarray(chosen.any(axis=0))
        is_kept[:SUMS_HEAD] = True
        return Sums(tuple(compress(self.names, is_kept[SUMS_HEAD:].tolist())), chosen[:, is_kept])

    def total(self) -> "Sums":
        row = self.rows.sum(axis=0, keepdims=True)
        row[0, FIRST], row[0, LAST] = self.rows[:, FIRST].min(), self.rows[:, LAST].max()
        return Sums(self.names, row)

    def summaries(self, period: float, with_readings: bool = False) -> Summaries:
        """Over periods [s]; a row counts whole in the period of its first sample."""
        if not len(self.rows):
            return Summaries(np.empty(0), {})
        starts = self.rows[:, FIRST] // (period * 1000) * period
        order = np.argsort(starts, kind="stable")
        firsts = np.flatnonzero(np.diff(starts[order], prepend=-np.inf))
        columns = np.add.reduceat(self.rows[order, SUMS_HEAD:], firsts).T
        named = zip(self.names, columns, strict=True)
        sums = {name: it for name, it in named if it.any() and (with_readings or not name.startswith(as_read.PREFIX))}
        return Summaries(starts[order][firsts], sums)


def stack(parts: Sequence[tuple[Names, Matrix]], head: int, fill: float) -> tuple[Names, Matrix]:
    """Rows of several layouts under one, in the order given."""
    layouts = dict.fromkeys(names for names, _ in parts)
    if len(layouts) == 1:
        return parts[0][0], np.concatenate([rows for _, rows in parts])
    every = tuple(dict.fromkeys(name for names in layouts for name in names))
    places = {names: np.array([*range(head), *(head + every.index(name) for name in names)]) for names in layouts}
    whole = np.full((sum(len(rows) for _, rows in parts), head + len(every)), fill)
    done = 0
    for names, rows in parts:
        whole[done : done + len(rows), places[names]] = rows
        done += len(rows)
    return every, whole


def stack_sums(parts: Sequence[Sums]) -> Sums:
    return Sums(*stack(parts, SUMS_HEAD, 0.0))
