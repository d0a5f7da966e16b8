import json
import math

import pytest

from pumpmon.errors import InputError
from pumpmon.monitor.explaining.assumptions import notes
from pumpmon.monitor.explaining.formulas import explain
from pumpmon.monitor.explaining.implausible import likely_causes
from pumpmon.monitor.explaining.needs import missing_results
from tests.support.bench_pump import CURVE, MOTOR, PIPES, assert_results, spot, station_of

WEIGHT = 998.2 * 9.80665
DUTY = {"flow": "50 L/s", "head": "48 m"}
PISTON = "type: reciprocating, displacement: {bore: 63 mm, stroke: 91 mm, cylinders: 3, npshr: 3 m}"


@pytest.fixture
def measur(shared):
    return {case["id"]: case for case in json.loads((shared / "reference/measur.json").read_text())["cases"]}


def test_head_from_gauges_matches_measur():
    station = station_of(
        "suction: {diameter: 17.9 in, gauge_height: 5 ft, loss_k: 1}",
        "discharge: {diameter: 15 in, gauge_height: 1 ft, loss_k: 1}",
    )
    sample = spot(station, flow="2000 gpm", suction_pressure="5 psi", discharge_pressure="50 psi")
    assert_results(sample, 5e-4, head_m=100.3959322495 * 0.3048)


@pytest.mark.parametrize("name", ["existing_premium_direct", "existing_nameplate_direct", "existing_load_from_current"])
def test_efficiencies_match_measur(measur, name):
    given, expected = measur[name]["inputs"], measur[name]["expected"]
    quality = f"efficiency_class: {given['motor_class']}"
    if given["motor_class"] == "nameplate":
        quality = f"efficiency: {given['motor_nameplate_efficiency']}"
    station = station_of(
        f"motor: {{power: {given['motor_rated_hp']} hp, voltage: {given['motor_rated_v']} V, "
        f"current: {given['motor_rated_a']} A, speed: {given['motor_rated_rpm']} rpm, {quality}}}",
        f"drive: {{type: belt, efficiency: {given.get('drive_efficiency', 1)}}}",
        f"fluid: {{density: {998.2 * given['specific_gravity']} kg/m3}}",
    )
    load = (
        {"power": f"{given['measured_kw']} kW"} if "measured_kw" in given else {"current": f"{given['measured_a']} A"}
    )
    sample = spot(
        station,
        flow=f"{given['flow_gpm']} gpm",
        head=f"{given['head_ft']} ft",
        voltage=f"{given['measured_v']} V",
        **load,
    )
    assert_results(
        sample, 0.02, pump_efficiency=expected["pump_efficiency_pct"] / 100, input_power_kw=expected["electric_kw"]
    )
    motor_efficiency = sample.values["motor_load"] * given["motor_rated_hp"] * 0.7457 / sample.values["input_power_kw"]
    assert motor_efficiency == pytest.approx(expected["motor_efficiency_pct"] / 100, abs=0.01)
    assert ("input_power_kw" in sample.estimated) == ("current" in load)


@pytest.mark.parametrize(
    "supply",
    [
        {"voltage": "400 V", "current": "50 A", "power_factor": "-0.85"},
        {"voltage_l12": "398 V", "voltage_l23": "402 V", "current_l1": "50 A", "power_factor": "85 %"},
        {f"voltage_l{n}": "230.94 V" for n in "123"}
        | {f"current_l{n}": f"{48 + int(n)} A" for n in "123"}
        | {"power_factor": "0.85"},
        {"power": "29.445 kW", "voltage": "400 V", "current": "10 A", "power_factor": "0.85"},
    ],
)
def test_every_way_to_meter_three_phases_gives_the_same_power(supply):
    sample = spot(station_of(MOTOR), **DUTY, **supply)
    assert_results(sample, input_power_kw=29.445, overall_efficiency=WEIGHT * 0.05 * 48 / 29445)
    assert "overall_efficiency" not in sample.estimated


def test_one_phase():
    sample = spot(station_of("motor: {power: 2 kW, phases: 1}"), voltage="230 V", current="10 A", power_factor="0.9")
    assert_results(sample, input_power_kw=2.07)


