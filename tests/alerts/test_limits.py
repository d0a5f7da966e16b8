"""The kinds that are judged on every sample, on a pump whose readings are worked out by hand."""

import math

import pytest

from pumpmon.alerts.engine import AlertEngine
from tests.support.alerting import DAY, DRY, HOUR, MINUTE, START, STOPPED, bench_station, play, story, table_of, working
from tests.support.bench_pump import CURVE, MOTOR, LivePump

WELL = (20 * MINUTE, working())


def mains(volts=(400, 400, 400), amps=(52, 52, 52)):
    names = ("voltage_l12", "voltage_l23", "voltage_l31", "current_l1", "current_l2", "current_l3")
    return working(**dict(zip(names, (*volts, *amps), strict=True)))


@pytest.mark.parametrize(
    ("before", "during", "kind", "cause", "severity"),
    [
        (working(), working(100), "off_bep", "discharge_restricted", "warning"),
        (working(level=1), working(228, level=1), "off_bep", "discharge_leak", "warning"),
        (working(level=9), working(110, level=1), "off_bep", "source_level_low", "warning"),
        (working(100), working(100), "off_bep", "poor_match", "warning"),
        (working(), working(loss=3.6), "cavitation_risk", "suction_restricted", "warning"),
        (working(loss=4.5), working(loss=4.5), "cavitation_risk", "suction_restricted", "critical"),
        (working(), working(level=-5.2), "cavitation_risk", "source_level_low", "warning"),
        (working(150, level=-4), working(210, level=-4), "cavitation_risk", "high_flow", "warning"),
        (working(temperature=20), working(temperature=72), "cavitation_risk", "hot_water", "warning"),
        (working(), working(0), "no_flow", "dead_head", "critical"),
        (working(), DRY, "no_flow", "lost_prime", "critical"),
        (mains(), mains((352,) * 3), "supply_fault", "low_voltage", "warning"),
        (mains(), mains((446,) * 3), "supply_fault", "high_voltage", "warning"),
        (mains(), mains((412, 394, 394), (62, 47, 47)), "supply_fault", "unbalance", "warning"),
        (mains(), mains((424, 388, 388), (75, 65, 65)), "supply_fault", "unbalance", "critical"),
        (mains(), mains(amps=(63, 47, 46)), "supply_fault", "unbalance", "warning"),
        (mains(), mains((400, 380, 370), (90, 90, 0)), "supply_fault", "phase_loss", "critical"),
        (mains(), mains((368,) * 3, (71,) * 3), "motor_overload", "low_voltage", "warning"),
        (working(), working(power=43), "motor_overload", "unknown", "warning"),
        (working(), working() | {"flow": 0.0}, "sensor_fault", "flow", "warning"),
        (working(), working() | {"flow": 65_535.0}, "sensor_fault", "flow", "warning"),
        (working(), working(suction_pressure=-250), "sensor_fault", "suction_pressure", "warning"),
        (working(), working(power=15.8), "sensor_fault", "power", "warning"),
        (working(), working() | {"flow": math.nan}, "no_data", "flow", "warning"),
    ],
)
def test_one_fault_gives_one_alert_which_clears_when_it_is_mended(before, during, kind, cause, severity):
    mended = working() if before == during else before
    changes = play((20 * MINUTE, before), (20 * MINUTE, during), (30 * MINUTE, mended))
    assert story(changes) == [("raised", kind, cause), ("cleared", kind, cause)]
    assert changes[0].alert.severity == severity
    assert "nan" not in changes[0].alert.message
    assert "–" not in changes[0].alert.message


def test_a_high_flow_overloads_a_small_motor_unless_its_service_factor_covers_it():
    stages = (20 * MINUTE, working(150)), (20 * MINUTE, working(210))  # 27 and 32 kW at the shaft
    small = MOTOR.replace("37 kW", "30 kW")
    assert story(play(*stages, station=bench_station(CURVE, small))) == [("raised", "motor_overload", "high_flow")]
    assert not play(*stages, station=bench_station(CURVE, small.replace("}", ", service_factor: 1.15}")))


