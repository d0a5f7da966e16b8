"""One log, saved in many ways."""

import gzip
from datetime import date, datetime, time

import numpy as np
import pytest

from pumpmon.config.station import load_station, parse_station
from pumpmon.errors import InputError
from pumpmon.sources.logs.reading import read_logs, read_sheet
from tests.support.logs import ONE_PUMP, read, read_in_chunks, unix, workbook, write

HEADER = "time,flow [m³/h],power [kW]\n"
ROWS = "2026-06-13 08:00,1800.5,28.4\n2026-06-13 08:01,900,27.125\n"
CLEAN = HEADER + ROWS
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FIRST, SECOND = (datetime.fromisoformat(f"2026-06-13 08:0{minute}") for minute in (0, 1))
NAMES = ["time", "flow [m3/h]", "power [kW]"]
SAVED = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "windows": ("\ufeff" + CLEAN.replace("\n", "\r\n") + "\x1a"),
    "classic mac": CLEAN.replace("\n", "\r"),
    **{name: CLEAN.encode(name) for name in ("cp1252", "cp850", "utf-16", "utf-16-le", "utf-16-be", "utf-32-le")},
    "encoded twice": CLEAN.encode().decode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": CLEAN.replace(",", "    "),
    "semicolons": EUROPEAN,
    "announced": "sep=;\n" + EUROPEAN,
    "grouped": EUROPEAN.replace("1800", "1.800"),
    "grouped by spaces": EUROPEAN.replace("1800", "1\u202f800"),
    "grouped in quotes": CLEAN.replace("1800.5", '"1,800.5"'),
    "quoted decimal commas": HEADER + '2026-06-13 08:00,"1800,5","28,4"\n2026-06-13 08:01,900,"27,125"\n',
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in the data": HEADER + ROWS.replace("\n", ",\n"),
    "titles": "North farm, canal\nExported,2026-07-01 10:00\nSpeed,1475 rpm\n\n" + CLEAN + "\nTotal,2700.5,55.5\n",
    "commented header": "# logger 7\n# " + CLEAN,
    "units row": "Time,Flow,Power\n,m3/h,(kW)\n" + ROWS,
    "units row above": ",m3/h,kW\nTime,Flow,Power\n" + ROWS,
    "data logger": '"TOA5","Shed","CR1000","4711","CR1000.Std.32","CPU:pump.CR1","1234","Minutes"\n'
    '"TIMESTAMP","RECORD","Flow","Power"\n"TS","RN","m^3/h","kW"\n"","","Smp","Smp"\n'
    '"2026-06-13 08:00:00",0,1800.5,28.4\n"2026-06-13 08:01:00",1,900,27.125\n',
    "capitals": "TIME,FLOW (M3/H),POWER (KW)\n" + ROWS,
    "field names": "time,flow_m3_h,power_kW\n" + ROWS,
    "no brackets": "Zeit;Flow, m3/h;Power in kW\n" + EUROPEAN.partition("\n")[2],
    "prefixed": "time,Canal.Flow [m3/h],canal.power [kW]\n" + ROWS,
    "units in cells": "time,flow,power\n2026-06-13 08:00,1800.5 m3/h,28.4kW\n2026-06-13 08:01,900 m³/h,27.125 kW\n",
    "newest first": HEADER + "".join(reversed(ROWS.splitlines(keepends=True))),
    "joined exports": CLEAN + CLEAN,
    "two time columns": "flow [m3/h],Datum,Uhrzeit,power [kW]\n1800.5,13.06.26,8:00,28.4\n900,13.06.26,8:01,27.125\n",
    "remarks": HEADER.replace("\n", ",note\n")
    + '2026-06-13 08:00,1800.5,28.4,"two\nlines, 6"" pipe"\n2026-06-13 08:01,900,27.125,"never closed\n',
    "xlsx": workbook(notes=[["Read me"]], data=[[], ["Title"], NAMES, [FIRST, 1800.5, 28.4], [SECOND, 900, "27.125"]]),
    "xlsx in two sheets": workbook(a=[NAMES, [SECOND, 900, 27.125]], b=[NAMES, [FIRST, 1800.5, 28.4]], empty=[]),
    "xlsx with date and time": workbook(
        a=[["date", *NAMES], [date(2026, 6, 13), time(8), 1800.5, 28.4], [date(2026, 6, 13), time(8, 1), 900, 27.125]]
    ),
    "xlsx with bare days": workbook(a=[NAMES, [46186 + 480 / 1440, 1800.5, 28.4], [46186 + 481 / 1440, 900, 27.125]]),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_log(tmp_path, way):
    log = read(tmp_path, SAVED[way])
    pump = log.pumps["canal"]
    assert log.rows == 2
    assert pump.time.tolist() == unix("2026-06-13T08:00", "2026-06-13T08:01")
    assert pump.signals["flow"] * 3600 == pytest.approx([1800.5, 900])
    assert pump.signals["power"] == pytest.approx([28_400, 27_125])


