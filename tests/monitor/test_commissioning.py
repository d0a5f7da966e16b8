"""A sound set of readings, worked out by hand, is spoilt by one slip at a time."""

import math

import pytest

from pumpmon.config.station import parse_station
from pumpmon.monitor.commissioning.review import check_physics

UNITS = {
    "flow": "m3/h",
    "suction_pressure": "bar",
    "discharge_pressure": "bar",
    "voltage": "V",
    "current": "A",
    "power_factor": "",
    "power": "kW",
    "voltage_l1": "V",
    "voltage_l2": "V",
    "current_l1": "A",
    "current_l2": "A",
    "current_l3": "A",
    "frequency": "Hz",
}
CURVE = """
    curve:
      speed: 1475 rpm
      flow [m3/h]: [0, 110, 165, 205, 250, 300]
      head [m]: [47.8, 44.5, 41.0, 37.3, 32.8, 26.1]
      efficiency [%]: [0, 63, 74, 76.3, 74, 65]"""
MOTOR = (
    "\n    motor: {power: 37 kW, voltage: 400 V, current: 66 A, frequency: 50 Hz, speed: 1475 rpm, efficiency: 93 %}"
)
# 205 m³/h at 37.3 m (3.65 bar) is 20.8 kW in the water, 27.3 kW at the shaft, and 29.3 kW = √3 × 400 V × 50.4 A × 0.84.
WATER = {"flow": 205, "suction_pressure": -0.25, "discharge_pressure": 3.4}
VOLTS_AND_AMPS = {"voltage": 400, "current": 50.4, "power_factor": 0.84}
METERED = WATER | VOLTS_AND_AMPS | {"power": 29.3}


def verdict(readings, pump=CURVE + MOTOR):
    points = ", ".join(f'{name}: {{address: 0, unit: "{UNITS[name]}"}}' for name in readings)
    station = parse_station(
        f'connections: {{a: {{url: "modbus-tcp://127.0.0.1"}}}}\n'
        f"devices: {{d: {{connection: a, points: {{{points}}}}}}}\n"
        f"pumps:\n  p:\n    signals: {{{', '.join(f'{name}: d.{name}' for name in readings)}}}{pump}"
    )
    inputs = station.inputs("p")
    return check_physics(station, "p", {name: inputs[name].unit.to_si(value) for name, value in readings.items()})


@pytest.mark.parametrize(
    ("readings", "pump"),
    [
        (METERED, CURVE + MOTOR),
        (METERED, CURVE),
        (METERED, MOTOR),
        (METERED, ""),
        (WATER, ""),
        (METERED | {"discharge_pressure": 2.7}, CURVE + MOTOR),
        (
            METERED | {"flow": 0, "discharge_pressure": 4.45, "power": 16, "current": 33, "power_factor": 0.7},
            CURVE + MOTOR,
        ),
        (
            {"flow": 123, "suction_pressure": -0.2, "discharge_pressure": 1.11, "power": 7.0, "frequency": 30},
            CURVE + MOTOR + "\n    drive: {type: vfd}",
        ),
        (
            {"voltage_l1": 120, "voltage_l2": 120, "current": 20, "power_factor": 0.9, "power": 4.32},
            "\n    motor: {power: 5 hp, voltage: 230 V, phases: 1}",
        ),
    ],
    ids=["sound", "no nameplate", "no curve", "neither", "water only", "worn", "shut off", "slowed", "split phase"],
)
def test_a_sound_installation_passes(readings, pump):
    found = verdict(readings, pump)
    assert (found.sample.state, found.troubles, found.advice) == ("running", [], [])
    assert found.checked


def test_a_stopped_pump_is_not_at_fault():
    found = verdict(dict.fromkeys(METERED, 0) | {"voltage": 403})
    assert (found.sample.state, found.troubles) == ("stopped", [])


SLIPS = [
    (METERED | {"power": -29.3, "power_factor": -0.84}, "current transformers are reversed"),
    (METERED | {"power": -29.3}, "current transformers are reversed"),
    (WATER | {"power": -29.3}, "current transformers are reversed"),
    (METERED | {"power": 9.8, "power_factor": 0.28}, "one current transformer is reversed"),
    (METERED | {"power": -9.8, "power_factor": -0.28}, "two current transformers are reversed"),
    (METERED | {"power": 29.3 / 20, "current": 50.4 / 20}, "about 20 times too low"),
    (
        METERED | {"power": 29.3 * 2, "current": 50.4 * 2},
        "ratio is set wrong: current and power read about 2 times too high",
    ),
    (WATER | VOLTS_AND_AMPS | {"current": 25.2}, "about 2 times too low"),
    (METERED | {"discharge_pressure": 340}, "discharge_pressure comes in kPa, not bar"),
    (METERED | {"discharge_pressure": 340, "suction_pressure": -25}, "and discharge_pressure come in kPa, not bar"),
    (METERED | {"discharge_pressure": 49.3}, "in psi, not bar"),
    (METERED | {"discharge_pressure": 0.34}, "in MPa, not bar"),
    (METERED | {"flow": 56.9}, "flow comes in L/s, not m3/h"),
    (METERED | {"flow": 903}, "flow comes in gpm, not m3/h"),
    (METERED | {"flow": 2050}, "10 times too high"),
    (METERED | {"flow": -205}, "fitted backwards"),
    (METERED | {"power": 29300}, "power comes in W, not kW"),
    (METERED | {"power_factor": 84}, "power_factor comes in %"),
    (WATER | VOLTS_AND_AMPS | {"voltage": 231}, "√3: the voltage is measured to neutral"),
    (WATER | {"voltage_l1": 400, "current": 50.4, "power_factor": 0.84}, "√3: the voltage is measured between lines"),
    (METERED | {"power": 29.3 / math.sqrt(3)}, "√3: the power reads too low"),
    (METERED | {"suction_pressure": 3.4, "discharge_pressure": -0.25}, "gauges are swapped"),
    (
        WATER | {"voltage": 400, "power_factor": 0.84, "current_l1": 50, "current_l2": 0, "current_l3": 51},
        "transformer of current_l2",
    ),
]


@pytest.mark.parametrize(("readings", "slip"), SLIPS)
def test_the_slip_is_named_first(readings, slip):
    found = verdict(readings)
    assert found.troubles
    assert slip in found.advice[0]


@pytest.mark.parametrize(
    ("readings", "slip"),
    [
        (WATER | {"power": -29.3}, "reversed"),
        (METERED | {"discharge_pressure": 340}, "in kPa, not bar"),
        (METERED | {"suction_pressure": 3.4, "discharge_pressure": -0.25}, "gauges are swapped"),
        (WATER | VOLTS_AND_AMPS | {"voltage": 231}, "√3"),
        (METERED | {"power": 29.3 / 20, "current": 50.4 / 20}, "ratio"),
    ],
)
@pytest.mark.parametrize("pump", [MOTOR, ""], ids=["no curve", "no curve or nameplate"])
def test_with_less_to_go_on_the_slip_is_among_those_named(readings, slip, pump):
    assert any(slip in named for named in verdict(readings, pump).advice)


def test_of_two_slips_one_is_named_and_more_are_promised():
    found = verdict(METERED | {"voltage": 231, "suction_pressure": 3.4, "discharge_pressure": -0.25})
    assert len(found.advice) == 1
    assert "swapped" in found.advice[0] or "√3" in found.advice[0]
    assert "probe again" in found.advice[0]
