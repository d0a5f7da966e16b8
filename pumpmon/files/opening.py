"""Opens a file of tables by what it holds, whatever its name, within limits of size."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from pumpmon.errors import InputError, how_to_set
from pumpmon.files.archive import DAMAGE, EXPANSION_ALWAYS_ALLOWED, MOST_EXPANSION, is_workbook, members
from pumpmon.files.delimited import MOST_LINES_IN_A_CELL, DelimitedTable, find_dialect
from pumpmon.files.encoding import detect_encoding, new_decoder
from pumpmon.files.layout import HEAD_ROWS, MOST_COLUMNS, Recogniser
from pumpmon.files.workbook import XLS_START, SheetTable, read_sheets

Table = DelimitedTable | SheetTable

BLOCK_BYTES = 100_000
"""Text is decoded and looked through in blocks that stay in the processor's cache."""
_BLOCKS_OF_THE_START = 20
"""From which the encoding is told, and in which the headers are looked for."""
LONGEST_LINE = 200_000
_QUOTED_LINE = re.compile(r'^"((?:[^"\n]|"")*+)"$', re.MULTILINE)
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"SQLite format": "a database",
    b"BZh9": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"7z\xbc\xaf": "packed with 7-Zip",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"\x1f\x8b": "gzipped twice",
    b"PAR1": "a Parquet file",
}


class _NoTableError(InputError):
    """Passed over in an archive."""


@dataclass(frozen=True, slots=True)
class Search:
    """What to look for in a file, and how far to go."""

    recognise: Recogniser
    most_text_bytes: int
    most_workbook_bytes: int
    expected_names: Collection[str] = ()
    progress: Callable[[float], None] | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None


def _pieces(file: io.BufferedReader, size: int, name: str, search: Search) -> Iterator[bytes]:
    """The file's content, unpacked."""
    try:
        is_packed = file.peek(2).startswith(b"\x1f\x8b")
    except DAMAGE:
        raise InputError(f"{name}: is cut short or damaged; copy it again") from None
    stream = gzip.GzipFile(fileobj=file) if is_packed else file
    total = 0
    while piece := _read_piece(stream, name):
        total += len(piece)
        if max(total, size) > search.most_text_bytes:
            raise InputError(f"{name}: is larger than the limit of {search.most_text_bytes / 1e6:g} MB; split it")
        if is_packed and file.seekable() and total > max(EXPANSION_ALWAYS_ALLOWED, MOST_EXPANSION * file.tell()):
            raise InputError(f"{name}: unpacks to more than {MOST_EXPANSION} times its size, which is the limit")
        if search.progress and size:
            search.progress(file.tell() / size)
        yield piece


def _read_piece(stream: io.BufferedIOBase, name: str) -> bytes:
    try:
        return stream.read(BLOCK_BYTES)
    except (EOFError, gzip.BadGzipFile, zlib.error, zipfile.BadZipFile):
        raise InputError(f"{name}: its packing is cut short or damaged; copy it again") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None


def _may_end_in_quotes(lines: list[str]) -> bool:
    """Only a quote at a cell's start opens it. One elsewhere closes a cell, or is an inch mark."""
    for line in reversed(lines[-MOST_LINES_IN_A_CELL:]):
        before, quote, _ = line.replace('""', "").rpartition('"')
        if quote:
            return before.rstrip(" ")[-1:] in ("", ",", ";", "\t", "|")
    return False


def _end_of_rows(text: str) -> int:
    """After the last whole line, or a few lines sooner if that one may end inside quotes."""
    end = cut = text.rfind("\n") + 1
    if '"' not in text:
        return end
    lines = text.rsplit("\n", 2 * MOST_LINES_IN_A_CELL + 1)[:-1]
    for _ in range(MOST_LINES_IN_A_CELL + 1):
        if not _may_end_in_quotes(lines):
            return cut
        cut -= len(lines.pop()) + 1
    return _end_of_paired_quotes(text, end)