@pytest.mark.parametrize(
    ("phases", "volts"),
    [
        (1, {"voltage_l1": 203, "voltage_l2": 197}),
        (1, {"voltage_l2": 400}),
        (1, {"voltage_l1": 400, "voltage_l2": 0, "voltage_l3": 0}),
        (1, {"voltage": 400, "voltage_l1": 200, "voltage_l2": 200}),
        (3, {"voltage_l23": 400}),
        (3, {"voltage_l2": 231, "voltage_l3": 231}),
    ],
)
def test_the_motors_voltage_is_read_from_whichever_channels_there_are(phases, volts):
    station = bench_station(CURVE, MOTOR.replace("}", f", phases: {phases}}}"))
    sagging = {name: 0.87 * value for name, value in volts.items()}
    (change,) = play((20 * MINUTE, working(**volts)), (20 * MINUTE, working(**sagging)), station=station)
    assert (change.alert.cause, change.time - START) == ("low_voltage", 25 * MINUTE)
    assert "348 V" in change.alert.message


def test_a_fault_that_was_there_from_the_first_reopens_under_the_cause_that_has_since_shown():
    throttled = (20 * MINUTE, working(100))
    changes = play(throttled, WELL, throttled)
    assert story(changes)[::2] == [("raised", "off_bep", "poor_match"), ("reopened", "off_bep", "discharge_restricted")]
    assert changes[0].alert.id == changes[2].alert.id
    burst = (20 * MINUTE, working(228, level=1))
    assert story(play(throttled, WELL, burst))[-1] == ("raised", "off_bep", "discharge_leak")


def test_a_power_meter_that_disagrees_with_volts_and_amps_is_named():
    # √3 × 400 V × 52 A × 0.877 is the 31.6 kW that the pump draws.
    sound = mains() | {"power_factor": 0.877}
    changes = play((20 * MINUTE, sound), (20 * MINUTE, sound | {"power": 45}))
    assert story(changes) == [("raised", "sensor_fault", "power")]
    assert "31.6 kW" in changes[0].alert.message


def test_with_no_level_a_fall_in_suction_names_both_causes():
    stages = [(20 * MINUTE, working(loss=loss) | {"source_level": math.nan}) for loss in (0.5, 3.6)]
    (change,) = play(*stages)
    assert change.alert.cause == "unknown"
    assert "restricted or the source is low" in change.alert.message


@pytest.mark.parametrize("interval", [1, 30, 60, 90])
def test_no_flow_comes_within_three_minutes_of_a_dry_start(interval):
    (change,) = play((6 * MINUTE, STOPPED), (6 * MINUTE, DRY), interval=interval)
    assert change.time - (START + 6 * MINUTE - interval) <= 3 * MINUTE


@pytest.mark.parametrize("during", [DRY, working(0)])
def test_no_flow_is_seen_without_a_flow_meter(during):
    stages = [(20 * MINUTE, readings | {"flow": math.nan}) for readings in (working(), during)]
    assert story(play(*stages)) == [("raised", "no_flow", "lost_prime" if during is DRY else "dead_head")]


def test_settle_and_delay_are_waited_for():
    (change,) = play((5 * MINUTE, STOPPED), (30 * MINUTE, working(100)))
    assert change.time == START + (5 + 10 + 5) * MINUTE
    assert not play(WELL, *[(4 * MINUTE, working(100)), (4 * MINUTE, working())] * 20)


@pytest.mark.parametrize("interval", [0.2, 60, 900])
@pytest.mark.parametrize("wild", [working(60), working(0), DRY, working(loss=6), working(power=90), working(power=5)])
def test_one_wild_row_raises_nothing_even_with_no_delay(wild, interval):
    station = bench_station(top="alerts: {settle: 0 s, delay: 0 s}")
    assert not play(*[(5 * interval, working()), (interval, wild)] * 10, station=station, interval=interval)


def test_one_wild_row_does_not_put_off_or_clear_an_alert():
    changes = play(WELL, *[(4 * MINUTE, working(100)), (MINUTE, working())] * 20)
    assert story(changes) == [("raised", "off_bep", "discharge_restricted")]