def test_each_loss_is_counted_once():
    water = WEIGHT * 0.05 * 48
    assert_results(
        spot(station_of("motor: {efficiency: 92 %}"), **DUTY, power=f"{water / 0.65} W"), pump_efficiency=0.7065
    )
    driven = station_of(MOTOR, "drive: {type: vfd, efficiency: 97 %}")
    full_load = 37 / 0.93
    for reading in (
        {"power": f"{full_load / 0.97} kW"},
        {"drive_output_power": f"{full_load} kW"},
        {"shaft_power": "37 kW"},
    ):
        assert_results(spot(driven, **reading), shaft_power_kw=37, motor_load=1, input_power_kw=full_load / 0.97)
    belted = spot(station_of(MOTOR, "drive: {type: belt}"), power=f"{full_load} kW")
    assert_results(belted, shaft_power_kw=37 * 0.96, motor_load=1, motor_slip=0.02)


def test_measured_torque_wins_over_the_motor_model():
    sample = spot(station_of(MOTOR), power="35 kW", torque="200 N*m", speed="1476 rpm")
    assert_results(sample, shaft_power_kw=30.913, motor_slip=0.016)
    assert not sample.estimated


def test_a_slow_pump_is_not_made_implausible_by_the_motors_fixed_losses():
    station = station_of(CURVE, MOTOR, "drive: {type: vfd, efficiency: 97 %}")
    sample = spot(station, flow="17.5 L/s", head="5.88 m", frequency="17.5 Hz", power="1.9 kW")
    assert sample.state == "running"
    assert 0.7 < sample.values["pump_efficiency"] < 0.85


def test_the_curve_moves_with_speed():
    sample = spot(station_of(CURVE, MOTOR, "drive: {type: vfd}"), flow="40 L/s", head="29.184 m", frequency="40 Hz")
    assert_results(sample, bep_ratio=1, head_deviation=-0.05, npshr_m=2.56, speed_rpm=1176)


def test_a_belt_with_no_ratio_gives_no_conversion():
    assert_results(
        spot(station_of(CURVE, MOTOR, "drive: {type: belt}"), **DUTY, motor_speed="1485 rpm"), speed_rpm=1470
    )
    geared = station_of(CURVE, MOTOR, "drive: {type: belt, ratio: 0.8}")
    assert_results(spot(geared, **DUTY, motor_speed="1485 rpm"), speed_rpm=1188, motor_slip=0.01)


def test_npsh_follows_elevation_and_temperature():
    station = station_of(CURVE, PIPES, top="site: {elevation: 1500 m}")
    velocity_head = (0.05 / (math.pi * 0.01)) ** 2 / 19.6133
    expected = (84560 - 30000 - 19946.4) / (983.196 * 9.80665) + 0.5 * velocity_head
    for pressure in ("-30 kPa", "54.56 kPa abs"):
        sample = spot(station, flow="50 L/s", suction_pressure=pressure, temperature="60 degC")
        assert_results(sample, npsha_m=expected, npshr_m=4)


def test_a_well_counts_column_friction_in_head_but_not_in_its_rating():
    station = station_of(
        "well: {pump_depth: 100 ft, rested_depth: 50 ft, column_diameter: 6 in}", "discharge: {hazen_williams_c: 100}"
    )
    sample = spot(station, flow="500 gpm", water_depth="80 ft", discharge_pressure="10 psi", power="15 kW")
    assert_results(sample, 2e-3, head_m=(80 + 23.11 + 3.34) * 0.3048, drawdown_m=9.144, npsha_m=10.112 + 6.096)
    assert_results(sample, 2e-3, nebraska_rating=500 * 103.11 / 3960 / 15 / 0.885)


@pytest.mark.parametrize(("friction", "loss"), [("hazen_williams_c: 130", 7.64), ("roughness: 0.045 mm", 6.1)])
def test_head_from_two_levels_adds_the_pipe(friction, loss):
    station = station_of(f"discharge: {{diameter: 250 mm, length: 900 m, {friction}}}")
    assert_results(spot(station, flow="71.9 L/s", source_level="-2 m", discharge_level="20 m"), 5e-3, head_m=22 + loss)
    assert "understated" in notes(station_of().pumps["p"], ["source_level", "discharge_level"])[0]


