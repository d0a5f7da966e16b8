import json
from dataclasses import replace

import numpy as np
import pytest

from pumpmon.audit.amounts import log_summaries
from pumpmon.audit.run import audit_logs
from pumpmon.config.station import load_station, parse_station
from pumpmon.errors import InputError
from pumpmon.simulator.designs import FARM
from pumpmon.simulator.season import Injection
from pumpmon.sources.logs.reading import read_logs
from tests.support.audits import DAY, START, audit_of, log_of, season_log, season_of, station_for

HOUR = 3600
PLAIN = "site: {energy_price: 0.2}\npumps: {a: {type: centrifugal}, b: {type: centrifugal}}\n"
# 180 m³/h at 40 m is 19.58 kW in the water.
STEADY = {"flow": 0.05, "head": 40.0, "power": 30e3}


def minutes(hours):
    return START + np.arange(0, hours * HOUR, 60.0)


def audited(text, log, **options):
    return audit_logs(parse_station(text), log, **options).to_json()


def test_totals_of_a_steady_run_and_an_idle_pump():
    time = minutes(10)
    on = (time >= START + 2 * HOUR) & (time < START + 8 * HOUR)
    log = log_of(time, a={name: value * on for name, value in STEADY.items()}, b=dict.fromkeys(STEADY, 0.0))
    a, b = audited(PLAIN, log)["pumps"]
    expected = {
        "run_hours": 6, "starts": 1, "energy_kwh": 180, "volume_m3": 1080, "cost": 36, "coverage": 1,
        "overall_efficiency": 0.6526, "specific_energy_kwh_m3": 1 / 6, "nebraska_rating": 0.989,
        "cost_per_m3": 36 / 1080, "cost_per_acre_foot": 41.12,
    }  # fmt: skip
    assert {key: a[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert [b[key] for key in ("run_hours", "energy_kwh", "volume_m3", "cost", "coverage")] == [0, 0, 0, 0, 1]
    assert (b["overall_efficiency"], b["specific_energy_kwh_m3"], b["recommendations"]) == (None, None, [])


def test_a_gap_is_reported_and_never_filled_in():
    time = minutes(10)
    a, b = audited(PLAIN, log_of(time[(time < START + 3 * HOUR) | (time >= START + 7 * HOUR)], a=STEADY))["pumps"]
    assert (a["energy_kwh"], a["coverage"]) == pytest.approx((180, 0.6), rel=2e-3)
    assert a["gaps"] == [{"start": "2026-06-01T03:00:00+00:00", "end": "2026-06-01T07:00:00+00:00"}]
    assert (b["coverage"], b["findings"][0]["kind"]) == (0, "no_data")


@pytest.mark.parametrize("interval", [5, 900, 3600, 4 * 3600])
def test_a_slow_or_offset_logger_has_no_gaps(interval):
    time = START + 137 + np.arange(0, 2 * DAY, interval)
    (a, _) = audited(PLAIN, log_of(time, a=STEADY))["pumps"]
    assert (a["gaps"], a["coverage"], a["energy_kwh"]) == ([], 1, pytest.approx(30 * 48))


def test_an_efficiency_divides_energy_and_water_from_the_same_samples():
    time = minutes(10)
    flow = np.where(time < START + 4 * HOUR, np.nan, 0.05)
    head = np.where(time >= START + 9 * HOUR, 400.0, 40.0)
    a, _ = audited(PLAIN, log_of(time, a={"flow": flow, "head": head, "power": 30e3}))["pumps"]
    assert (a["energy_kwh"], a["volume_m3"], a["implausible_hours"]) == pytest.approx((300, 1080, 1))
    assert (a["overall_efficiency"], a["specific_energy_kwh_m3"]) == pytest.approx((0.6526, 1 / 6), rel=1e-3)
    assert a["cost_per_m3"] == pytest.approx(0.2 / 6)
    assert any("flow is missing for 40 %" in finding["text"] for finding in a["findings"])


def test_what_is_not_measured_is_null_and_not_zero():
    audit = audited(PLAIN, log_of(minutes(2), a={"power": 30e3}, b={"flow": 0.05}))
    a, b = audit["pumps"]
    assert (a["volume_m3"], b["energy_kwh"], b["cost"], audit["totals"]["energy_kwh"]) == (None,) * 4
    assert (a["energy_kwh"], b["volume_m3"]) == pytest.approx((60, 360))


@pytest.mark.parametrize("days", [2, 200])
def test_a_tariff_follows_the_local_clock_whatever_the_length_of_the_audit(days):
    tariff = "{price: 0.1, rates: [{hours: '18:15-22:00', price: 0.5}]}"
    text = f"site: {{timezone: Asia/Kolkata, tariff: {tariff}}}\npumps: {{a: {{type: centrifugal}}}}"
    time = START + np.arange(0, days * DAY, 900.0)
    # It runs from 12:00 to 14:00 UTC, which is 17:30 to 19:30 there.
    on = (time % DAY >= 12 * HOUR) & (time % DAY < 14 * HOUR)
    (a,) = audited(text, log_of(time, a={"power": 30e3 * on}))["pumps"]
    assert a["cost"] == pytest.approx(days * 30 * (0.75 * 0.1 + 1.25 * 0.5))


def test_an_engine_is_costed_by_its_fuel():
    text = "site: {energy_price: 9, fuel_price: 4 /gal}\npumps: {a: {engine: {fuel: diesel}}}"
    gallons_an_hour = 0.003785411784 / HOUR
    (a,) = audited(text, log_of(minutes(10), a={"flow": 0.05, "head": 40.0, "fuel_rate": 2.5 * gallons_an_hour}))[
        "pumps"
    ]
    assert (a["fuel_l"], a["cost"]) == pytest.approx((94.64, 100), rel=1e-3)
    # 26.25 water hp on 2.5 gal/h, against 12.5 hp·h a gallon.
    assert a["nebraska_rating"] == pytest.approx(0.84, abs=0.002)
    assert sum(part["energy_kwh"] for part in a["energy_parts"]) == pytest.approx(a["energy_kwh"])


def test_counters_check_the_sums():
    time = minutes(10)
    counters = {"flow_total": 0.05 * (time - START), "energy_total": 1.1 * 30e3 * (time - START)}
    a, _ = audited(PLAIN, log_of(time, a=STEADY | counters))["pumps"]
    assert {check["name"]: check["agrees"] for check in a["counters"]} == {"volume_m3": True, "energy_kwh": False}


@pytest.mark.parametrize(("arrangement", "volume"), [("parallel", 720), ("series", 360)])
def test_water_through_pumps_in_series_counts_once(arrangement, volume):
    text = f"{PLAIN}stations: {{both: {{arrangement: {arrangement}, pumps: [a, b]}}}}"
    audit = audited(text, log_of(minutes(2), a=STEADY, b=STEADY))
    for totals in (audit["stations"][0], audit["totals"]):
        assert (totals["volume_m3"], totals["energy_kwh"]) == pytest.approx((volume, 120))
        assert totals["cost_per_m3"] == pytest.approx(24 / volume)


def test_a_range_holds_its_start_and_not_its_end():
    log = log_of(minutes(10), a=STEADY)
    assert audited(PLAIN, log, start=START + HOUR, end=START + 3 * HOUR)["pumps"][0]["energy_kwh"] == pytest.approx(60)
    assert audited(PLAIN, log, start=START + DAY)["verdict"] == ["There is no data in this period."]
    with pytest.raises(InputError, match="no later than it starts"):
        audited(PLAIN, log, start=START + HOUR, end=START)


def test_the_trend_has_a_step_for_each_local_day():
    text = "site: {timezone: America/Los_Angeles}\npumps: {a: {type: centrifugal}}"
    trend = audited(text, log_of(minutes(48), a=STEADY))["trend"]
    assert [(step["start"][:13], round(step["run_hours"])) for step in trend] == [
        ("2026-05-31T00", 7), ("2026-06-01T00", 24), ("2026-06-02T00", 17),
    ]  # fmt: skip


@pytest.mark.parametrize("kind", list(FARM))
def test_the_parts_of_the_energy_add_up_and_match_the_simulator(kind):
    design = replace(FARM[kind], wear=0.12)
    (pump,) = audit_of(design, station_for(design, levels=True), noise=0).pumps
    truth = season_of(design, noise=0).truth
    shares = {part.name: part.share for part in pump.energy_parts}
    assert sum(part.energy_kwh for part in pump.energy_parts) == pytest.approx(pump.totals.energy_kwh)
    assert min(shares.values()) >= 0
    energy = truth["power"].sum()
    # A drive's stated efficiency is taken to hold at any load; the simulated one loses a point more at part load.
    tolerance = 0.015 if design.variable_speed else 0.005
    assert shares["motor"] + shares.get("drive", 0) == pytest.approx(
        1 - truth["shaft_power"].sum() / energy, abs=tolerance
    )
    lift = 9789 * truth["flow"] * (design.outlet_level - truth["source_level"])
    assert shares["lift"] == pytest.approx(lift.sum() / energy, abs=0.01)
    if kind != "piston":
        # The simulator's wear takes 12 % of the head and adds 2.4 % to the power.
        assert shares["wear"] == pytest.approx((1 - 0.88 / 1.024) * truth["shaft_power"].sum() / energy, abs=tolerance)


def test_parts_that_cannot_be_told_apart_say_so():
    a, _ = audited(PLAIN, log_of(minutes(2), a=STEADY))["pumps"]
    assert [(part["name"], part["separated"]) for part in a["energy_parts"]] == [
        ("motor_and_pump", False),
        ("delivered", False),
    ]


@pytest.mark.parametrize("has_curve", [True, False])
@pytest.mark.parametrize("kind", ["canal", "booster"])
def test_before_and_after_proves_a_repair(kind, has_curve):
    design = FARM[kind]
    station = station_for(design) if has_curve else station_for(design, curve=None)
    log = season_log(design, faults=[Injection("wear", 0, end_s=4 * DAY)])
    (pump,) = audit_logs(station, log, before=(None, START + 4 * DAY)).comparison.pumps
    assert pump.change.verdict == "better"
    worn, sound = (season_of(design, noise=0, faults=faults).truth for faults in ([Injection("wear", 0)], []))
    same_water = 1 - sound["power"].sum() / sound["flow"].sum() / (worn["power"].sum() / worn["flow"].sum())
    assert pump.change.saving_share == pytest.approx(same_water, abs=pump.change.saving_share_uncertainty)
    assert pump.change.saving_share_uncertainty < 0.04


@pytest.mark.parametrize(
    ("faults", "verdict"), [([], "unchanged"), ([Injection("throttled", 0, end_s=4 * DAY)], "not_comparable")]
)
def test_another_duty_does_not_pass_for_a_repair(faults, verdict):
    design = FARM["canal"]
    audit = audit_logs(station_for(design), season_log(design, faults=faults), before=(START, START + 4 * DAY))
    assert audit.comparison.pumps[0].change.verdict == verdict


@pytest.mark.parametrize(
    ("pressure", "slip", "verdict"), [(1.25, 0.0, "unchanged"), (0.8, 0.0, "unchanged"), (0.75, 0.15, "worse")]
)
def test_a_piston_pump_is_not_blamed_or_praised_for_its_nozzles(pressure, slip, verdict):
    design, is_later = FARM["piston"], np.arange(2880) >= 1440
    swept, pascals = design.best_flow, 2.5e6 * np.where(is_later, pressure, 1)
    signals = {
        "flow": swept * (1 - slip * is_later),
        "suction_pressure": 0.0,
        "discharge_pressure": pascals,
        "power": swept * pascals / 0.75,
    }
    log = log_of(START + 60.0 * np.arange(2880), piston=signals)
    change = audit_logs(station_for(design), log, before=(START, START + DAY)).comparison.pumps[0].change
    assert change.verdict == verdict
    assert change.saving_share == pytest.approx(1 - 1 / (1 - slip), abs=0.01)


def test_a_long_log_worked_out_in_stretches_gives_the_same_sums(monkeypatch):
    design = FARM["well"]
    log = season_log(design, faults=[Injection("meter_silent", 2 * DAY, end_s=5 * DAY)]).pumps["well"]
    whole = log_summaries.LogSummaries(station_for(design), log).between(0, np.inf, 900)
    monkeypatch.setattr("pumpmon.monitor.replay.ROWS_AT_A_TIME", 301)
    pieces = log_summaries.LogSummaries(station_for(design), log).between(0, np.inf, 900)
    assert set(pieces.sums) == set(whole.sums)
    for name, column in whole.sums.items():
        np.testing.assert_allclose(pieces.sums[name], column, err_msg=name)


def test_the_helsinki_tunnel(shared):
    folder = shared / "data" / "hsy"
    station = load_station(folder / "station.yaml")
    audit = audit_logs(station, read_logs([folder / "log.csv"], station)).to_json()
    expected = json.loads((folder / "expected.json").read_text())["totals"]
    assert [pump["pump"] for pump in audit["pumps"]] == list(expected)
    for pump in audit["pumps"]:
        for key, value in expected[pump["pump"]].items():
            assert pump[key] == (None if value is None else pytest.approx(value, rel=0.005))
    assert any(line.startswith("Head is understated") for line in audit["verdict"])
    assert audit["recommendations"] == []
    assert "wear" not in {part["name"] for pump in audit["pumps"] for part in pump["energy_parts"]}
