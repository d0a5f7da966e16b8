"""History in which a wrong clock, under an older pumpmon, has dated a few rows."""

import time

import numpy as np
import pytest

from pumpmon.audit.amounts.span import time_spanned
from pumpmon.storage.influx.forwarder import Forwarder
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.sqlite.measurements.retiming import Stretch
from pumpmon.storage.store import Store
from tests.support.stored import DAY, HOUR, START, make_change, make_station, make_table, run_cycles

STRAYS = {"1970": [30], "next year": [time.time() + 365 * DAY], "since passed": [START + 200 * DAY]}
STRAYS["all, and twice"] = [30, 5000, START - 400 * DAY, START + 200 * DAY, time.time() + 99 * DAY]


def record(station, strays):
    with Store.open(station) as store:
        store.record_table(make_table(START, DAY))
        for moment in strays:
            run_cycles(store, round(moment), 10)
        run_cycles(store, START + DAY, 200)
        Forwarder(station, store).drain()
    return store


@pytest.mark.parametrize("strays", STRAYS.values(), ids=STRAYS)
def test_no_stray_moves_the_period(tmp_path, strays):
    assert record(make_station(tmp_path), strays).extent("north") == (START, START + DAY + 195.001)


def test_no_stray_moves_a_hubs_period_or_is_its_latest_sample(tmp_path, influxdb):
    station = make_station(tmp_path, influxdb=influxdb)
    record(station, [*STRAYS["1970"], *STRAYS["next year"]])
    hub = InfluxHistory(station.influxdb)
    assert hub.extent("north") == (START, START + DAY + 195.001)
    assert hub.latest("north")["a"].time == START + DAY + 195


def test_an_older_alert_that_cleared_while_the_clock_was_behind_is_put_right(tmp_path):
    with Store.open(make_station(tmp_path)) as store:
        store.record([], [make_change(START)])
        store.begin_stretch(stretch := Stretch("boot", 0.0, 0.0))
        store.record([], [make_change(START + 100 - 3 * DAY, "cleared", raised_at=START)])
        store.retime(3 * DAY, stretch)
        (alert,) = store.alerts()
        assert (alert.raised_at, alert.cleared_at) == (START, START + 100)
        assert [change.time for change in store.alert_changes(alert.id)] == [START, START + 100]


@pytest.mark.parametrize(
    ("start", "seconds"), [(START + 200 * DAY, HOUR), (round(time.time()) - 120, 60)], ids=["long ago", "just now"]
)
def test_a_short_run_after_a_winter_is_no_stray(tmp_path, start, seconds):
    with Store.open(make_station(tmp_path)) as store:
        store.record_table(make_table(START, DAY))
        store.record_table(make_table(start, seconds))
        assert store.extent("north")[1] == pytest.approx(start + seconds - 60, abs=0.01, rel=0)


@pytest.mark.parametrize(
    ("others", "covered", "expected"),
    [
        ([0], 3, 10 * DAY + 3),
        ([START + 365 * DAY], 5, 10 * DAY + 5),
        ([0, START - 9 * DAY, START + 365 * DAY], 5, 10 * DAY + 15),
        (START + 200 * DAY + HOUR * np.arange(24), HOUR, 201 * DAY),
    ],
)
def test_a_year_is_scaled_from_the_time_without_strays_and_with_its_winter(others, covered, expected):
    time = np.concatenate((START + HOUR * np.arange(240), others))
    seconds = np.concatenate((np.full(240, HOUR), np.full(len(others), covered))).astype(float)
    assert time_spanned(np.sort(time), seconds[np.argsort(time)]) == expected
