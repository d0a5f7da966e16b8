"""What other programs export, and what the reader guesses and asks."""

import io
import zipfile
from datetime import datetime

import numpy as np
import pytest
import xlwt

from pumpmon.config.station import parse_station
from pumpmon.errors import InputError, QuestionError
from pumpmon.sources.logs.log import UnknownColumnsError
from pumpmon.sources.logs.reading import read_sheet
from tests.support.logs import ONE_PUMP, read, unix, workbook, write

TWO_PUMPS = "site: {id: farm}\npumps: {east: {}, west: {}}"
T0, T1 = "2026-06-13T08:00:00Z", "2026-06-13T08:01:00Z"
NANOSECONDS = [f"{time:.0f}000000000" for time in unix(T0[:-1], T1[:-1])]
FLUX_HEAD = (
    "#group,false,false,true,true,false,false,true,true,true,true\n"
    "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string,string\n"
    "#default,_result,,,,,,,,,\n"
    ",result,table,_start,_stop,_time,_value,_field,_measurement,pump,site\n"
)
VALUES = {"east": {"power": (10, 11), "flow": (36, 72)}, "west": {"power": (0.95, 21), "flow": (108, 144)}}
FIELDS = {"power": "input_power_kw", "flow": "flow_m3h"}
LONG = [
    (time, pump, signal, pair[row])
    for pump, signals in VALUES.items()
    for signal, pair in signals.items()
    for row, time in enumerate((T0, T1))
]
UNITS = {"power": "kW", "flow": "m3/h"}
EXPORTS = {
    "flux": "\n".join(
        FLUX_HEAD
        + "".join(
            f",,0,2026-06-01T00:00:00Z,2026-07-01T00:00:00Z,{time},{value},{FIELDS[signal]},pump,{pump},farm\n"
            for time, pump, signal, value in LONG
            if pump == table
        )
        for table in VALUES
    ),
    "influxql": "name,tags,time,flow_m3h,power_kw\n"
    + "".join(
        f'pump,"pump={pump},site={site}",{time},{each["flow"][row] * size},{each["power"][row] * size}\n'
        for site, size in (("farm", 1), ("other", 2))
        for pump, each in VALUES.items()
        for row, time in enumerate(NANOSECONDS)
    ),
    "grafana": '"Time","pump.power_kw {pump: east}","pump.power_kw {pump: west}","flow_m3h east",'
    '"pump.mean_flow_m3h {pump=""west"", site=""farm""}"\n'
    f"{T0},10 kW,950 W,36 m³/h,108 m³/h\n{T1},11 kW,21.0 kW,72 m³/h,144 m³/h\n",
    "historian": "TagName;DateTime;Value;EngUnits;Quality\n"
    + "".join(
        f"{pump.upper()}.{signal.title()};{time};{value};{UNITS[signal]};Good\n" for time, pump, signal, value in LONG
    ),
    "an asset and a parameter": "Timestamp,Asset,Parameter,Value\n"
    + "".join(f"{time},{pump},{signal} ({UNITS[signal]}),{value}\n" for time, pump, signal, value in sorted(LONG)),
    "a well's name": "Timestamp,Location,Motor Power (kW),Flow Rate (m3/h)\n"
    f"{T0},East,10,36\n{T0},West,0.95,108\n{T1},East,11,72\n{T1},West,21,144\n",
}


@pytest.mark.parametrize("export", EXPORTS)
def test_exports_of_two_pumps(tmp_path, export):
    log = read(tmp_path, EXPORTS[export], station=TWO_PUMPS)
    for pump, expected in VALUES.items():
        assert log.pumps[pump].time.tolist() == unix(T0[:-1], T1[:-1])
        assert log.pumps[pump].signals["power"] / 1e3 == pytest.approx(expected["power"])
        assert log.pumps[pump].signals["flow"] * 3600 == pytest.approx(expected["flow"])
    assert not log.cautions


HOME_ASSISTANT = """entity_id,state,last_changed
sensor.bore_power,20,2026-06-13T08:00:00.000Z
sensor.bore_power,unavailable,2026-06-13T10:00:00.000Z
sensor.bore_power,22,2026-06-13T11:00:00.000Z
sensor.bore_power,0,2026-06-13T12:00:00.000Z
sensor.bore_flow,300,2026-06-13T08:00:03.000Z
sensor.bore_flow,0,2026-06-13T12:00:03.000Z
"""


