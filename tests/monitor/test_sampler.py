import math

import numpy as np
import pytest

from pumpmon.monitor.explaining.assumptions import notes
from pumpmon.monitor.explaining.formulas import explain
from pumpmon.monitor.explaining.implausible import likely_causes
from pumpmon.monitor.explaining.needs import missing_results, reported_results
from pumpmon.quantities.signals import SIGNALS
from pumpmon.sources.readings import Reading
from tests.support.bench_pump import CURVE, MOTOR, PIPES, LivePump, assert_results, replayed

NAN = math.nan
RUNNING = {"flow": 180.0, "suction_pressure": -20.0, "discharge_pressure": 440.0, "power": 32.0}
STOPPED = dict.fromkeys(RUNNING, 0.0)


def canal():
    return LivePump(RUNNING, CURVE, MOTOR, PIPES)


def test_only_a_start_that_was_seen_is_followed_by_a_settling_time():
    pump = canal()
    assert pump.at(0).state == "no_data"
    steps = [(5, RUNNING), (10, STOPPED), (15, RUNNING), (610, RUNNING), (615, RUNNING)]
    samples = [pump.at(time, **readings) for time, readings in steps]
    assert [sample.state for sample in samples] == ["running", "stopped", "starting", "starting", "running"]
    assert [sample.values["started"] for sample in samples] == [0, 0, 1, 0, 0]
    assert_results(samples[1], overall_efficiency=None, input_power_kw=0, running=False)


@pytest.mark.parametrize(
    ("silent", "lost", "kept"),
    [
        ("power", ["input_power_kw", "overall_efficiency"], ["head_m", "bep_ratio", "npsh_margin_m"]),
        ("flow", ["flow_m3h", "overall_efficiency", "bep_ratio"], ["head_m", "input_power_kw", "npsha_m"]),
        ("discharge_pressure", ["head_m", "head_m_uncertainty"], ["specific_energy_kwh_m3", "npsh_margin_m"]),
    ],
)
def test_a_stale_reading_removes_only_the_results_that_need_it(silent, lost, kept):
    pump = canal()
    before = pump.at(0, **RUNNING).results()
    sample = pump.at(601, **{name: value for name, value in RUNNING.items() if name != silent})
    assert_results(sample, state="running", **dict.fromkeys(lost), **{name: before[name] for name in kept})
    assert sample.trouble == {silent: "stale"}
    assert pump.sampler.signals("p", 601)[silent] == {
        "value": None,
        "unit": SIGNALS[silent].field_unit.name,
        "time": 0,
        "quality": "stale",
        "detail": "",
    }


def test_a_slow_gauge_from_before_a_start_is_not_used():
    pump = canal()
    pump.at(0, **STOPPED)
    sample = pump.at(5, flow=180.0, suction_pressure=-20.0, power=32.0)
    assert_results(sample, state="starting", head_m=None, flow_m3h=180)
    assert sample.trouble == {"discharge_pressure": "outdated"}
    assert pump.at(10, **RUNNING).values["head_m"] > 40


def test_a_slow_power_meter_does_not_keep_a_stopped_pump_running():
    pump = canal()
    pump.at(0, **RUNNING)
    assert pump.at(5, flow=0.0, suction_pressure=0.0, discharge_pressure=0.0).state == "stopped"


def test_a_driven_pump_that_delivers_nothing_is_running():
    pump = canal()
    pump.at(0, **RUNNING)
    assert pump.at(5, **STOPPED | {"power": 4.0}).state == "running"


def test_mains_frequency_does_not_make_a_pump_run():
    assert LivePump(["power", "frequency"], MOTOR).at(0, power=0.0, frequency=50.0).state == "stopped"


def test_delivery_with_no_power_is_implausible_rather_than_stopped():
    assert canal().at(0, **RUNNING | {"power": 0.032}).state == "implausible"


def test_a_step_of_the_wall_clock_adds_no_time():
    pump = canal()
    pump.at(100, **RUNNING)
    assert pump.sampler.sample(3 * 86400, 104)[0].values["hold_s"] == 4


