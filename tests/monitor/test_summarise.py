import numpy as np
import pytest

from pumpmon.monitor.replay import LogReplay, work_out_log
from pumpmon.monitor.summaries import Summaries
from pumpmon.monitor.summarise import BEP_BANDS, COLUMNS, NPSH_BANDS, UNSUMMED_RESULTS, summarise
from pumpmon.simulator.designs import FARM
from pumpmon.simulator.season import Injection
from tests.support.audits import DAY, START, log_of, season_log, station_for


def table_of(design, log):
    station = station_for(design)
    return work_out_log(station, log.pumps[design.name]), station.pumps[design.name]


@pytest.mark.parametrize("kind", list(FARM))
def test_two_halves_add_up_to_the_whole(kind):
    log = season_log(FARM[kind], days=1, interval=20, faults=[Injection("meter_silent", DAY / 2, end_s=0.6 * DAY)])
    table, pump = table_of(FARM[kind], log)
    whole = summarise(table, pump)
    halves = Summaries.merge([summarise(table.take(rows), pump) for rows in (slice(1501), slice(1501, None))], 60)
    assert set(halves.sums) == set(whole.sums) <= set(COLUMNS)
    for name, column in whole.sums.items():
        assert np.isfinite(column).all()
        np.testing.assert_allclose(halves.sums[name], column, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("kind", list(FARM))
@pytest.mark.parametrize("missing", [None, "flow", "suction_pressure", "discharge_pressure"])
def test_leaving_out_the_unsummed_results_changes_no_other_column(kind, missing):
    log = season_log(FARM[kind], days=1, interval=60).pumps[FARM[kind].name]
    log.signals.pop(missing, None)
    station = station_for(FARM[kind])
    whole, lean = (
        summarise(*LogReplay(station, log, unwanted=unwanted).stretches(0, len(log.time)), station.pumps[log.pump]).sums
        for unwanted in (frozenset(), UNSUMMED_RESULTS)
    )
    assert set(lean) <= set(whole)
    assert missing or set(lean) != set(whole)
    assert all(name.startswith(tuple(UNSUMMED_RESULTS)) for name in set(whole) - set(lean))
    for name, column in lean.items():
        np.testing.assert_array_equal(column, whole[name], err_msg=name)


def test_a_sample_counts_whole_where_it_starts_and_in_one_band():
    design = FARM["canal"]
    flow = np.array([0.45, 0.75, 1.0, 1.3]) * design.best_flow
    signals = {
        "flow": flow,
        "suction_pressure": np.array([-1, -1, -65, -65]) * 1e3,
        "discharge_pressure": 2e5,
        "power": 30e3,
    }
    summaries = summarise(*table_of(design, log_of(START + np.array([0, 50, 100, 150]), canal=signals)))
    assert (summaries.time - START).tolist() == [0, 60, 120]
    assert summaries.column("covered_s").tolist() == [100, 50, 50]
    assert summaries.mean("flow_m3h") == pytest.approx([132, 220, 286])
    assert [summaries.column(name).sum() for name in BEP_BANDS] == [50, 0, 50, 0, 50, 0, 50, 0]
    assert [summaries.column(name).sum() for name in NPSH_BANDS] == [50, 50, 0, 100]