@pytest.mark.parametrize(("speed", "is_noted"), [("1.475 rpm", True), ("1475 rpm", False)])
def test_a_curves_speed_with_a_mark_between_its_thousands_is_noted(speed, is_noted):
    pump = station_of(f'curve: {{speed: {speed}, "flow [L/s]": [0, 50, 75], "head [m]": [60, 48, 33]}}').pumps["p"]
    assert any("curve.speed is 1.475 rpm" in note for note in notes(pump, ["flow"])) == is_noted


def test_an_engine_is_rated_from_its_fuel():
    sample = spot(station_of("engine: {fuel: diesel}"), flow="990 gpm", head="200 ft", fuel_rate="5 gal/h")
    assert_results(sample, 2e-3, nebraska_rating=0.8, pump_efficiency=None)


def test_displacement_pumps_report_slip_with_its_sign_and_no_bep():
    gear = station_of("type: gear, displacement: {per_revolution: 28 mL}")
    assert_results(spot(gear, flow="25.2 L/min", speed="1000 rpm"), pump_slip=0.1, bep_ratio=None)
    sample = spot(gear, flow="28.84 L/min", speed="1000 rpm")
    assert_results(sample, pump_slip=-0.03, state="running")


def test_acceleration_head_comes_off_a_piston_pumps_margin():
    readings = {"flow": "250 L/min", "speed": "300 rpm", "source_level": "1 m"}
    short = spot(station_of(PISTON, "suction: {diameter: 100 mm}"), **readings)
    long = spot(station_of(PISTON, "suction: {diameter: 100 mm, length: 4 m}"), **readings)
    triplex = 0.5 * 4 / 9.80665 * 0.63**2 * (10 * math.pi) ** 2 * 0.0455
    assert short.values["npsh_margin_m"] - long.values["npsh_margin_m"] == pytest.approx(triplex)


def test_manometric_efficiency_matches_the_textbook():
    station = station_of("impeller: {outer_diameter: 500 mm, outlet_width: 75 mm, outlet_blade_angle: 70 deg}")
    assert_results(spot(station, flow="3.1 m3/s", head="26.4 m", speed="900 rpm"), manometric_efficiency=0.786)


def test_with_no_meter_flow_comes_from_the_curve_and_is_not_judged_against_it():
    station = station_of(CURVE, MOTOR, "discharge: {diameter: 150 mm, loss_k: 20}")
    level = 48 - 20 * (0.05 / (math.pi * 0.075**2)) ** 2 / 19.6133
    sample = spot(station, source_level="0 m", discharge_level=f"{level} m", power="32 kW")
    assert_results(sample, flow_m3h=180, head_m=48, head_deviation=None, bep_ratio=None)
    assert {"flow_m3h", "overall_efficiency"} <= set(sample.estimated)
    assert 9 < sample.values["flow_m3h_uncertainty"] < 25
    assert "curve" in explain(station, sample)["flow_m3h"]


@pytest.mark.parametrize("head", ["58 m", "65 m", "20 m"])
def test_no_flow_is_estimated_where_the_curve_is_flat_or_absent(head):
    assert_results(spot(station_of(CURVE), head=head, power="20 kW"), flow_m3h=None, overall_efficiency=None)


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ({"power": "15 kW"}, "current transformer ratio"),
        ({"power": "32 W"}, "unit"),
        ({"power": "0 kW"}, "next to no power"),
        ({"power": "-32 kW"}, "backwards"),
        ({"voltage": "400 V", "current": "50 A", "power_factor": "85"}, "per cent"),
        ({"power": "32 kW", "head": "-48 m"}, "swapped"),
    ],
)
def test_an_impossible_result_is_marked_with_its_likely_cause(readings, cause):
    station = station_of(CURVE, MOTOR)
    sample = spot(station, **DUTY | readings)
    assert (sample.state, sample.running) == ("implausible", True)
    assert cause in " ".join(likely_causes(station, sample))


def test_an_impossible_result_is_not_clamped():
    assert_results(spot(station_of(), flow="50 L/s", head="40 m", power="15 kW"), overall_efficiency=1.3052)