def test_live_and_replay_give_one_energy_on_uneven_times():
    times, powers = [0, 5, 10, 300, 305, 310], [30, 30, 30, 0, 0, 0]
    pump, live = LivePump(["power"], MOTOR), []
    for time, power in zip(times, powers, strict=True):
        sample = pump.at(time, power=power)
        live += [*pump.sampler.repeats, sample]
    for samples in (live, replayed(pump.station, times, power=powers)):
        assert sum(each.values["input_power_kw"] * each.values["hold_s"] for each in samples) / 3600 == 2.5


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_a_pump_is_still_starting_after_a(how):
    before = canal()
    before.at(1000, **STOPPED)
    before.at(1005, **RUNNING)
    after = LivePump(RUNNING, CURVE, MOTOR, PIPES, saved=before.sampler.unsaved_state() if how == "restart" else None)
    if how == "reload":
        after.sampler.carry_over(before.sampler)
    samples = [after.at(time, **RUNNING) for time in (1060, 1600, 1605)]
    assert [sample.state for sample in samples] == ["starting", "starting", "running"]
    assert not any(sample.values["started"] for sample in samples)


def test_a_reload_loses_nothing_that_a_counter_added():
    before, after = LivePump(["energy_total"], MOTOR), LivePump(["energy_total"], MOTOR)
    before.at(0, energy_total=100.0)
    after.sampler.carry_over(before.sampler)
    assert after.at(60, energy_total=100.5).values["counted_energy_kwh"] == pytest.approx(0.5)


def test_rested_depth_is_learned_after_a_rest_and_survives_a_restart():
    well = (["water_depth", "power"], MOTOR, "well: {pump_depth: 60 m}")
    pump = LivePump(*well)
    steps = [(0, 40, 30), (60, 35, 0), (2000, 30, 0), (2060, 30, 0), (2120, 3, 0), (2180, 42, 30)]
    drawdowns = [pump.at(time, water_depth=depth, power=power).results()["drawdown_m"] for time, depth, power in steps]
    assert drawdowns[:2] == [None, None]
    assert drawdowns[-1] == 12
    saved = pump.sampler.unsaved_state()
    assert pump.sampler.unsaved_state() == {}
    assert_results(LivePump(*well, saved=saved).at(0, water_depth=41, power=30), drawdown_m=11)


@pytest.mark.parametrize(
    ("readings", "point", "used", "suspect"),
    [
        ([9999.8, 0.3], ", wraps_at: 10000", 0.5, []),
        ([2636, 0, 0.1], ", wraps_at: 4294967296", 0.1, [1]),
        ([8421.3, 14.2, 8421.4], "", 0.1, [1]),
        ([4.4, 429496728, 4.4], "", 0, [1]),
        ([4.4, 900, 4.4], "", 0, [1]),
        ([8421.3, 0, 0, 8421.4, 8421.5], "", 0.2, [1, 3]),
    ],
)
@pytest.mark.parametrize("blocks", [[], [MOTOR]])
def test_counters_wrap_reset_and_spike(readings, point, used, suspect, blocks):
    pump = LivePump(["energy_total"], *blocks, point=point)
    samples = [pump.at(60 * row, energy_total=reading) for row, reading in enumerate(readings)]
    assert sum(sample.values["counted_energy_kwh"] for sample in samples) == pytest.approx(used)
    assert [row for row, sample in enumerate(samples) if math.isnan(sample.values["energy_total_kwh"])] == suspect


@pytest.mark.parametrize("spike", [14.2, 429496728])
def test_a_spike_is_never_shown_as_good_however_fast_the_polls(spike):
    pump = LivePump(["energy_total"])
    pump.at(0, energy_total=8421.3)
    for poll in range(1, 11):
        pump.board.channels["d"]["energy_total"].reading = Reading(spike, 0.2 * poll, 0.2 * poll)
        assert pump.sampler.signals("p", 0.2 * poll)["energy_total"]["quality"] == "suspect"
        assert math.isnan(pump.at(0.2 * poll).values["energy_total_kwh"])
    assert pump.at(2.2, energy_total=8421.4).values["counted_energy_kwh"] == pytest.approx(0.1)


def test_a_spike_that_is_sampled_twice_does_not_bear_itself_out():
    pump = LivePump(["energy_total"])
    samples = [
        pump.at(0, energy_total=4.4),
        pump.at(60, energy_total=90.0),
        pump.at(65),
        pump.at(120, energy_total=4.4),
    ]
    assert sum(sample.values["counted_energy_kwh"] for sample in samples) == 0


@pytest.mark.parametrize("decimals", [0, 2])
def test_a_counter_alone_gives_a_rate_within_its_stated_uncertainty(decimals):
    pump = LivePump(["flow_total"], CURVE)
    samples = [
        pump.at(time, flow_total=round(500 + 173 * min(time, 3000) / 3600, decimals)) for time in range(0, 3300, 5)
    ]
    for sample in samples[60:600]:
        assert abs(sample.values["flow_m3h"] - 173) <= sample.values["flow_m3h_uncertainty"] < 20
        assert "flow_m3h" in sample.estimated
    assert samples[-1].state == "stopped"


