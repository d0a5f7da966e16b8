"""What the dashboard asks of the audit, inside the agent's process."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from pumpmon.audit.amounts.log_summaries import LogSummaries
from pumpmon.audit.waste import wasted_per_month
from pumpmon.audit.what_if import what_if
from pumpmon.audit.working.system import system_curve
from pumpmon.errors import InputError
from pumpmon.simulator.designs import FARM, Zone
from tests.support.audits import START, audit_of, log_of, season_of, station_for, summaries_of, true_saving

CANAL = replace(FARM["canal"], zones=(Zone(),))


@pytest.mark.parametrize("levels", [True, False])
@pytest.mark.parametrize(
    ("change", "changed"),
    [
        ({"trim_ratio": 0.9}, replace(CANAL, trim=0.9)),
        ({"speed_ratio": 0.9}, replace(CANAL, variable_speed=True, zones=(Zone(1, 0.9),))),
    ],
)
def test_another_speed_or_trim_lands_where_the_simulator_does(change, changed, levels):
    station = station_for(CANAL, levels=levels)
    answer = what_if(station, "canal", summaries_of(CANAL, station), **change)
    assert answer["saving_share_low"] <= true_saving(CANAL, changed) <= answer["saving_share_high"]
    assert answer["saving_per_year"] == pytest.approx(answer["now"]["cost_per_year"] - answer["then"]["cost_per_year"])
    assert any("static head is not known" in note for note in answer["notes"]) != levels
    if levels:
        truth = season_of(changed, noise=0).truth
        on = truth["flow"] > 0
        point = [truth[name][on].mean() * factor for name, factor in (("flow", 3600), ("head", 1), ("power", 1e-3))]
        assert [answer["then"][key] for key in ("flow_m3h", "head_m", "input_power_kw")] == pytest.approx(
            point, rel=0.025
        )


def test_no_change_saves_nothing():
    station = station_for(CANAL)
    answer = what_if(station, "canal", summaries_of(CANAL, station))
    assert answer["then"] == pytest.approx(answer["now"], rel=1e-4)


@pytest.mark.parametrize(
    ("change", "message"), [({"speed_ratio": 0.5}, "static head"), ({"trim_ratio": 1.2}, "out of range")]
)
def test_a_change_with_no_answer_says_why(change, message):
    station = station_for(CANAL, levels=True)
    with pytest.raises(InputError, match=message):
        what_if(station, "canal", summaries_of(CANAL, station), **change)


def test_the_system_curve_is_fitted_from_several_speeds():
    design = replace(FARM["booster"], zones=(Zone(1, 0.7), Zone(1, 0.85), Zone(1, 1)))
    station = station_for(design)
    curve = system_curve(station, "booster", summaries_of(design, station))
    assert (curve.head(0.0), curve.head(design.best_flow)) == pytest.approx((12, 59.5), abs=1)


def test_one_speed_gives_a_system_curve_only_with_both_levels():
    bare, told = station_for(CANAL), station_for(CANAL, levels=True)
    assert system_curve(bare, "canal", summaries_of(CANAL, bare)) is None
    assert system_curve(told, "canal", summaries_of(CANAL, told)).head(0.0) == pytest.approx(14, abs=0.2)


def test_waste_is_what_the_audit_would_save():
    worn, station = replace(CANAL, wear=0.17), station_for(CANAL)
    assert wasted_per_month(station, "canal", summaries_of(CANAL, station)) == 0
    wasted = wasted_per_month(station, "canal", summaries_of(worn, station))
    assert wasted == pytest.approx(audit_of(worn).saving_per_year / 12, rel=0.02)
    assert (
        wasted_per_month(station_for(worn, site={"energy_price": None}), "canal", summaries_of(worn, station)) is None
    )


def test_the_agent_stays_light():
    program = (
        "import sys, pumpmon.audit.waste, pumpmon.audit.working.system, pumpmon.audit.what_if;"
        "print([name for name in ('pandas', 'scipy', 'jinja2') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_no_saving_is_claimed_for_more_hours_than_a_year_has():
    station = station_for(CANAL, levels=True)
    pump = station.pumps["canal"]
    busy = pump.model_copy(update={"quotes": pump.quotes.model_copy(update={"hours_a_year": 8000})})
    answer = what_if(station.model_copy(update={"pumps": {"canal": busy}}), "canal", summaries_of(CANAL, station), 0.85)
    assert answer["then"]["run_hours_per_year"] > 8784
    assert "a year has 8,760" in answer["shortfall"]
    assert answer["saving_per_year"] is answer["saving_share"] is None


def test_the_saving_follows_the_table_and_moves_smoothly_with_the_speed():
    station = station_for(CANAL)
    summaries = summaries_of(CANAL, station)
    answers = {speed: what_if(station, "canal", summaries, speed / 100) for speed in (99, 98, 97, 96, 90, 85)}
    for answer in (each for each in answers.values() if not each["shortfall"]):
        assert answer["saving_share"] == pytest.approx(
            1 - answer["then"]["cost_per_year"] / answer["now"]["cost_per_year"]
        )
        assert answer["saving_share_low"] <= answer["saving_share"] <= answer["saving_share_high"]
        line = answer["system"]
        on_the_line = np.interp(answer["then"]["flow_m3h"], line["flow_m3h"], line["head_m"])
        assert on_the_line == pytest.approx(answer["then"]["head_m"], rel=0.01)
    steps = np.diff([answers[speed]["saving_share"] for speed in (99, 98, 97, 96)])
    assert np.ptp(steps) < 0.003


@pytest.mark.parametrize("lift", [None, 38.5])
@pytest.mark.parametrize(("flow", "head"), [(180, 40.3), (130, 41.9), (70, 41.2)])
def test_no_change_moves_nothing_on_a_curve_that_rises_before_it_falls(flow, head, lift):
    curve = {
        "flow [m3/h]": [0, 50, 100, 150, 200, 250, 300],
        "head [m]": [38, 40.5, 42, 41.5, 39, 34, 27],
        "efficiency [%]": [0, 38, 62, 75, 79, 76, 66],
    }
    station = station_for(CANAL, curve=curve)
    signals = {"flow": flow / 3600, "head": head, "power": 29e3}
    signals |= {"source_level": 0.0, "discharge_level": lift} if lift else {}
    log = log_of(START + 60.0 * np.arange(600), canal=signals).pumps["canal"]
    summaries = LogSummaries(station, log).between(0, np.inf, 900)
    same = what_if(station, "canal", summaries, speed_ratio=1.0)
    assert same["then"]["flow_m3h"] == pytest.approx(flow, rel=1e-3)
    assert (same["saving_share_low"], same["saving_share_high"]) == pytest.approx((0, 0), abs=0.02)


def test_a_change_that_may_stop_the_water_says_so_and_keeps_a_finite_range():
    station = station_for(CANAL)
    answer = what_if(station, "canal", summaries_of(CANAL, station), speed_ratio=0.85)
    assert answer["saving_share_low"] == pytest.approx(answer["saving_share"] - 1)
    assert any("would deliver little" in note for note in answer["notes"])
