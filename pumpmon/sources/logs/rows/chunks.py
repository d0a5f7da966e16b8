"""A table's data in pieces, by column. pandas reads regular text; anything else is looked at row by row."""

import io
import re
from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pumpmon.files.cells import Cell, is_aside
from pumpmon.files.delimited import DelimitedTable, split_rows
from pumpmon.files.layout import Layout, Row
from pumpmon.files.opening import Table
from pumpmon.sources.logs.rows.tagged import TaggedTable
from pumpmon.sources.logs.tally import Tally
from pumpmon.sources.logs.times.stamps import LONGEST_STAMP

_ROWS_A_CHUNK = 20_000
_BLOCKS_A_CHUNK = 30
TOO_LONG = "skipped for having more cells than there are headers"
_USUAL_NO_VALUES = ("", "-", "---", "NaN", "NAN", "nan", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None", "Bad")
"""Only for speed: the other words for no value are known to the reader of cells."""


@dataclass(slots=True)
class Wanted:
    texts: Collection[int]
    numbers: Collection[int]
    mark: str | None
    """The decimal mark, once it is known; until then pandas must not read numbers."""
    has_times: bool
    text_width: int
    """Texts are read into this many bytes. It is raised once one fills it."""

    @property
    def columns(self) -> list[int]:
        return [*self.texts, *self.numbers]


@dataclass(slots=True)
class Chunk:
    lines: Sequence[int]
    texts: dict[int, NDArray[np.bytes_]]
    cells: dict[int, NDArray[Any]]
    """Floats, where the whole column is plain numbers; else the cells as objects."""
    mark: str = ""
    """The decimal mark with which floats were read from text."""
    tag: int = -1
    """In a table of tags, the column whose rows these are."""


def as_bytes(cells: Iterable[Cell]) -> NDArray[np.bytes_]:
    texts = (cell if isinstance(cell, str) else f"{cell:.{10 * (not cell.is_integer())}f}" for cell in cells)
    return np.array([text.encode(errors="replace") for text in texts], f"S{LONGEST_STAMP}")


def _from_rows(rows: Iterator[Row], layout: Layout, wanted: Wanted, tally: Tally, is_spaced: bool) -> Iterator[Chunk]:
    width = len(layout.headings)
    needed = max(wanted.columns) + 1
    while batch := list(islice(rows, _ROWS_A_CHUNK)):
        kept = []
        for line, cells in batch:
            if not any(cell != "" and not str(cell).isspace() for cell in cells):
                continue
            if len(cells) > width and any(str(cell).strip() for cell in cells[width:]):
                tally.add("row", TOO_LONG, case=f"line {line}")
            elif len(cells) < width and is_spaced:
                tally.add("row", "skipped, as spaces cannot show which cell is missing", case=f"line {line}")
            elif not wanted.has_times and is_aside(cells):
                tally.add("row", "of remarks or totals skipped", case=f"line {line}")
            else:
                if 1 < len(cells) < needed:
                    tally.add("row", "ended early; the cells that are left are taken as the first", case=f"line {line}")
                kept.append(Row(line, cells + [""] * (needed - len(cells))))
        if kept:
            columns = {index: [row.cells[index] for row in kept] for index in wanted.columns}
            yield Chunk(
                [row.line for row in kept],
                {index: as_bytes(columns[index]) for index in wanted.texts},
                {index: _as_array(columns[index]) for index in wanted.numbers},
            )


def _as_array(cells: list[Cell]) -> NDArray[Any]:
    return np.array(cells, float if set(map(type, cells)) == {float} else object)


def _without_cut_line(block: bytes, last_line: int, table: DelimitedTable, tally: Tally) -> bytes:
    """A file that was copied while it was being written may end in the middle of a number."""
    whole, _, last = block.rpartition(b"\n")
    row = next(split_rows(last.decode(), 0, table.separator), None)
    shortest = min(len(sample.cells) for sample in table.layout.sample[:-1] or table.layout.sample)
    if row and len(row.cells) < shortest:
        tally.add("row", "skipped for being cut short", case=f"line {last_line}")
        return whole + b"\n"
    return block + b"\n"


def _is_regular(block: bytes, separator: bytes, least: int, width: int) -> bool:
    """Whether each line has the same cells, and nothing beyond the headers. pandas would not say."""
    skeleton = block.translate(None, bytes(byte for byte in range(256) if byte not in separator + b'\n"'))
    if b'"' in skeleton:
        if separator + b' "' in block:
            return False
        skeleton = re.sub(rb'"[^"\n]*"', b"", skeleton.replace(b'""', b""))
    cells = skeleton.index(b"\n") + 1
    lines = len(skeleton) // cells
    if cells < least or skeleton != (separator * (cells - 1) + b"\n") * lines:
        return False
    return cells <= width or block.count(separator * (cells - width) + b"\n") == lines


def _has_full_rows(block: bytes, separator: bytes, width: int) -> bool:
    """A quicker test, for when every column is read: pandas then refuses a line that is longer than the first."""
    letters = np.frombuffer(block, np.uint8)
    if b'"' in block or block.count(separator, 0, block.index(b"\n")) != width - 1 or len(separator) > 1:
        return False
    separators, lines = (int(np.count_nonzero(letters == ord(mark))) for mark in (separator, b"\n"))
    return separators == (width - 1) * lines


def _by_pandas(block: bytes, line: int, separator: str, wanted: Wanted, reads_all: bool) -> Chunk | None:
    import pandas as pd

    mark, width = wanted.mark if wanted.mark != separator else None, wanted.text_width
    types: dict[Any, Any] = dict.fromkeys(wanted.texts, f"S{width}")
    types |= dict.fromkeys(() if mark else wanted.numbers, object)
    try:
        frame = pd.read_csv(
            io.BytesIO(block),
            sep=separator,
            header=None,
            usecols=None if reads_all else wanted.columns,
            dtype=types,
            decimal=mark or ".",
            na_values=_USUAL_NO_VALUES,
            keep_default_na=False,
            skip_blank_lines=False,
            low_memory=False,
        )
    except (ValueError, OverflowError):
        return None
    texts = {index: np.ascontiguousarray(frame[index].to_numpy(), f"S{width}") for index in wanted.texts}
    if width < LONGEST_STAMP and any(text.view(np.uint8)[width - 1 :: width].any() for text in texts.values()):
        wanted.text_width = min(2 * width, LONGEST_STAMP)
        return _by_pandas(block, line, separator, wanted, reads_all)
    cells = {
        index: column.to_numpy(float) if column.dtype.kind in "fiu" else column.fillna("").astype(str).to_numpy(object)
        for index, column in ((index, frame[index]) for index in wanted.numbers)
    }
    return Chunk(range(line, line + len(frame)), texts, cells, wanted.mark or "")


def _at_once(blocks: list[bytes], line: int, table: DelimitedTable, wanted: Wanted) -> Chunk | None:
    separator, width = table.separator.encode(), len(table.layout.headings)
    reads_all = len(set(wanted.columns)) == width and all(_has_full_rows(each, separator, width) for each in blocks)
    if reads_all or all(_is_regular(each, separator, max(wanted.columns) + 1, width) for each in blocks):
        return _by_pandas(b"".join(blocks), line, table.separator, wanted, reads_all)
    return None


def _from_blocks(
    blocks: list[bytes], line: int, table: DelimitedTable, wanted: Wanted, tally: Tally
) -> Generator[Chunk, None, int]:
    """Returns the number of the line that follows."""
    is_spaced = " " in table.separator
    # With no times to show which rows are data, each must be looked at.
    if wanted.has_times and not is_spaced and (chunk := _at_once(blocks, line, table, wanted)):
        yield chunk
        return line + len(chunk.lines)
    # One odd line should not slow all its neighbours.
    if middle := len(blocks) // 2:
        line = yield from _from_blocks(blocks[:middle], line, table, wanted, tally)
        return (yield from _from_blocks(blocks[middle:], line, table, wanted, tally))
    yield from _from_rows(split_rows(blocks[0].decode(), line, table.separator), table.layout, wanted, tally, is_spaced)
    return line + blocks[0].count(b"\n")


def _from_tags(table: TaggedTable, wanted: Wanted) -> Iterator[Chunk]:
    for tag in table.entries.keys() & wanted.numbers:
        lines, others, values = zip(*table.entries[tag], strict=True)
        texts = {index: as_bytes(cells[index] for cells in others) for index in wanted.texts}
        cells = dict.fromkeys(wanted.numbers, np.full(len(lines), np.nan)) | {tag: _as_array(list(values))}
        yield Chunk(lines, texts, cells, tag=tag)


def read_chunks(table: Table | TaggedTable, layout: Layout, wanted: Wanted, tally: Tally) -> Iterator[Chunk]:
    if isinstance(table, TaggedTable):
        yield from _from_tags(table, wanted)
        return
    if not isinstance(table, DelimitedTable):
        yield from _from_rows(table.rows(), layout, wanted, tally, is_spaced=False)
        return
    line, texts = layout.sample[0].line, table.blocks()
    while blocks := [text.encode(errors="replace") for text in islice(texts, _BLOCKS_A_CHUNK)]:
        if not blocks[-1].endswith(b"\n"):
            last_line = line + sum(block.count(b"\n") for block in blocks)
            blocks[-1] = _without_cut_line(blocks[-1], last_line, table, tally)
        line = yield from _from_blocks(blocks, line, table, wanted, tally)
