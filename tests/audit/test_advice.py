"""Each kind of advice is carried out on the simulator, and must save what was promised."""

import copy
import math
from dataclasses import replace

import numpy as np
import pytest

from pumpmon.audit.run import audit_logs
from pumpmon.config.station import load_station, parse_station
from pumpmon.simulator.conditions import Conditions
from pumpmon.simulator.datasheet import to_yaml
from pumpmon.simulator.designs import FARM, Zone, random_design
from pumpmon.simulator.plant import true_state
from pumpmon.simulator.season import Injection
from pumpmon.sources.logs.reading import read_logs
from tests.support.audits import DAY, START, advice_of, audit_of, log_of, season_of, station_for, true_saving

SEEDS = range(3)


def assert_kept(advice, saved):
    assert 0 < advice.saving_share_low <= saved <= advice.saving_share_high
    assert advice.saving_share_high - advice.saving_share_low < 0.2


def throttled(design, times=9):
    return replace(design, friction_head=design.friction_head * times)


def at_speed(design, factor):
    return replace(design, zones=tuple(replace(zone, speed_ratio=zone.speed_ratio * factor) for zone in design.zones))


@pytest.mark.parametrize("levels", [False, True])
@pytest.mark.parametrize("kind", ["canal", "well", "booster", "piston", "axial"])
def test_a_healthy_well_matched_pump_gets_no_advice(kind, levels):
    for seed in range(5):
        design = random_design(kind, seed)
        audit = audit_of(design, station_for(design, levels=levels), seed)
        assert audit.recommendations == []
        assert audit.to_json()["verdict"][0].startswith("Nothing to fix")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("levels", [False, True])
@pytest.mark.parametrize("kind", ["canal", "well", "booster"])
def test_a_repair(kind, levels, seed):
    sound = random_design(kind, seed)
    worn = replace(sound, wear=0.17)
    advice = advice_of(audit_of(worn, station_for(worn, levels=levels), seed), "repair")
    repaired = replace(sound, trim=advice.setting.get("trim_ratio", 1.0))
    assert_kept(advice, true_saving(worn, at_speed(repaired, advice.setting.get("speed_factor", 1.0)), seed))


@pytest.mark.parametrize("has_curve", [True, False])
def test_a_repair_of_wear_that_grew_during_the_period(has_curve):
    sound = FARM["booster"]
    station = station_for(sound) if has_curve else station_for(sound, curve=None)
    advice = advice_of(audit_of(sound, station, faults=[Injection("wear", 2 * DAY, 3 * DAY)]), "repair")
    worn = replace(sound, wear=0.13)
    # At the speed that gives the worn pump's flow, by the simulator's own curves.
    speeds = np.linspace(0.9, 1, 21)
    flows = [season_of(at_speed(sound, speed), noise=0, days=2).truth["flow"].sum() for speed in speeds]
    speed = np.interp(season_of(worn, noise=0, days=2).truth["flow"].sum(), flows, speeds)
    assert advice.setting.get("speed_factor", speed) == pytest.approx(speed, abs=0.01)
    assert_kept(advice, true_saving(worn, at_speed(sound, speed)))


def test_a_repair_of_leaking_valves():
    design = replace(FARM["piston"], zones=(Zone(),))
    advice = advice_of(audit_of(design, faults=[Injection("valve_leak", 0, size=1.5)]), "repair")
    leaking = true_state(design, Conditions(np.zeros(1), slip=0.18))
    mended = true_state(design, Conditions(np.zeros(1), speed_ratio=advice.setting["speed_factor"]))
    assert mended["flow"] == pytest.approx(leaking["flow"], rel=0.03)
    assert_kept(advice, 1 - (mended["power"] / mended["flow"] * leaking["flow"] / leaking["power"]).item())


@pytest.mark.parametrize("kind", ["canal", "well", "booster"])
def test_a_drifting_flow_meter_is_not_sold_a_repair(kind):
    audit = audit_of(FARM[kind], faults=[Injection("meter_drift", 2 * DAY, 3 * DAY)])
    assert audit.recommendations == []
    assert [finding.kind for finding in audit.pumps[0].findings] == ["flow_meter"]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["canal", "well"])
