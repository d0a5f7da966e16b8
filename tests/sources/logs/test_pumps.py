"""Columns to pumps and signals, and several files to one log."""

from datetime import UTC, datetime

import numpy as np
import pytest

from pumpmon.errors import InputError
from tests.support.logs import read, workbook

TWO_PUMPS = "pumps: {p1: {}, p1.b: {name: Spare}}"
T0, T1 = "2026-06-13 08:00", "2026-06-13 08:01"


def figures(log, signal="power"):
    return {name: pump.signals[signal].tolist() for name, pump in log.pumps.items()}


@pytest.mark.parametrize(
    "content",
    [
        f"time,p1.power [W],P1.B.power [W]\n{T0},1,2\n",
        f"time,p1 power (W),Spare power (W)\n{T0},1,2\n",
        f",p1,,Spare,\ntime,power [W],flow [gpm],power [W],flow [gpm]\n{T0},1,5,2,5\n",
        f"time,pump,power [W]\n{T0},p1,1\n{T0},p1.b,2\n{T0},other,3\n",
        workbook(p1=[["time", "power [W]"], [T0, 1]], Spare=[["time", "power [W]"], [T0, 2]]),
    ],
    ids=["prefix", "name", "row above", "pump column", "sheets"],
)
def test_several_pumps_in_a_log(tmp_path, content):
    assert figures(read(tmp_path, content, station=TWO_PUMPS)) == {"p1": [1], "p1.b": [2]}
    assert figures(read(tmp_path, content, station=TWO_PUMPS, pump="p1.b")) == {"p1.b": [2]}


def test_long_names_and_long_times_are_read_whole(tmp_path):
    long = "The booster pump by the north dam, number"
    rows = [
        f'2026-06-13T08:{minute:02}:00.000000000+02:00,"{long} {number}",{number}'
        for minute in range(3)
        for number in (1, 2)
    ]
    station = f"pumps: {{a: {{name: '{long} 1'}}, b: {{name: '{long} 2'}}}}"
    log = read(tmp_path, "\n".join(["time,pump,power [W]", *rows]), station=station)
    assert figures(log) == {"a": [1, 1, 1], "b": [2, 2, 2]}
    assert log.pumps["a"].time[0] == datetime(2026, 6, 13, 6, tzinfo=UTC).timestamp()


def test_plain_headers_need_to_be_told_their_pump(tmp_path):
    text = f"time,power [W]\n{T0},1\n"
    with pytest.raises(InputError, match="--pump"):
        read(tmp_path, text, station=TWO_PUMPS)
    assert figures(read(tmp_path, text, station=TWO_PUMPS, pump="p1.b")) == {"p1.b": [1]}


@pytest.mark.parametrize("pump", [None, "p1"])
def test_a_level_is_shared_but_a_stations_flow_is_not(tmp_path, pump):
    text = f"time,p1.power [W],p1.b.power [W],source_level [ft],flow [gpm]\n{T0},1,2,10,500\n"
    log = read(tmp_path, text, station=TWO_PUMPS, pump=pump)
    for each in log.pumps.values():
        assert set(each.signals) == {"power", "source_level"}
        assert each.signals["source_level"] == pytest.approx([3.048])
    assert any('not used: "flow [gpm]"' in note for note in log.notes)


def test_a_stations_flow_is_not_given_to_the_only_pump_that_is_named(tmp_path):
    log = read(tmp_path, f"time,p1.power [W],flow [gpm]\n{T0},1,500\n", station=TWO_PUMPS)
    assert set(log.pumps["p1"].signals) == {"power"}


MAPPED = """pumps:
  canal:
    columns:
      flow: {column: FIT-101, unit: L/s, accuracy: 2 %}
      suction_pressure: {column: "PT 1 [kPa]", absolute: true}
      power: "101"
"""


def test_columns_in_the_station_file(tmp_path):
    text = f"time,fit-101 (raw),PT 1 (kPa),101 [kW],flow [gpm]\n{T0},50,80,20,1\n"
    pump = read(tmp_path, text, station=MAPPED).pumps["canal"]
    assert {name: values[0] for name, values in pump.signals.items()} == {
        "flow": 0.05,
        "suction_pressure": 80e3,
        "power": 20e3,
    }
    assert pump.inputs["flow"].accuracy.relative == 0.02
    assert pump.inputs["suction_pressure"].absolute


def test_a_mapped_column_that_is_absent(tmp_path):
    assert 'no column "FIT-101"' in read(tmp_path, f"time,PT 1 [kPa]\n{T0},80\n", station=MAPPED).notes[0]
    with pytest.raises(InputError, match='did you mean "FIT-102"'):
        read(tmp_path, f"time,PT 1 [kPa],FIT-102\n{T0},80,50\n", station=MAPPED)