def powers(folder, *cells, separator=";", **options):
    rows = "".join(f"2026-06-13 08:{minute:02}{separator}{cell}\n" for minute, cell in enumerate(cells))
    log = read(folder, f"time{separator}power [W]\n{rows}", **options)
    return [None if np.isnan(value) else value for value in log.pumps["canal"].signals["power"]], " ".join(log.notes)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234", "12,5"], [1234, 12.5]),
        (["1.234", "12.5"], [1.234, 12.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["−1,5", "1,5E+03", "2,5-", "(3,5)", "'4", '="5"', "1'234"], [-1.5, 1500, -2.5, -3.5, 4, 5, 1234]),
        (["1", "", "NaN", "n/a", "#DIV/0!", "---", "inf", "No Data", "-9999", "3.4e38"], [1] + [None] * 9),
        (["1", "True", "<0.5", "1.2.3", "12 34", "0x10", "5 approx", "3-4"], [1] + [None] * 7),
    ],
)
def test_numbers(tmp_path, cells, values):
    assert powers(tmp_path, *cells)[0] == values


@pytest.mark.parametrize(("cell", "separator"), [("1.234", ";"), ("1,234", ";"), ("1,234", "\t"), ('"1,234"', ",")])
def test_a_mark_that_nothing_explains_is_asked_about(tmp_path, cell, separator):
    with pytest.raises(InputError, match=r"log\.csv:3: .*1.234.*--decimal comma.*log: \{decimal"):
        powers(tmp_path, "980", cell, separator=separator)
    both = {powers(tmp_path, "980", cell, separator=separator, decimal=mark)[0][1] for mark in ("point", "comma")}
    assert both == {1.234, 1234}


def test_a_mark_that_shows_only_at_the_end_settles_the_start(tmp_path, monkeypatch):
    read_in_chunks(monkeypatch, 200)
    assert powers(tmp_path, *["1.480"] * 40, "0,5")[0] == [1480] * 40 + [0.5]


def test_a_column_that_changes_its_mark_is_asked_about(tmp_path, monkeypatch):
    read_in_chunks(monkeypatch, 200)
    with pytest.raises(InputError, match="--decimal"):
        powers(tmp_path, *["1,5"] * 40, "1.5", "1.234")


def joined(first, second):
    rows = "".join(f"2026-06-13 08:{minute:02};{each}\n" for minute, each in enumerate([first] * 40 + [second]))
    return HEADER.replace(",", ";") + rows


@pytest.mark.parametrize("first_power", ["20.847", "20.84", "2.84"])
def test_a_mark_that_changes_in_one_column_is_doubted_in_the_next(tmp_path, monkeypatch, first_power):
    read_in_chunks(monkeypatch, 200)
    with pytest.raises(InputError, match=r'in "power \[kW\]" may have a decimal mark.*as separate files'):
        read(tmp_path, joined(f"100.5;{first_power}", "100,5;20,847"))