def test_a_trim_and_a_new_drive(kind, seed):
    design = throttled(random_design(kind, seed), 6)
    audit = audit_of(design, station_for(design, levels=True), seed)
    trim, drive = advice_of(audit, "trim"), advice_of(audit, "drive")
    assert_kept(trim, true_saving(design, replace(design, trim=trim.setting["trim_ratio"]), seed))
    driven = at_speed(replace(design, variable_speed=True), drive.setting["speed_factor"])
    assert_kept(drive, true_saving(design, driven, seed))


def test_a_trim_that_lets_the_valve_be_opened():
    # 400 m of 150 mm pipe with f = 0.0165, and its exit: 45 velocity heads of 0.61 m at the best flow.
    design = replace(FARM["canal"], friction_head=27.4, zones=(Zone(3.5),))
    station = station_for(
        design, levels=True, discharge={"diameter": "150 mm", "gauge_height": "0.4 m", "length": "400 m"}
    )
    audit = audit_of(design, station)
    advice = advice_of(audit, "trim")
    trimmed = replace(design, trim=advice.setting["trim_ratio"], zones=(Zone(1.0),))
    was, now = (season_of(each, noise=0).truth["flow"].sum() for each in (design, trimmed))
    openings = [replace(trimmed, zones=(Zone(friction),)) for friction in np.linspace(1, 2, 21)]
    opened = min(openings, key=lambda each: abs(season_of(each, noise=0, days=8).truth["flow"].sum() - was))
    assert advice.setting["opens_valve"] and now > 0.96 * was
    assert_kept(advice, true_saving(design, opened))
    parts = {part.name: part.energy_kwh for part in audit.pumps[0].energy_parts}
    assert parts["throttling"] / parts["friction"] == pytest.approx(2.5, rel=0.15)


@pytest.mark.parametrize("seed", SEEDS)
def test_slowing_a_pump_that_has_a_drive(seed):
    design = throttled(random_design("booster", seed), 4)
    advice = advice_of(audit_of(design, station_for(design, levels=True), seed), "speed")
    assert advice.setting["speed_factor"] < 1
    assert_kept(advice, true_saving(design, at_speed(design, advice.setting["speed_factor"]), seed))


def test_a_pump_too_slow_for_its_static_head_is_sped_up():
    design = replace(FARM["booster"], outlet_level=56, friction_head=4, zones=(Zone(1, 0.83),))
    advice = advice_of(audit_of(design, station_for(design, levels=True)), "speed")
    assert advice.setting["speed_factor"] > 1
    assert_kept(advice, true_saving(design, at_speed(design, advice.setting["speed_factor"])))


def test_no_drive_is_sold_where_the_head_is_nearly_all_static():
    design = replace(FARM["canal"], outlet_level=39, friction_head=1)
    kinds = {advice.kind for advice in audit_of(design, station_for(design, levels=True)).recommendations}
    assert kinds == {"pump"}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("has_curve", [True, False])
def test_a_better_matched_pump(has_curve, seed):
    design = throttled(random_design("canal", seed), 14)
    station = station_for(design) if has_curve else station_for(design, curve=None)
    advice = advice_of(audit_of(design, station, seed), "pump")
    flow = advice.setting["best_flow_m3h"] / 3600
    scale = (flow / design.best_flow) ** 2
    matched = replace(
        design,
        best_flow=flow,
        best_head=advice.setting["best_head_m"],
        best_efficiency=advice.setting["best_efficiency"],
        friction_head=design.friction_head * scale,
        suction_loss=design.suction_loss * scale,
    )
    assert_kept(advice, true_saving(design, matched, seed))


@pytest.mark.parametrize(("size", "efficiency"), [(160e3, 0.92), (37e3, 0.86)])
def test_a_smaller_or_better_motor(size, efficiency):
    design = replace(FARM["canal"], motor_power=size, motor_efficiency=efficiency)
    advice = advice_of(audit_of(design), "motor")
    assert advice.setting["power_kw"] == 37
    assert_kept(
        advice, true_saving(design, replace(design, motor_power=37e3, motor_efficiency=advice.setting["efficiency"]))
    )