TYPICAL = RUNNING | {
    **dict.fromkeys(["voltage", "voltage_l12", "voltage_l23", "voltage_l31", "motor_voltage"], 400),
    **dict.fromkeys(["voltage_l1", "voltage_l2", "voltage_l3"], 231),
    **dict.fromkeys(["current", "current_l1", "current_l2", "current_l3", "motor_current"], 54),
    "source_level": -2,
    "discharge_level": 44,
    "water_depth": 5,
    "head": 48,
    "power_factor": 0.85,
    "shaft_power": 29.5,
    "drive_output_power": 31,
    "torque": 192,
    "frequency": 50,
    "motor_speed": 1470,
    "speed": 1470,
    "fuel_rate": 9,
    "temperature": 25,
    "air_pressure": 100,
    "flow_total": 180,
    "energy_total": 32,
}
PARTS = [
    [
        CURVE,
        CURVE,
        'curve: {"flow [L/s]": [50], "head [m]": [48]}',
        "displacement: {per_revolution: 2.1 L, npshr: 2 m}",
        "",
    ],
    [MOTOR, MOTOR, "motor: {power: 37 kW}", "motor: {efficiency: 90 %}", "engine: {fuel: propane}", ""],
    ["drive: {type: vfd}", "drive: {type: belt}", "drive: {type: gear, ratio: 1}", "", ""],
    [PIPES, "discharge: {diameter: 200 mm, length: 50 m, roughness: 0.1 mm}", ""],
    ["well: {pump_depth: 30 m, column_diameter: 200 mm}", "", ""],
    ["impeller: {outer_diameter: 400 mm, outlet_width: 20 mm, outlet_blade_angle: 25 deg}", ""],
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(150))
def test_any_pump_with_any_signals_gives_the_same_samples_live_and_from_a_log(seed, monkeypatch):
    random = np.random.default_rng(seed)
    names = [name for name in SIGNALS if random.random() < (0.6 if name in RUNNING else 0.2)] or ["flow"]
    pump = LivePump(names, *filter(None, (str(random.choice(choices)) for choices in PARTS)))
    time = 5.0 * np.cumsum([0, 60, 60, *random.permutation([1] * 22 + [2, 3, 7, 400, 30, 5000] + [60] * 9)])
    monkeypatch.setattr("pumpmon.monitor.replay.ROWS_AT_A_TIME", int(random.choice([1, 7, 100])))
    on = np.repeat([1, 0, 0, 1, 1], 8)
    columns = {}
    for name in names:
        steady = name.startswith("voltage") or name.endswith(("level", "depth", "temperature", "air_pressure"))
        column = TYPICAL.get(name, 10) * random.normal(1, 0.01, 40) * (1 if steady else on)
        column = np.cumsum(column * np.diff(time, prepend=0) / 3600).round(2) if name.endswith("_total") else column
        column[:3] = column[:3] if name.endswith("_total") else TYPICAL.get(name, 10)
        column[random.integers(3, 40, 4)] = NAN, 0, -3e30, 3e9
        columns[name] = column
    live = []
    for row in range(40):
        sample = pump.at(time[row].item(), **{name: columns[name][row].item() for name in names})
        for repeat in pump.sampler.repeats:
            live[-1].values["hold_s"] += repeat.values["hold_s"]
        live.append(sample)
    for one, other in zip(live, replayed(pump.station, time, **columns), strict=True):
        assert (one.state, one.running, one.estimated) == (other.state, other.running, other.estimated)
        assert list(one.values) == list(other.values)
        assert one.values == pytest.approx(other.values, rel=1e-6, abs=1e-9, nan_ok=True)
        assert bool(likely_causes(pump.station, one)) == (one.state == "implausible")
    described = pump.station.pumps["p"]
    known = {name for name, value in live[2].results().items() if isinstance(value, float)}
    assert not known & missing_results(described, names).keys()
    assert all(isinstance(note, str) for note in notes(described, names))
    if live[2].running:
        assert set(reported_results(described, names)) - known <= {"drawdown_m"}
        lines = explain(pump.station, live[2])
        assert lines.keys() == known & set(reported_results(described, names))
        assert not [line for line in lines.values() if "–" in line or "nan" in line.split()]