@pytest.mark.parametrize(("first", "second"), [("100;20.84", "100;20,847"), ("100.5;20.84", "100,512;20,847")])
def test_cells_that_are_like_the_rest_are_not_made_a_thousand_times_larger(tmp_path, first, second):
    with pytest.raises(InputError, match="may have a decimal mark"):
        read(tmp_path, joined(first, second))
    powers = read(tmp_path, joined(first, second), decimal="comma").pumps["canal"].signals["power"]
    assert powers[[0, -1]] == pytest.approx([20_840, 20_847])


def test_whole_numbers_at_rest_cast_no_doubt_on_thousands(tmp_path):
    log = read(tmp_path, joined("2;0.2", "1,480;20.84"))
    assert log.pumps["canal"].signals["flow"][[0, -1]] * 3600 == pytest.approx([2, 1480])
    assert log.notes == []


@pytest.mark.parametrize(
    ("first", "second", "decimal"),
    [
        ("100.5;20.847", "100,5;20,847", "comma"),
        ("100.5;20.847", "100,5;20,847", "point"),
        ("950.5;20.84", "1.234;20,84", None),
    ],
)
def test_a_log_with_both_marks_is_never_read_in_silence(tmp_path, first, second, decimal):
    (note,) = read(tmp_path, joined(first, second), decimal=decimal).notes
    assert "both decimal marks" in note
    assert "as separate files" in note


@pytest.mark.parametrize("block_bytes", [97, 211, 503])
@pytest.mark.parametrize(
    "remarks",
    [
        ('6" valve', '"shut,\nthen ""open""\nagain"', "", '"new\nseal"', ""),
        ('valve of 6"', '"shut\n"', "", '"new\nseal"', '""'),
        ('"shut\n"',),
    ],
)
def test_a_cell_of_several_lines_is_not_cut_at_a_seam(tmp_path, monkeypatch, block_bytes, remarks):
    read_in_chunks(monkeypatch, block_bytes, blocks=5)
    rows = "".join(f"2026-06-13 08:{minute:02},{remarks[minute % len(remarks)]},{minute}\n" for minute in range(60))
    log = read(tmp_path, "time,remark,power [W]\n" + rows)
    assert log.pumps["canal"].signals["power"].tolist() == list(range(60))
    assert log.notes == ['columns not used: "remark"']


def test_a_loggers_own_code_for_no_value(tmp_path):
    values, notes = powers(tmp_path, "5", "65535", no_value=["65535"])
    assert values == [5, None]
    assert '1 cell in "power [W]" left out' in notes