def test_an_alert_holds_within_the_hysteresis():
    assert story(play(WELL, (20 * MINUTE, working(110)), (HOUR, working(0.71 * 180))))[-1][0] == "raised"
    assert story(play(WELL, (20 * MINUTE, working(110)), (HOUR, working(0.74 * 180))))[-1][0] == "cleared"


def test_a_poor_meter_needs_a_clearer_case():
    def raised(accuracy):
        pump = LivePump(list(working()), CURVE, MOTOR, point=f", accuracy: {accuracy}")
        engine = AlertEngine(pump.station)
        return [each for step in range(30) for each in engine.observe(pump.at(START + 60 * step, **working(121)))]

    assert raised("0.5 %")
    assert not raised("12 %")


@pytest.mark.parametrize("fault", [working(100), working(loss=4.5), working(0), working(power=45)])
def test_short_delays_raise_and_clear_within_seconds(fault):
    station = bench_station(top="alerts: {settle: 0 s, delay: 2 s}")
    raised, cleared = play((2, working()), (5, fault), (5, working()), station=station, interval=0.2)
    assert (raised.time - START, cleared.time - START) == pytest.approx((4, 9), abs=0.5)


def test_a_long_general_delay_does_not_slow_no_flow():
    (change,) = play(WELL, (HOUR, DRY), station=bench_station(top="alerts: {delay: 30 min}"))
    assert change.time - START <= 23 * MINUTE


def test_settings_go_by_pump_and_by_kind():
    def minutes_to_raise(top, own=""):
        station = bench_station(CURVE, MOTOR, f"alerts: {{{own}}}", top=f"alerts: {{{top}}}")
        changes = play(WELL, (HOUR, working(100)), station=station)
        return (changes[0].time - START) / MINUTE - 20 if changes else None

    assert minutes_to_raise("delay: 7 min") == 7
    assert minutes_to_raise("delay: 7 min, off_bep: {delay: 8 min}") == 8
    assert minutes_to_raise("off_bep: {delay: 8 min}", "delay: 9 min") == 9
    assert minutes_to_raise("delay: 7 min", "delay: 9 min, off_bep: {delay: 11 min}") == 11
    assert minutes_to_raise("off_bep: {low: 50 %}", "off_bep: {delay: 1 min}") is None
    assert minutes_to_raise("off_bep: {enabled: false}") is None
    assert minutes_to_raise("off_bep: {enabled: false}", "off_bep: {enabled: true}") == 5


def test_a_message_is_in_the_sites_units_and_gives_the_cost():
    station = bench_station(top="site: {units: us, energy_price: 0.20, currency: USD}")
    day = (12 * HOUR, working()), (12 * HOUR, STOPPED)
    (change,) = play(*day, *day, (HOUR, working(90)), station=station)
    assert "396 gpm" in change.alert.message
    # 25 kW at 60 % in place of 80 % wastes a quarter, for 12 hours a day at 0.20.
    assert change.alert.cost_per_month == pytest.approx(25 / 4 * 12 * 30.4 * 0.20, rel=0.04)
    assert f"{change.alert.cost_per_month:.0f} USD a month" in change.alert.message


def test_short_cycling_outlasts_a_night_and_clears_after_a_calm_hour():
    cycles = [(2 * MINUTE, STOPPED), (2 * MINUTE, working())] * 15
    night = (10 * HOUR, STOPPED)
    assert story(play(*cycles, night, *cycles)) == [("raised", "short_cycling", "unknown")]
    assert story(play(*cycles, night, (2 * HOUR, working())))[-1][0] == "cleared"
    assert not play(*[(4 * MINUTE, STOPPED), (4 * MINUTE, working())] * 30)


def test_a_gap_in_a_log_is_no_data_only_beyond_ten_minutes_and_three_intervals():
    def changes(interval, rows_lost):
        station = bench_station()
        table = table_of(station, (60 * interval, working()), interval=interval)
        return AlertEngine(station).observe_table(table.take([*range(20), *range(20 + rows_lost, 60)]))

    raised, cleared = changes(60, 14)
    assert (raised.alert.kind, raised.time - START, cleared.time - START) == ("no_data", 29 * MINUTE, 34 * MINUTE)
    assert not changes(60, 9)
    assert not changes(900, 2)
    assert changes(900, 3)