@pytest.mark.parametrize("column", ["sensor.bore_power", "state"])
def test_home_assistant_holds_each_state_until_the_next(tmp_path, column):
    log = read(
        tmp_path, HOME_ASSISTANT, station=f"pumps: {{canal: {{columns: {{power: {{column: {column}, unit: kW}}}}}}}}"
    )
    pump = log.pumps["canal"]
    assert np.nansum(pump.signals["power"][:-1] * np.diff(pump.time)) / 3.6e6 == pytest.approx(62)
    assert '"sensor.bore_flow" looks like flow' in log.cautions[0]


def test_tags_that_name_no_signal_are_asked_about(tmp_path):
    with pytest.raises(UnknownColumnsError, match="a row for each tag and value") as error:
        read(tmp_path, HOME_ASSISTANT)
    guesses = {(use.header, use.signal) for use in error.value.columns}
    assert guesses == {("sensor.bore_power", "power"), ("sensor.bore_flow", "flow")}


def with_units(*cells):
    return "time,tag,value,unit\n" + "".join(f"2026-06-13 08:0{row},power,{it}\n" for row, it in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "kilowatts"),
    [
        (("20,kW", "unavailable,", "22,kW"), [20, np.nan, 22]),
        (("unavailable,", "21,kW", "22,kW"), [np.nan, 21, 22]),
        (("20,kW", "unknown,None", "22,kW"), [20, np.nan, 22]),
        (("20,kW", "21,", "22,"), [20, 21, 22]),
    ],
)
def test_a_row_without_its_tags_unit_stays_with_that_tag(tmp_path, cells, kilowatts):
    np.testing.assert_equal(read(tmp_path, with_units(*cells)).pumps["canal"].signals["power"] / 1000, kilowatts)


def test_a_value_of_bad_quality_is_left_out(tmp_path):
    rows = "".join(f"2026-06-13 08:0{row},power [W],{row},{code}\n" for row, code in enumerate((192, 0, 216, 24)))
    signals = read(tmp_path, "time,tag,value,quality\n" + rows).pumps["canal"].signals
    np.testing.assert_equal(signals["power"], [0, np.nan, 2, np.nan])


def test_bad_quality_is_left_out_though_the_first_good_value_comes_late(tmp_path):
    start, lines = unix("2026-06-13T08:00")[0], ["time,tag,value,quality"]
    lines += [f"{start + 60 * row:.0f},power [W],{'999,0' if row < 400 else '20,192'}" for row in range(800)]
    log = read(tmp_path, "\n".join(lines) + "\n")
    np.testing.assert_equal(log.pumps["canal"].signals["power"], [np.nan] * 400 + [20] * 400)
    assert any("400 values left out for its bad quality (first: line 2)" in note for note in log.notes)


@pytest.mark.parametrize("word", ["Bad", "Uncertain", "Questionable"])
def test_a_word_for_bad_quality(tmp_path, word):
    rows = "".join(f"2026-06-13 08:0{row},power [W],{row},{it}\n" for row, it in enumerate(("Good", word, "Good")))
    signals = read(tmp_path, "time,tag,value,quality\n" + rows).pumps["canal"].signals
    np.testing.assert_equal(signals["power"], [0, np.nan, 2])


def test_a_status_that_is_never_opcs_good_is_no_quality_code(tmp_path):
    rows = "".join(f"2026-06-13 08:0{row},power [W],{row},{row % 2}\n" for row in range(4))
    assert read(tmp_path, "time,tag,value,status\n" + rows).pumps["canal"].signals["power"].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("header", ["power [W]", "canal.power [W]", "Motor Power (W)"])
def test_a_name_and_a_state_beside_the_signals_are_no_tag_and_value(tmp_path, header):
    rows = "".join(f"2026-06-13 08:0{row},North field,{row},1\n" for row in range(4))
    log = read(tmp_path, f"time,name,{header},state\n" + rows)
    assert log.pumps["canal"].signals["power"].tolist() == [0, 1, 2, 3]