@pytest.mark.parametrize(("block_bytes", "blocks"), [(97, 1), (61, 3), (30, 7), (100_000, 30)])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_damaged_rows_are_counted_with_their_line(tmp_path, monkeypatch, block_bytes, blocks, line_end):
    read_in_chunks(monkeypatch, block_bytes, blocks)
    rows = [f"2026-06-13 08:{minute:02},3600,{minute}.5" for minute in range(40)]
    rows[10] = "2026-06-13 08:10,36\0\0\0\0" + "2026-06-13 08:10,3600,1"
    rows[20] = "restarted,,"
    rows[25] = "2026-06-13 08:25,3600,OVER"
    rows[39] = "2026-06-13 08:39,36"
    log = read(tmp_path, (HEADER + "\n".join(rows)).replace("\n", line_end))
    assert log.rows == 37
    assert set(log.pumps["canal"].signals["flow"]) == {1}
    assert sorted(note.partition(": ")[2] for note in log.notes) == [
        '1 cell in "power [kW]" left out for not being a number (first: line 27, "OVER")',
        "1 row skipped for being cut short (first: line 41)",
        "1 row skipped for having more cells than there are headers (first: line 12)",
        '1 row skipped for having no time that can be read (first: line 22, "restarted")',
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows below its headers"),
        (ROWS, "has no row of .* headers"),
        (HEADER + ROWS.replace(".", ",").replace("900", "900,0"), "more cells than there are headers.*semicolons"),
        (CLEAN + "time,power [kW],flow [m³/h]\n" + ROWS, "log.csv:4: the header of column 2 changes"),
        (CLEAN + "time,flow [gpm],power [kW]\n" + ROWS, "log.csv:4: the header of column 2 changes"),
        ("time,flow,power\n,m3/h,kW\n" + ROWS + "time,flow,power\n,gpm,kW\n" + ROWS, "log.csv:6: the header"),
        (CLEAN.replace("900", "900 gpm"), "line 3 has a value in gpm"),
        (CLEAN.replace(" [m³/h]", ""), 'column "flow": there is no unit.*columns:'),
        (CLEAN.replace("kW", "bar"), "a unit of pressure, not of power"),
        (CLEAN.replace("power [kW]", "Flow (gpm)"), "are both flow"),
        (gzip.compress(CLEAN.encode())[:-12], "cut short or damaged"),
        (SAVED["xlsx"][:900], "damaged or locked workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), r"old \(xls\)"),
        (bytes(range(256)) * 8, "is not text"),
        ("<html><body>Please, log in</body></html>", "is HTML"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_says_why(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_test_sheet_needs_no_times(tmp_path):
    text = "Pump test\nPoint;Flow (L/s);Discharge pressure (psia)\n1;0;50,5\n\n2;10,5;40\nvalve shut;;\nAverage;5;45\n"
    points = read_sheet(write(tmp_path, text), parse_station(ONE_PUMP), "canal")
    assert points.time.tolist() == [1, 2]
    assert points.signals["flow"] == pytest.approx([0, 0.0105])
    assert points.signals["discharge_pressure"] == pytest.approx([348_185, 275_790], rel=1e-5)
    assert points.inputs["discharge_pressure"].absolute


def test_progress_rises_to_one_over_several_files(tmp_path):
    shares = []
    paths = [write(tmp_path, CLEAN, "a.csv"), write(tmp_path, SAVED["gzip"], "b.gz")]
    read_logs(paths, parse_station(ONE_PUMP), progress=shares.append)
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[-1] == 1


def test_a_water_utilitys_own_log(shared):
    folder = shared / "data/hsy"
    log = read_logs([folder / "log.csv"], load_station(folder / "station.yaml"))
    assert (log.rows, len(log.pumps)) == (16 * 96, 8)
    assert log.pumps["p1-1"].time[0] == unix("2024-11-14T22:00")[0]
    assert log.pumps["p1-4"].signals["power"][0] == pytest.approx(400_251.0986)


@pytest.mark.parametrize(("long", "short"), [(0, 5), (5, 0), (1, 9), (9, 1), (8, 9)])
def test_a_long_row_is_seen_though_a_short_one_makes_up_the_count(tmp_path, long, short):
    cells = {long: "1,5,2", short: "1"}
    rows = [f"2026-06-13 08:{row:02},{cells.get(row, '1.0,2')}\n" for row in range(10)]
    log = read(tmp_path, "time,head [m],power [W]\n" + "".join(rows))
    assert len(log.pumps["canal"].time) == 9
    assert np.nanmax(log.pumps["canal"].signals["power"]) == 2
    assert any(f"more cells than there are headers (first: line {long + 2})" in note for note in log.notes)


@pytest.mark.parametrize(("cells", "is_short"), [("1.0", True), ("1.0,", False), ("1.0,NaN", False)])
@pytest.mark.parametrize("last", ["2", "OVER"])
def test_a_short_row_is_told_from_one_with_an_empty_last_cell(tmp_path, cells, is_short, last):
    rows = [f"2026-06-13 08:{row:02},{ {4: cells, 9: f'1.0,{last}'}.get(row, '1.0,2') }\n" for row in range(10)]
    log = read(tmp_path, "time,head [m],power [W]\n" + "".join(rows))
    assert log.pumps["canal"].signals["head"].tolist() == [1] * 10
    assert any("ended early" in note and "line 6" in note for note in log.notes) == is_short