def test_a_column_that_is_filled_hourly_is_silent_only_after_three_hours():
    hour = (MINUTE, working(temperature=15)), (59 * MINUTE, working())
    assert not play(*hour * 12, (HOUR, working()))
    assert story(play(*hour * 12, (3 * HOUR, working()))) == [("raised", "no_data", "temperature")]


def test_blank_rows_give_one_alert_for_all_their_columns():
    assert story(play(WELL, (HOUR, {}), WELL)) == [("raised", "no_data", "unknown"), ("cleared", "no_data", "unknown")]


def test_a_silent_device_is_named_and_a_step_of_the_clock_is_not_silence():
    pump = LivePump(list(working()), CURVE, MOTOR)
    engine = AlertEngine(pump.station)
    for minute in range(20):
        sample = pump.at(START + 60 * minute, **working())
        sample.time += 3 * DAY * (minute > 10)
        assert not engine.observe(sample)
    changes = [each for minute in range(20, 45) for each in engine.observe(pump.at(START + 60 * minute))]
    changes += engine.observe(pump.at(START + 60 * 45, **working()))
    assert story(changes) == [("raised", "no_data", "d"), ("cleared", "no_data", "d")]


def test_a_broken_loop_is_a_sensor_fault_and_not_silence():
    pump = LivePump(list(working()), CURVE, MOTOR)
    engine, changes = AlertEngine(pump.station), []
    for minute in range(30):
        sample = pump.at(START + 60 * minute, **working(suction_pressure=math.nan))
        sample.trouble = {"suction_pressure": "fault"}
        changes += engine.observe(sample)
    assert story(changes) == [("raised", "sensor_fault", "suction_pressure")]


@pytest.mark.parametrize("broken", ["flow_total", "energy_total", "voltage", "source_level"])
@pytest.mark.parametrize(("fault", "kind"), [({"loss": 3.6}, "cavitation_risk"), ({"power": 43}, "motor_overload")])
def test_a_bad_sensor_hides_only_what_is_worked_out_from_it(broken, fault, kind):
    pump = LivePump(list(working() | {broken: 0}), CURVE, MOTOR)
    engine, changes = AlertEngine(pump.station), []
    for minute in range(50):
        sample = pump.at(START + 60 * minute, **working(**fault if minute > 20 else {}) | {broken: math.nan})
        sample.trouble = {broken: "fault"}
        changes += engine.observe(sample)
    assert [each[:2] for each in story(changes)] == [("raised", "sensor_fault"), ("raised", kind)]


def test_a_reload_while_the_pipes_fill_raises_nothing_but_a_fault_that_lasts_is_still_found():
    pump = LivePump(list(working()), CURVE, MOTOR)
    pump.at(START, **STOPPED)
    pump.at(START + 30, **working(100))
    # A reload makes a new engine, which has not seen the start.
    engine = AlertEngine(pump.station)
    minutes = [engine.observe(pump.at(START + 60 * minute, **working(100))) for minute in range(1, 25)]
    assert not any(minutes[:14])
    assert [each.alert.kind for changes in minutes for each in changes] == ["off_bep"]


def in_brine(readings):
    """At 1,250 kg/m³, the same heads are larger pressures and take more power."""
    heavier = ("suction_pressure", "discharge_pressure", "power")
    return {name: value * 1250 / 998.2 if name in heavier else value for name, value in readings.items()}


@pytest.mark.parametrize(
    ("readings", "kind", "cause"),
    [
        ({name: value for name, value in working(0).items() if name != "flow"}, "no_flow", "dead_head"),
        (working() | {"flow": 260.0}, "sensor_fault", "flow"),
    ],
)
@pytest.mark.parametrize("is_brine", [False, True])
def test_the_curves_power_is_judged_for_the_liquid(is_brine, readings, kind, cause):
    fluid = ["fluid: {density: 1250 kg/m3}"] if is_brine else []
    station = bench_station(CURVE, MOTOR.replace("37 kW", "55 kW"), *fluid)
    changes = play((30 * MINUTE, in_brine(readings) if is_brine else readings), station=station)
    assert story(changes) == [("raised", kind, cause)]