@pytest.mark.parametrize(("density", "size"), [(998, 37), (1250, 45)])
def test_a_motor_is_sized_for_the_liquid(density, size):
    # At run-out, 300 m³/h at 26.1 m and 65 % take 32.8 kW of water and 41.0 kW of brine.
    curve = {
        "flow [m3/h]": [0, 110, 205, 300],
        "head [m]": [47.8, 44.5, 37.3, 26.1],
        "efficiency [%]": [0, 63, 76.3, 65],
    }
    motor = {"power": "160 kW", "frequency": "50 Hz", "efficiency": "88 %"}
    pump = {"curve": curve, "motor": motor, "fluid": {"density": f"{density} kg/m3"}}
    station = parse_station(to_yaml({"site": {"energy_price": 0.2}, "pumps": {"p": pump}}))
    flow = 110 / 3600
    signals = {"flow": flow, "head": 44.5, "shaft_power": density * 9.81 * flow * 44.5 / 0.63}
    audit = audit_logs(station, log_of(START + np.arange(0, DAY, 300), p=signals))
    assert advice_of(audit, "motor").setting["power_kw"] == size


@pytest.mark.parametrize("kind", ["canal", "well", "booster"])
def test_clearing_a_restriction(kind):
    design = FARM[kind]
    audit = audit_of(design, faults=[Injection("throttled", 4 * DAY)])
    shut, clear = (season_of(design, noise=0, faults=faults).truth for faults in ([Injection("throttled", 0)], []))
    assert [advice.kind for advice in audit.recommendations] == ["restriction"]
    saved = 1 - clear["power"].sum() / clear["flow"].sum() * shut["flow"].sum() / shut["power"].sum()
    assert_kept(audit.recommendations[0], saved)


def test_a_burst_is_named_and_the_pump_is_not_fitted_to_it():
    audit = audit_of(FARM["booster"], faults=[Injection("burst", 4 * DAY)])
    assert audit.recommendations == []
    assert "burst" in next(it for it in audit.pumps[0].findings if it.kind == "moved").text.metric


def test_cheaper_hours():
    design = FARM["canal"]
    station = station_for(design, site={"tariff": [{"hours": "12:00-18:00", "price": 0.4}, {"price": 0.1}]})
    advice = advice_of(audit_of(design, station), "hours")
    season = season_of(design, noise=0)
    power = season.truth["power"]

    def cost(delay_hours):
        hour = (season.time / 3600 + delay_hours) % 24
        return (power * np.where((hour >= 12) & (hour < 18), 0.4, 0.1)).sum()

    # The day's run, from about 05:00 to 21:00, now starts at about 19:00.
    assert_kept(advice, 1 - cost(14) / cost(0))
    assert advice.saving_kwh_per_year == 0


def test_overlapping_savings_are_ranked_and_not_added_up():
    design = throttled(FARM["canal"])
    audit = audit_of(design, station_for(design, levels=True, quotes={"trim": 900, "hours_a_year": 2000}))
    money = [advice.saving_per_year for advice in audit.recommendations]
    assert len(money) >= 3 and money == sorted(money, reverse=True)
    assert audit.saving_per_year == money[0]
    trim, truth = advice_of(audit, "trim"), season_of(design, noise=0).truth["power"]
    assert trim.saving_per_year == pytest.approx(
        trim.saving_share * truth[truth > 0].mean() / 1000 * 2000 * 0.18, rel=0.03
    )
    assert trim.payback_years == pytest.approx(900 / trim.saving_per_year)


