"""Each fix, written into the station file, gives back the readings as they truly are."""

import struct

import pytest

from pumpmon.config.station import Station, parse_station
from pumpmon.files.yaml_edit import rewrite_yaml
from pumpmon.files.yaml_tree import parse_yaml
from pumpmon.monitor.commissioning.fixes import changes_for
from pumpmon.monitor.commissioning.review import check_physics
from pumpmon.sources.conversion import converter
from pumpmon.sources.modbus.blocks import raw_reader

FILE = """\
connections: {a: {url: "modbus-tcp://127.0.0.1"}}
devices:
  d:
    connection: a
    points:
      flow: {address: 0, unit: m3/h}
      inlet: {address: 1, unit: bar}
      outlet: {address: 2, unit: bar}
      volts: {address: 3, unit: V}
      amps: {address: 4, unit: A}
      power: {address: 5, unit: kW}
pumps:
  p:
    signals:
      {flow: d.flow, suction_pressure: d.inlet, discharge_pressure: d.outlet, voltage: d.volts, current: d.amps,
       power: d.power}
    motor: {power: 37 kW, voltage: 400 V, current: 66 A, frequency: 50 Hz, speed: 1475 rpm, efficiency: 93 %}
    curve:
      flow [m3/h]: [0, 110, 165, 205, 250, 300]
      head [m]: [47.8, 44.5, 41.0, 37.3, 32.8, 26.1]
      efficiency [%]: [0, 63, 74, 76.3, 74, 65]
"""
# 205 m³/h at 37.3 m is 20.8 kW in the water, which is 71 % of 29.3 kW.
TRUE = {"flow": 205, "inlet": -0.25, "outlet": 3.4, "volts": 400, "amps": 50.4, "power": 29.3}
ONE_STAGE = FILE.replace("47.8, 44.5, 41.0, 37.3, 32.8, 26.1", "11.95, 11.125, 10.25, 9.325, 8.2, 6.525")


def examine(text, raw):
    station = parse_station(text)
    readings = {
        signal: source.unit.to_si(converter(station.devices[source.device].points[source.point])(raw[source.point])[0])
        for signal, source in station.inputs("p").items()
    }
    return station, check_physics(station, "p", readings)


def mended(text, station, verdict):
    content = parse_yaml(text, "").root
    for place, value in changes_for(station, "p", verdict.causes[0]):
        parent = content
        for key in place[:-1]:
            parent = parent[key]
        parent[place[-1]] = value
        if value is None:
            del parent[place[-1]]
    return rewrite_yaml(text, content)


@pytest.mark.parametrize(
    ("text", "wrong", "words"),
    [
        (FILE, {"power": -29.3}, "reversed"),
        (FILE, {"power": 29.3 / 20, "amps": 50.4 / 20}, "ratio"),
        (FILE, {"flow": 205 / 3.6}, "L/s"),
        (FILE, {"flow": -205}, "backwards"),
        (FILE, {"inlet": 3.4, "outlet": -0.25}, "swapped"),
        (FILE, {"volts": 230.9}, "to neutral"),
        (ONE_STAGE, {}, "one stage, and the pump has about 4"),
        (ONE_STAGE + "      stages: 4\n", {}, "one stage, and the pump has 4"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_the_likeliest_fix_mends_it(text, wrong, words):
    station, verdict = examine(text, TRUE | wrong)
    assert words in verdict.advice[0]
    station, verdict = examine(mended(text, station, verdict), TRUE | wrong)
    assert verdict.troubles == []
    results = verdict.sample.results()
    assert (results["overall_efficiency"], results["head_deviation"]) == pytest.approx((0.71, 0), abs=0.005)
    # A hub must not multiply the stages in again.
    for each in (station, Station.from_description(station.describe())):
        assert each.pumps["p"].curve.columns["head"][0] == pytest.approx(47.8)


def test_a_slip_in_the_wires_has_no_fix():
    station, verdict = examine(FILE, TRUE | {"power": -29.3 / 3})
    assert "two current transformers are reversed" in verdict.advice[0]
    assert changes_for(station, "p", verdict.causes[0]) == []


def counter_after_mending_the_ratio(device, lines):
    """The meter reads 20 times too low. `lines` give the device its point `energy`."""
    text = FILE.replace("pumps:", f"{lines}\npumps:").replace("d.power}", f"d.power, energy_total: {device}.energy}}")
    station, verdict = examine(text, TRUE | {"power": 29.3 / 20, "amps": 50.4 / 20, "energy": 0})
    assert "about 20 times too low" in verdict.advice[0]
    return parse_station(mended(text, station, verdict)).devices[device].points["energy"]


def test_a_new_ratio_holds_for_each_part_of_the_meters_counter():
    point = counter_after_mending_the_ratio(
        "d", "      energy: {address: 6, unit: kWh, plus: [{address: 7, scale: 1000}], wraps_at: 10000}"
    )
    kwh_and_mwh = struct.pack(">HH", 250, 3)
    assert converter(point)(raw_reader(point, 6)(kwh_and_mwh))[0] == pytest.approx(20 * 3250)
    assert point.counter_limit == pytest.approx(20 * 10_000)


def test_a_new_ratio_leaves_another_meters_counter_alone():
    point = counter_after_mending_the_ratio(
        "utility", "  utility: {connection: a, unit_id: 2, points: {energy: {address: 0, unit: kWh}}}"
    )
    assert converter(point)(3250)[0] == 3250