def test_unknown_headers_get_a_block_that_works_as_it_stands(tmp_path):
    text = f"Zeit,FIT-101 (L/s),Inlet P [kPa],PT-102 [bar],Motor kW,I L2 (A),BattV (V)\n{T0},50,-20,3,20,40,12\n"
    with pytest.raises(InputError, match="none of its headers names a signal") as error:
        read(tmp_path, text)
    block = str(error.value)[str(error.value).index("pumps:") :]
    signals = read(tmp_path, text, station=block).pumps["canal"].signals
    expected = {"flow": 0.05, "suction_pressure": -20e3, "discharge_pressure": 3e5, "power": 20e3, "current_l2": 40}
    assert {name: values[0] for name, values in signals.items()} == pytest.approx(expected)


def test_a_column_can_be_left_out(tmp_path):
    text = f"time,power [W],Speed [%]\n{T0},1,80\n"
    with pytest.raises(InputError, match="ignore"):
        read(tmp_path, text)
    assert set(read(tmp_path, text, ignore=["speed"]).pumps["canal"].signals) == {"power"}


def test_a_column_named_in_the_station_file_shows_the_code_page(tmp_path):
    station = "pumps: {canal: {columns: {power: Výkon čerpadla}}}"
    assert figures(read(tmp_path, f"čas;Výkon čerpadla [W]\n{T0};5\n".encode("cp1250"), station=station)) == {
        "canal": [5]
    }


def minutes(header, values, first=0, seconds="00"):
    return f"time,{header}\n" + "".join(f"2026-06-13 08:{first + n:02}:{seconds},{v}\n" for n, v in enumerate(values))


def test_overlapping_exports_count_once_even_in_other_units(tmp_path):
    log = read(tmp_path, minutes("power [kW]", [3, 4, 5], first=2), minutes("power [W]", [1000, 2000, 3001, ""]))
    assert figures(log) == {"canal": [1000, 2000, 3000, 4000, 5000]}
    assert log.notes == ["2 rows of canal merged with another of the same time"]


def test_logs_that_disagree_are_not_mixed_unasked(tmp_path):
    both = minutes("power [W]", [1] * 10), minutes("power [W]", [2] * 10)
    with pytest.raises(InputError, match=r"10 times .* different values.*--duplicates first"):
        read(tmp_path, *both)
    assert figures(read(tmp_path, *both, duplicates="last")) == {"canal": [2] * 10}


@pytest.mark.parametrize(
    ("header", "values", "disagree"),
    [
        ("energy_total [kWh]", [100_312.4, 100_312.9, 100_313.4], True),
        ("energy_total [MWh]", [100.312, 100.313, 100.313], True),
        ("energy_total [kWh]", [100_012, 100_013, 100_013], False),
        ("energy_total [MWh]", [100.01, 100.01, 100.01], False),
    ],
)
def test_counters_agree_only_to_their_last_written_place(tmp_path, header, values, disagree):
    log = read(tmp_path, minutes("energy_total [kWh]", [100_012.4, 100_012.9, 100_013.4]), minutes(header, values))
    assert any("3 times of canal had rows that disagree" in note for note in log.notes) == disagree


def test_two_loggers_side_by_side(tmp_path):
    same = read(tmp_path, minutes("power [W]", [1, 2]), minutes("head [m]", [7, 8]))
    assert (figures(same), figures(same, "head")) == ({"canal": [1, 2]}, {"canal": [7, 8]})
    apart = read(tmp_path, minutes("power [W]", [1, 2, 3, 4]), minutes("head [m]", [7, 8], seconds="30")).pumps["canal"]
    np.testing.assert_equal(apart.signals["power"], [1, 1, 2, 2, 3, 4])
    np.testing.assert_equal(apart.signals["head"], [np.nan, 7, 7, 8, 8, np.nan])


def test_brackets_that_hold_no_unit_are_not_passed_over(tmp_path):
    assert set(read(tmp_path, f"time,Voltage (L1)\n,V\n{T0},230\n").pumps["canal"].signals) == {"voltage_l1"}
    with pytest.raises(InputError, match='"abs" is not a known unit'):
        read(tmp_path, f"time,Suction pressure (abs)\n,bar\n{T0},0.8\n")


@pytest.mark.parametrize("header", ["power_factor", "Power factor [%]", "power factor (-)"])
@pytest.mark.parametrize("value", [0.86, 86])
def test_a_power_factor_as_a_fraction_or_a_percentage(tmp_path, header, value):
    assert figures(read(tmp_path, minutes(header, [0, value])), "power_factor") == {"canal": [0, 0.86]}


def test_a_pump_column_that_only_says_on_or_off(tmp_path):
    assert figures(read(tmp_path, minutes("Pump,power [W]", ["ON,5", "OFF,0"]))) == {"canal": [5, 0]}