def ods(rows):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rest = '<table:table-cell table:number-columns-repeated="1020"/>'
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}{rest}</table:table-row>" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{rest}</table:table-row>'
    spaces = " ".join(
        f'xmlns:{it}="urn:oasis:names:tc:opendocument:xmlns:{it}:1.0"' for it in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="a">{body}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    return {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<m/>",
        "content.xml": content,
    }


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for line, row in enumerate(rows):
        for column, value in enumerate(row):
            is_time = line and not column
            style = xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm" if is_time else "General")
            sheet.write(line, column, datetime.fromisoformat(value[:-1]) if is_time else value, style)
    book.save(content := io.BytesIO())
    return content.getvalue()


ROWS = [["time", "power [W]"], [T0, 1.5], [T1, 2.5]]
ARCHIVE = {"b/2.csv": f"time,power [W]\n{T1},2.5\n", "1.xlsx": workbook(a=ROWS[:2])}
ARCHIVE |= {"README.txt": "Thanks", "__MACOSX/b/._2.csv": "\0\5", "photo.jpg": b"\xff\xd8\xff"}


@pytest.mark.parametrize("content", [xls(ROWS), zipped(ods(ROWS)), zipped(ARCHIVE)], ids=["xls", "ods", "zip"])
def test_other_containers(tmp_path, content):
    pump = read(tmp_path, content).pumps["canal"]
    assert (pump.time.tolist(), pump.signals["power"].tolist()) == (unix(T0[:-1], T1[:-1]), [1.5, 2.5])


REPEATED = ods(ROWS)
REPEATED["content.xml"] = (
    REPEATED["content.xml"]
    .replace("<table:table-row>", '<table:table-row table:number-rows-repeated="300000">')
    .replace('"float"', '"float" table:number-columns-repeated="1000"')
)
WIDE = "".join(",".join([first, *[cell] * 5099]) + "\n" for first, cell in (("time", "x"), (T0, "1"), (T1, "1")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(REPEATED), "past the limit for a workbook"),
        (zipped({"a.csv": "time,power [W]\n" + f"{T0},1\n" * 1_000_000}), "unpacks past the limit"),
        (zipped({"photo.jpg": "x"}), "no CSV file or workbook"),
        (WIDE, "has 5,100 columns, which is past the limit of 5,000"),
        (xls(ROWS)[:3000], "damaged"),
    ],
    ids=["ods", "zip", "no table", "wide", "xls"],
)
def test_what_is_too_large_or_damaged(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def times(folder, *stamps, title="", **options):
    text = f"{title}time;power [W]\n" + "".join(f"{stamp};1\n" for stamp in stamps)
    return read(folder, text, **options).pumps["canal"].time.tolist()


@pytest.mark.parametrize(
    "stamp",
    [
        *("6/13/2026 7:30:00 am (CDT)", "2026-06-13 12:30 [UTC]", "2026-06-13 05:30 (UTC-07:00)"),
        *("2026-06-13 14:30 (GMT+2)", "2026-06-13 22:30 (AEST)", "2026-06-13 07:30:00 [America/Chicago]"),
    ],
)
def test_a_zone_in_brackets(tmp_path, stamp):
    assert times(tmp_path, stamp) == unix("2026-06-13T12:30")


@pytest.mark.parametrize(
    "stamp", ["6/13 12:30", "13.06. 12:30:00", "Jun 13 12:30:00", "13 Jun 12:30", "6/13 7:30 am (CDT)"]
)
def test_a_date_with_no_year(tmp_path, stamp):
    with pytest.raises(QuestionError, match=r"no year.*--year") as error:
        times(tmp_path, stamp)
    assert error.value.question.key == "year"
    assert times(tmp_path, stamp, year=2025) == unix("2025-06-13T12:30")
    assert times(tmp_path, stamp, title="Season 2024\n") == unix("2024-06-13T12:30")


def test_dates_with_no_year_run_into_the_next(tmp_path):
    stamps = "12/31 23:00", "1/1 00:00", "2/28 23:00", "3/1 00:00"
    expected = unix("2025-12-31T23:00", "2026-01-01T00:00", "2026-02-28T23:00", "2026-03-01T00:00")
    assert times(tmp_path, *stamps, year=2025) == times(tmp_path, *stamps[::-1], year=2025) == expected


@pytest.mark.parametrize("codes", [[7999], [6999, 7999], [-888.88], [9.9e37, 99999], ["OVER"], ["+++++"], [999.9]])
def test_over_range_codes_are_gaps(tmp_path, codes):
    rows = "".join(f"2026-06-13 08:{row:02},{cell}\n" for row, cell in enumerate([410, 420, *codes, 400, 405, 415]))
    assert np.isnan(read(tmp_path, "time,flow [gpm]\n" + rows).pumps["canal"].signals["flow"]).sum() == len(codes)


def test_mass_flow_takes_the_liquids_density(tmp_path):
    station = parse_station("pumps: {canal: {fluid: {density: 1200 kg/m3}}}")
    for text in ("Mass flow (t/h),head [m]\n36,10\n", "flow,head\n[kg/s],[m]\n10,10\n"):
        assert read_sheet(write(tmp_path, text), station, "canal").signals["flow"] * 3600 == pytest.approx([30])
    with pytest.raises(InputError, match="measures mass"):
        read(tmp_path, f"time,fuel_rate [kg/h]\n{T0},5\n")


@pytest.mark.parametrize(
    ("header", "value", "signal", "is_read"),
    [
        ("Flow Rate (GPM)", 500, "flow", True),
        ("Avg Motor Power (kW)", 30, "power", True),
        ("Pump Discharge Pressure psi", 50, "discharge_pressure", True),
        ("Inlet Pressure P1 [bar]", 0.2, "suction_pressure", True),
        ("Inlet Temperature T1 [°C]", 20, "temperature", True),
        ("Total Dynamic Head (ft)", 120, "head", True),
        ("VFD Frequency (Hz)", 48, "frequency", True),
        ("PT-7 (psi)", 50, "discharge_pressure", False),
        ("Caudal (L/s)", 50, "flow", False),
        ("Outlet Temperature [°C]", 20, "temperature", False),
        ("Ambient Temperature [°C]", 70, None, False),
        ("Elevation Head [m]", 0.3, None, False),
        ("Pressure Setpoint (psi)", 50, None, False),
        ("Reactive Power (kvar)", 10, None, False),
        ("Flow Rate (%)", 50, None, False),
        ("COST", 0.8, None, False),
        ("PF", 4000, None, False),
        ("Inlet Pressure (bar)", -400, None, False),
        ("Flow OK", "yes", None, False),
    ],
)
def test_a_header_is_read_or_guessed_only_if_its_unit_and_values_agree(tmp_path, header, value, signal, is_read):
    log = read(tmp_path, f"time,voltage [V],{header}\n{T0},400,{value}\n")
    (use,) = (use for use in log.columns if use.header == header)
    assert (use.signal, use.pump, use.cells) == (signal, "canal" if is_read else None, [str(value)])


def test_of_two_columns_that_could_be_the_flow_neither_is_taken(tmp_path):
    log = read(tmp_path, f"time,power [W],Flow Rate (gpm),Water Flow (gpm)\n{T0},1,2,3\n")
    assert set(log.pumps["canal"].signals) == {"power"}
    assert "looks like flow, but was not read" in log.cautions[0]


def test_a_mapping_that_swaps_two_columns_is_refused(tmp_path):
    station = "pumps: {canal: {columns: {discharge_pressure: Gauge height, discharge_level: Outlet pressure}}}"
    with pytest.raises(InputError, match="the first is the discharge_pressure"):
        read(tmp_path, f"time,Gauge height [m],Outlet pressure [kPa]\n{T0},0.4,200\n", station=station)


@pytest.mark.parametrize(
    ("content", "station", "key", "choices"),
    [
        ("time,power [W]\n01/02/2026 10:00,1\n", ONE_PUMP, "date_order", ("dmy", "mdy")),
        ("when,power [W]\nnoon,1\n", ONE_PUMP, "time_column", ("when", "power [W]")),
        (f"time;power [W]\n{T0};1,234\n", ONE_PUMP, "decimal", ("comma", "point")),
        (f"time,power [W]\n{T0},1\n", TWO_PUMPS, "pump", ("east", "west")),
    ],
)
def test_a_question_names_its_option_and_its_answers(tmp_path, content, station, key, choices):
    with pytest.raises(QuestionError) as error:
        read(tmp_path, content, station=station)
    assert (error.value.question.key, error.value.question.choices) == (key, choices)