def test_a_stopped_pump_has_no_efficiency_and_a_shut_one_is_running():
    station = station_of(CURVE, MOTOR)
    assert_results(spot(station, flow="0 L/s", head="0 m", power="0.1 kW"), state="stopped", overall_efficiency=None)
    shut = spot(station, flow="0 L/s", head="60 m", power="15 kW")
    assert_results(shut, state="running", overall_efficiency=0, specific_energy_kwh_m3=None)


def test_a_typed_reading_replaces_a_constant_for_the_same_thing():
    station = station_of("signals: {voltage: {value: 400 V}, source_level: {value: -2 m}}")
    sample = spot(station, voltage_l12="380 V", current="10 A", power_factor="1", discharge_level="10 m")
    assert_results(sample, input_power_kw=6.582, head_m=12)


def test_explanations_follow_the_method_that_was_used():
    station = station_of(CURVE, MOTOR, PIPES)
    gauges = {"flow": "50 L/s", "suction_pressure": "-20 kPa", "discharge_pressure": "440 kPa", "power": "32 kW"}
    assert "63.8 psi" in explain(station, spot(station, **gauges), "us")["head_m"]
    assert "head signal" in explain(station, spot(station, **gauges, head="40 m"))["head_m"]


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ("motor: {speed: 3500 rpm, frequency: 50 Hz}", "motor.speed: .*3000 rpm"),
        ("motor: {efficiency_class: good}", "efficiency_class: .*ie3"),
        ("motor: {power: 1 kW}, engine: {fuel: diesel}", "keep the one"),
        ("fluid: {temperature: 180 degC}", "give the liquid's density"),
        ("well: {pump_depth: 20 m, rested_depth: 30 m}", "below the pump"),
        ("suction: {length: 2 m, air_vessel_at: 3 m}", "beyond the pipe"),
    ],
)
def test_a_pump_that_cannot_be_is_refused_when_the_file_is_read(block, message):
    with pytest.raises(InputError, match=message):
        station_of(block)


@pytest.mark.parametrize(
    ("blocks", "readings"),
    [
        ([], {"flow": "1 m3/h", "power": "30 W"}),
        ([], {"head": "3 m", "power": "30 W"}),
        ([], {"voltage": "230 V", "current": "0.15 A", "power_factor": "0.9"}),
        (["displacement: {per_revolution: 2 mL}"], {"speed": "8 rpm", "flow": "0.9 L/h", "power": "4 W"}),
        ([CURVE, MOTOR], {"head": "1.9 m", "frequency": "10 Hz", "power": "0.5 kW"}),
        ([CURVE, MOTOR], {"flow": "10 L/s", "frequency": "10 Hz", "power": "0.5 kW"}),
        ([CURVE], {"flow": "0 L/s", "head": "60 m"}),
    ],
)
def test_a_tiny_slow_or_shut_pump_is_running(blocks, readings):
    assert spot(station_of(*blocks), **readings).state == "running"


@pytest.mark.parametrize(
    "readings",
    [{"power": "0 W"}, {"flow": "0 L/s", "power": "20 W"}, {"flow": "0 L/s", "head": "0 m"}],
)
def test_readings_of_nothing_are_a_stopped_pump(readings):
    assert spot(station_of(), **readings).state == "stopped"


@pytest.mark.parametrize(
    ("block", "readings", "cause"),
    [
        (MOTOR, DUTY | {"power": "32 kW", "speed": "0 rpm"}, "no speed"),
        (MOTOR, {"flow": "500 L/s"}, "three times"),
        (MOTOR, {"suction_pressure": "-90 kPa"}, "perfect vacuum"),
        (MOTOR, {"source_level": "-2 m", "air_pressure": "1013 kPa"}, "air pressure"),
        ("impeller: {outer_diameter: 250 mm, outlet_width: 20 mm, outlet_blade_angle: 25 deg}", DUTY, "impeller"),
    ],
)
def test_readings_beyond_the_pump_or_the_site_are_implausible(block, readings, cause):
    station = station_of(CURVE, block, top="site: {elevation: 3000 m}")
    assert cause in " ".join(likely_causes(station, spot(station, **readings)))