def test_a_saving_within_the_uncertainty_is_not_recommended():
    worn = replace(FARM["canal"], wear=0.17)
    rough = {"flow": {"point": "meter.flow", "accuracy": "20 %"}}
    text = station_for(worn).model_dump(mode="json", include={"pumps"}, exclude_unset=True, by_alias=True)
    text["pumps"]["canal"]["signals"] = rough
    text["connections"] = {"line": {"url": "modbus-tcp://127.0.0.1:502"}}
    text["devices"] = {
        "meter": {
            "connection": "line",
            "points": {"flow": {"table": "input", "address": 0, "type": "float32", "unit": "m3/h"}},
        }
    }
    assert advice_of(audit_of(worn), "repair")
    assert audit_of(worn, parse_station(to_yaml(text))).recommendations == []


class ParallelPlant:
    """Like pumps with drives, holding 30 m in a common main: H = 50·n² − 5000·Q², best at 50 L/s and full speed."""

    HEAD = 30.0

    @classmethod
    def signals(cls, flow):
        speed = np.sqrt((cls.HEAD + 5000 * flow**2) / 50)
        ratio = flow / speed / 0.05
        shaft = 9789 * 0.05 * cls.HEAD * speed / (0.8 * (2 - ratio))
        on = flow > 0
        return {"flow": flow, "head": cls.HEAD, "frequency": 50 * speed * on, "power": on * (shaft * 1.05 + 700) / 0.97}

    @classmethod
    def station(cls):
        flows = np.linspace(0, 0.08, 9)
        pump = {
            "curve": {
                "speed": "1470 rpm",
                "flow [m3/s]": flows.tolist(),
                "head [m]": (50 - 5000 * flows**2).tolist(),
                "efficiency": (0.8 * flows / 0.05 * (2 - flows / 0.05)).tolist(),
            },
            "motor": {"power": "30 kW", "frequency": "50 Hz", "efficiency": "93 %"},
            "drive": {"type": "vfd"},
        }
        pumps = {name: copy.deepcopy(pump) for name in "abc"}
        return parse_station(
            to_yaml({"site": {"energy_price": 0.1}, "pumps": pumps, "stations": {"main": {"pumps": list("abc")}}})
        )


def test_the_best_combination_of_parallel_pumps():
    time = START + np.arange(0, 7 * DAY, 300.0)
    demand = 0.09 + 0.05 * np.sin(time // 3600 * 2 * math.pi / 24)
    log = log_of(time, **{name: ParallelPlant.signals(demand / 3) for name in "abc"})
    audit = audit_logs(ParallelPlant.station(), log)
    advice = advice_of(audit, "sequence")
    schedule = advice.setting["schedule"]
    assert [len(step["pumps"]) for step in schedule] == [1, 2, 3]
    step = np.searchsorted([step["up_to_flow_m3h"] / 3600 * 1.001 for step in schedule[:-1]], demand)
    count = np.array([len(step["pumps"]) for step in schedule])[step]
    before, after = (ParallelPlant.signals(demand / running)["power"] * running for running in (3, count))
    assert ParallelPlant.signals(demand / count)["frequency"].max() < 50.5
    assert_kept(advice, 1 - after.sum() / before.sum())
    counted = [each.saving_per_year for each in audit.recommendations if each.counted]
    assert audit.saving_per_year == pytest.approx(sum(counted))
    assert len(counted) == (1 if advice.counted else 3)

    flows = {name: np.where(count > index, demand / count, 0.0) for index, name in enumerate("abc")}
    log = log_of(time, **{name: ParallelPlant.signals(flow) for name, flow in flows.items()})
    assert audit_logs(ParallelPlant.station(), log).recommendations == []


@pytest.mark.parametrize(
    ("scenario", "kinds"),
    [
        ("well-wear", ["repair"]),
        ("piston-valve-leak", ["repair"]),
        ("canal-throttled", ["restriction"]),
        ("booster-meter-drift", []),
        ("canal-healthy", []),
    ],
)
def test_logs_from_another_simulator(shared, scenario, kinds):
    folder = shared / "scenarios" / scenario
    station = load_station(folder / "station.yaml")
    audit = audit_logs(station, read_logs([folder / "log.csv.gz"], station))
    assert [advice.kind for advice in audit.recommendations] == kinds
