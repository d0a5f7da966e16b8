"""Small logs, written to files and read back."""

import io
from datetime import datetime

import openpyxl

from pumpmon.config.log import LogOptions
from pumpmon.config.station import parse_station
from pumpmon.files import opening
from pumpmon.sources.logs.reading import read_logs
from pumpmon.sources.logs.rows import chunks

ONE_PUMP = "pumps: {canal: {}}"


def write(folder, content, name="log.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, *contents, station=ONE_PUMP, pump=None, **options):
    paths = [write(folder, content, f"log{number or ''}.csv") for number, content in enumerate(contents)]
    return read_logs(paths, parse_station(station), pump=pump, options=LogOptions(**options))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def unix(*texts):
    return [datetime.fromisoformat(text + "Z").timestamp() for text in texts]


def read_in_chunks(monkeypatch, block_bytes, blocks=1):
    """So that a short log has the seams of a long one."""
    monkeypatch.setattr(opening, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(opening, "_BLOCKS_OF_THE_START", blocks)
    monkeypatch.setattr(chunks, "_BLOCKS_A_CHUNK", blocks)