def test_a_split_supply_has_both_legs_across_the_motor():
    legs = {"voltage_l1": "120 V", "voltage_l2": "120 V", "current_l1": "8 A", "current_l2": "8 A"}
    assert_results(spot(station_of("motor: {phases: 1}"), **legs, power_factor="0.9"), input_power_kw=1.728)


def test_a_drive_that_the_file_does_not_name_shows_in_the_signals():
    plain = station_of(MOTOR)
    slowed = spot(plain, frequency="35 Hz", shaft_power="9.065 kW")
    assert_results(slowed, motor_slip=0.02 * 0.245 / 0.7**2)
    assert_results(spot(plain, speed="1030 rpm", power="11 kW"), motor_slip=None, state="running")
    from_drive = {"frequency": "35 Hz", "motor_current": "35 A"}
    assert spot(plain, **from_drive).results() == spot(station_of(MOTOR, "drive: {type: vfd}"), **from_drive).results()


def test_a_small_motors_mains_frequency_follows_from_its_speed():
    assert_results(spot(station_of("motor: {speed: 2740 rpm}"), frequency="40 Hz"), speed_rpm=2192)


def test_a_shape_that_is_assumed_gives_estimates():
    curve = 'curve: {"flow [L/s]": [0, 50, 75], "head [m]": [60, 48, 33], "efficiency [%]": [~, 80, ~], '
    sample = spot(station_of(curve + '"npshr [m]": [~, 4, ~]}'), **DUTY, source_level="0 m")
    assert_results(sample, bep_ratio=1, npshr_m=4)
    assert set(sample.estimated) == {"bep_ratio", "npshr_m", "npsh_margin_m"}


def test_one_duty_point_needs_no_brackets():
    assert_results(spot(station_of('curve: {"flow [L/s]": 50, "head [m]": 48}'), **DUTY), bep_ratio=1)


def test_the_margin_is_kept_below_the_first_npshr():
    station = station_of(CURVE.replace("[2, 2.5, 4", "[~, 2.5, 4"))
    sample = spot(station, flow="15 L/s", source_level="-7 m")
    assert_results(sample, npshr_m=2.5, npsh_margin_m=10.112 - 7 - 2.5)
    assert "npshr_m" in sample.estimated


def test_head_that_rests_on_an_estimated_flow_is_an_estimate():
    levels = {"source_level": "0 m", "discharge_level": "40 m"}
    assert "head_m" in spot(station_of(CURVE, "discharge: {diameter: 150 mm, loss_k: 20}"), **levels).estimated
    assert "head_m" not in spot(station_of(CURVE, "discharge: {diameter: 150 mm, loss_k: 1}"), **levels).estimated


def test_typed_readings_replace_a_constant_power_or_head():
    station = station_of("signals: {power: {value: 30 kW}, head: {value: 30 m}}")
    supply = {"voltage": "400 V", "current": "60 A", "power_factor": "0.85"}
    sample = spot(station, **supply, source_level="0 m", discharge_level="35 m")
    assert_results(sample, input_power_kw=35.334, head_m=35)


def test_other_liquids():
    oil = station_of("fluid: {density: 850 kg/m3, vapour_pressure: 0 kPa, viscosity: 30 cSt}")
    assert oil.pumps["p"].fluid.viscosity == pytest.approx(0.0255)
    assert_results(spot(oil, source_level="1 m", temperature="90 degC"), npsha_m=1 + 101325 / 850 / 9.80665)
    hot = station_of("fluid: {density: 887 kg/m3, vapour_pressure: 10 bar, temperature: 180 degC}")
    assert_results(spot(hot, suction_pressure="10 bar"), npsha_m=101325 / 887 / 9.80665)


def test_a_piston_pump_says_when_its_margin_lacks_acceleration_head():
    bare = station_of("type: reciprocating, displacement: {npshr: 3 m}")
    assert_results(spot(bare, source_level="1 m"), npsh_margin_m=8.112)
    for station in (bare, station_of(PISTON, "suction: {length: 3 m}")):
        assert "Acceleration head is left out" in " ".join(notes(station.pumps["p"], ["source_level"]))
    piped = station_of(PISTON, "suction: {diameter: 80 mm, length: 3 m}").pumps["p"]
    assert "speed" in missing_results(piped, ["source_level"])["npsh_margin_m"]