def _end_of_paired_quotes(text: str, end: int) -> int:
    """For rows whose closing quotes all look like opening ones. A stray quote puts this count out."""
    cut, quotes = end, text.count('"', 0, end)
    for _ in range(MOST_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return cut or end
        previous = text.rfind("\n", 0, max(0, cut - 1)) + 1
        quotes -= text.count('"', previous, cut)
        cut = previous
    return end


def _check_lines(text: str, name: str) -> None:
    start = 0
    while len(text) - start > LONGEST_LINE:
        start = text.rfind("\n", start, start + LONGEST_LINE + 1) + 1
        if not start:
            raise InputError(f"{name}: has a line longer than the limit of {LONGEST_LINE:,} characters; is it a table?")


def _blocks(pieces: Iterator[bytes], encoding: str, name: str) -> Iterator[str]:
    """Whole lines that end in a line feed, but for a last one that has none."""
    decoder = new_decoder(encoding)
    rest = ""
    piece: bytes | None = next(pieces)
    while piece is not None:
        following = next(pieces, None)
        text = rest + decoder.decode(piece, final=following is None)
        # A power cut leaves zero bytes; DOS ends a file with Ctrl-Z; files joined end to end keep their marks.
        for stray in "\0\x1a\ufeff":
            text = text.replace(stray, "") if stray in text else text
        # The line feed that goes with a last carriage return may be in the next piece.
        held = "\r" if following is not None and text.endswith("\r") else ""
        if "\r" in text:
            text = text.removesuffix(held).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        _check_lines(text, name)
        end = len(text) if following is None else _end_of_rows(text)
        rest, piece = text[end:] + held, following
        if end:
            yield text[:end]


def _head(blocks: Iterator[str]) -> str:
    """As many blocks as hold the lines in which headers are looked for."""
    text = ""
    for block in islice(blocks, _BLOCKS_OF_THE_START):
        if (text := text + block).count("\n") >= HEAD_ROWS:
            break
    return text


def _is_quoted_whole(text: str) -> bool:
    """A spreadsheet that expects another separator takes each line for one cell, and may save it so."""
    lines = [line for line in text.split("\n", HEAD_ROWS)[:HEAD_ROWS] if line]
    return sum(bool(_QUOTED_LINE.fullmatch(line)) for line in lines) > len(lines) / 2


def _unquoted(text: str) -> str:
    return _QUOTED_LINE.sub(lambda found: found[1].replace('""', '"'), text)


def _delimited(start: bytes, pieces: Iterator[bytes], path: Path, search: Search) -> DelimitedTable:
    for magic, description in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise _NoTableError(f"{path}: is {description}; save it as CSV or xlsx")
    early = [start, *islice(pieces, _BLOCKS_OF_THE_START - 1)]
    encoding = detect_encoding(b"".join(early), search.expected_names, search.encoding)
    blocks: Iterator[str] = _blocks(chain(early, pieces), encoding, str(path))
    first = _head(blocks)
    if not first or first.isspace():
        raise _NoTableError(f"{path}: is empty; export it again")
    if len(re.findall(r"[\x01-\x08\x0e-\x1f]", first[:2000])) > len(first[:2000]) / 20:
        raise _NoTableError(f"{path}: is not text; save it as CSV or xlsx")
    if re.match(r'\s*(<[?!a-zA-Z]+[\s>]|\[?\s*\{\s*")', first[:2000]) and not first.lstrip().startswith("<b>"):
        raise _NoTableError(f"{path}: is HTML, XML or JSON, not a table; save it as CSV or xlsx")
    if _is_quoted_whole(first):
        first, blocks = _unquoted(first), map(_unquoted, blocks)
    dialect = find_dialect(first, search.recognise, search.separator, str(path))
    if dialect is None:
        raise _NoTableError(
            f"{path}: has no row of 2 to {MOST_COLUMNS} headers in its first {HEAD_ROWS} lines; add one such as"
            f' "time,flow [m3/h],power [kW]", or {how_to_set("separator", "semicolon")}'
        )
    label = re.sub(r"(\.(csv|tsv|txt|dat|log|gz))+$", "", path.name, flags=re.IGNORECASE)
    return DelimitedTable(str(path), label, *dialect, encoding, chain([first], blocks))


def _tables(file: io.BufferedReader, size: int, path: Path, search: Search, is_member: bool) -> Iterator[Table]:
    pieces = _pieces(file, size, str(path), search)
    start = next(pieces, b"")
    if not start.startswith((b"PK\x03\x04", XLS_START)):
        yield _delimited(start, pieces, path, search)
        return
    content = io.BytesIO()
    for piece in chain([start], pieces):
        if content.write(piece) and content.tell() > search.most_workbook_bytes:
            raise InputError(f"{path}: is larger than the limit of {search.most_workbook_bytes / 1e6:g} MB")
    if start.startswith(XLS_START) or is_workbook(content):
        yield from read_sheets(content, str(path), search.recognise, search.sheet, search.most_workbook_bytes)
        return
    for name, member in () if is_member else members(content, str(path), search.most_text_bytes):
        inner = path / name.lstrip("/")
        try:
            yield from _tables(member, 0, inner, search, is_member=True)
        except _NoTableError:
            yield SheetTable(str(inner), inner.stem, None, iter(()))


def open_tables(path: Path, search: Search) -> Iterator[Table]:
    """The one table of a text file, a workbook's sheets, or those in an archive. Read each before asking for more."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}; check the path") from None
    with file:
        yield from _tables(file, os.fstat(file.fileno()).st_size, path, search, is_member=False)
