import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pytest

from pumpmon.config.station import parse_station
from pumpmon.errors import InputError
from pumpmon.sources.logs import reading
from pumpmon.sources.logs.reading import read_logs
from tests.support.logs import ONE_PUMP, read, read_in_chunks, workbook, write

HEADER, ROW = "time,power [W]\n", "2026-06-13 08:00,1\n"


def edited_workbook(rows, **parts):
    """`sheet` edits the sheet's XML; `strings` is the shared strings' XML."""
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(a=rows))) as old,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        members = {name: old.read(name).decode() for name in old.namelist()}
        members["xl/worksheets/sheet1.xml"] = parts["sheet"](members["xl/worksheets/sheet1.xml"])
        if "strings" in parts:
            members["xl/sharedStrings.xml"] = parts["strings"]
        for name, text in members.items():
            new.writestr(name, text)
    return content.getvalue()


def test_a_gzip_that_unpacks_beyond_reason(tmp_path):
    with pytest.raises(InputError, match="more than 250 times its size"):
        read(tmp_path, gzip.compress((HEADER + ROW * 2_000_000).encode()))


def test_a_line_without_end(tmp_path):
    with pytest.raises(InputError, match="line longer than the limit"):
        read(tmp_path, HEADER + ROW + "1," * 1_000_000)


@pytest.mark.parametrize(
    ("limit", "message"), [("MOST_TEXT_BYTES", "larger than the limit"), ("MOST_VALUES", "1,000 values")]
)
def test_a_log_that_is_too_long(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(reading, limit, 1000)
    with pytest.raises(InputError, match=message):
        read(tmp_path, HEADER + ROW * 501)


def test_a_workbook_that_unpacks_beyond_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_WORKBOOK_BYTES", 1_000_000)
    with pytest.raises(InputError, match="1 MB unpacked"):
        read(tmp_path, edited_workbook([["time"]], sheet=lambda xml: xml + " " * 2_000_000))


def test_a_workbook_with_a_cell_in_the_far_corner(tmp_path):
    content = edited_workbook([["time", "power [W]"], [1, 2]], sheet=lambda xml: xml.replace('"B2"', '"XFD1048576"'))
    with pytest.raises(InputError, match="10,000,000 cells in a sheet"):
        read(tmp_path, content)


def test_a_workbook_that_repeats_a_long_text(tmp_path):
    cells = '<row><c t="s"><v>0</v></c></row>' * 1000
    content = edited_workbook(
        [["time"]],
        sheet=lambda xml: xml.replace("</sheetData>", cells + "</sheetData>"),
        strings=f"<sst><si><t>{'x' * 500_000}</t></si></sst>",
    )
    with pytest.raises(InputError, match="MB of text"):
        read(tmp_path, content)


def test_reading_needs_little_more_memory_than_its_result(tmp_path, monkeypatch):
    read_in_chunks(monkeypatch, 20_000, blocks=10)
    stamps = np.datetime_as_string(np.datetime64("2026-06-01T00:00") + np.arange(100_000)).tolist()
    names = ",".join(
        f"{name}_l{phase} [{unit}]" for name, unit in (("voltage", "V"), ("current", "A")) for phase in "123"
    )
    path = write(tmp_path, f"time,{names}\n" + "".join(f"{stamp}{',230.5' * 6}\n" for stamp in stamps))
    station = parse_station("site: {timezone: Europe/Berlin}\n" + ONE_PUMP)
    read_logs([path], station)  # Once for the imports.
    tracemalloc.start()
    try:
        log = read_logs([path], station)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.8 * log.rows * 7 * 8
