"""A whole agent with a wrong clock, no disk and a half-dead link, each imitated in this process."""

import json
import socket
import sqlite3
import time
from contextlib import ExitStack
from urllib.parse import urlsplit

import numpy as np
import pytest
import requests

from benchmarks.soak import failures, soak
from pumpmon.alerts.notify.heartbeat import beat
from pumpmon.config.notify import Heartbeat
from pumpmon.storage.store import Store
from tests.support.agents import run_agent
from tests.support.servers import wait_for
from tests.support.shed import shed, shed_station

pytestmark = pytest.mark.usefixtures("own_signals")
YEAR = 365 * 86_400
true_time = time.time


@pytest.fixture
def far():
    with shed() as ends:
        yield ends


@pytest.fixture
def wrong(monkeypatch):
    """Its one item is how far the clock is out."""
    by = [0.0]
    monkeypatch.setattr(time, "time", lambda: true_time() + by[0])
    return by


def polls(agent, count=5):
    until = agent.health().polls + count
    wait_for(lambda: agent.health().polls >= until)


def said(agent):
    return " ".join(agent.health().problems)


def has_sent_history(far):
    """Anything but a sign of life."""
    return any(not name.startswith("pump_agent") for name, _ in list(far.points))


def stored(station):
    store = Store.read_only(station)
    return store, store.samples("a", 0, 2**50)


@pytest.mark.parametrize("by", [-1.79e9, YEAR, -3600])
def test_a_clock_that_is_wrong_for_a_moment_dates_nothing(tmp_path, far, wrong, by):
    station, began = shed_station(tmp_path, far), true_time()

    def scenario(agent, url):
        wrong[0], far.flow = by, 50.0
        wait_for(lambda: far.messages and "has jumped" in said(agent))
        wrong[0] = 0
        wait_for(lambda: "no time was affected" in said(agent))

    run_agent(tmp_path / "station.yaml", scenario)
    store, table = stored(station)
    times = [*table.time, *(alert.raised_at for alert in store.alerts()), *store.extent("north")]
    times += [moment / 1000 for name, moment in far.points if name.startswith(("pump,", "pump_alert"))]
    assert began < min(times) < max(times) < true_time()


@pytest.mark.parametrize("by", [-1.79e9, YEAR, -3 * 86_400])
def test_samples_and_alerts_from_before_the_clock_was_set_are_moved(tmp_path, far, wrong, monkeypatch, by):
    monkeypatch.setattr("pumpmon.agent.clock.PROBATION", 0.1)
    station, began = shed_station(tmp_path, far), true_time()
    wrong[0], far.flow = by, 50.0

    def scenario(agent, url):
        wait_for(lambda: far.messages and (has_sent_history(far) or "not set" in said(agent)))
        polls(agent)
        assert has_sent_history(far) == (by > -1e9)
        wrong[0], set_at = 0, true_time()
        wait_for(lambda: "moved to their right time" in said(agent) and "not set" not in said(agent))
        # Long enough for a reminder to go out, were it still timed by the old clock.
        polls(agent, 30)
        assert len(far.messages) == 1
        far.flow = 180.0
        wait_for(lambda: len(far.messages) > 1)
        return set_at, agent.health().polls

    set_at, count = run_agent(tmp_path / "station.yaml", scenario)
    store, table = stored(station)
    (alert,) = store.alerts()
    assert len(table) >= count - 1
    assert began < table.time[0] <= alert.raised_at + 0.002 < set_at < alert.cleared_at < true_time()
    assert store.extent("north") == pytest.approx(table.time[[0, -1]], abs=0.01, rel=0)
    around_the_wrong_time = store.summaries("north", "a", began + by - 3600, began + by + 3600, 60)
    assert not around_the_wrong_time.column("covered_s").any()
    events = [it["event"] for (name, _), it in sorted(far.points.items()) if name.startswith("pump_alert")]
    assert [it for it in events if it != '"withdrawn"'] == ['"raised"', '"cleared"']


def refuse(*arguments, **options):
    error = sqlite3.OperationalError("disk I/O error")
    error.sqlite_errorcode = sqlite3.SQLITE_IOERR
    raise error


@pytest.mark.parametrize("from_the_start", [False, True])
def test_with_no_disk_the_pages_stay_true_and_notifications_go_out(tmp_path, far, monkeypatch, from_the_start):
    monkeypatch.setattr("pumpmon.agent.pipeline._UNWRITABLE_WORTH_TELLING", 0)
    station, connect = shed_station(tmp_path, far), sqlite3.connect
    with Store.open(station) as store:
        store.record([], state={"rested_depth/a": '{"depth_m": 5}'})
    if from_the_start:
        monkeypatch.setattr(sqlite3, "connect", refuse)

    def scenario(agent, url):
        database = agent._recorder.store.database
        with database.lock:
            monkeypatch.setattr(sqlite3, "connect", refuse)
            database.close()
        far.flow = 50.0
        (alert,) = wait_for(lambda: requests.get(f"{url}/api/v1/alerts").json())
        wait_for(lambda: len(far.messages) == 2)
        overview = requests.get(f"{url}/ui/overview").json()
        assert overview["counts"]["critical"] == 1
        assert "the disk is full or failing" in overview["problems"][0]
        assert "InfluxDB" not in json.dumps(overview["problems"])
        assert requests.get(f"{url}/ui/pump?pump=a").json()["alerts"][0]["id"] == alert["id"]
        assert requests.post(f"{url}/api/v1/alerts/{alert['id']}/ack").json()["acknowledged_at"]
        monkeypatch.setattr(sqlite3, "connect", connect)
        wait_for(lambda: not said(agent))
        return agent.health().polls

    count = run_agent(tmp_path / "station.yaml", scenario)
    store, table = stored(station)
    assert len(table) >= count - 1
    assert [bool(alert.acknowledged_at) for alert in store.alerts()] == [True]
    assert store.saved("north", "rested_depth/a") == '{"depth_m": 5}'
    assert any("the disk cannot be written" in message["title"] for message in far.messages)


def test_a_peer_that_trickles_is_given_up_on_and_a_repeated_message_keeps_its_id(tmp_path, far, monkeypatch):
    monkeypatch.setattr("pumpmon.alerts.notify.heartbeat._TIMEOUT", 0.2)
    shed_station(tmp_path, far)

    def scenario(agent, url):
        wait_for(lambda: agent.health().influxdb["up"])
        far.trickles, far.flow = True, 50.0
        wait_for(lambda: "timed out" in agent.health().influxdb["problem"])
        wait_for(lambda: "timed out" in agent.health().notifications[0]["problem"])
        assert "timed out" in beat(Heartbeat(url=f"http://{far.web}/beat"))
        far.trickles = False
        wait_for(lambda: agent.health().notifications[0]["up"] and agent.health().influxdb["up"])

    run_agent(tmp_path / "station.yaml", scenario)
    (only,) = {message["id"] for message in far.messages}
    assert len(far.messages) > 1
    assert f"Message {only}." in far.messages[0]["message"]


def test_connections_that_say_nothing_shut_nobody_out_and_are_closed(tmp_path, far, monkeypatch):
    shed_station(tmp_path, far)

    def scenario(agent, url):
        with ExitStack() as stack:
            address = ("127.0.0.1", urlsplit(url).port)
            idle = [stack.enter_context(socket.create_connection(address, 30)) for _ in range(260)]
            idle[-1].sendall(b"GET /healthz HTTP/1.1\r\nHo")
            assert requests.get(f"{url}/healthz").status_code == 200
            monkeypatch.setattr("pumpmon.web.connections.SECONDS_TO_ASK", 0.1)
            assert {each.recv(1) for each in idle} == {b""}

    run_agent(tmp_path / "station.yaml", scenario)


def test_what_a_meter_counted_while_the_agent_was_down_is_counted_once(tmp_path, far):
    station = shed_station(tmp_path, far)
    for _ in range(3):
        run_agent(tmp_path / "station.yaml", lambda agent, url: polls(agent))
    table = stored(station)[1]
    readings = table.column("flow_total_m3")
    assert np.nansum(table.column("counted_volume_m3")) == pytest.approx(np.nanmax(readings) - np.nanmin(readings))


def test_a_short_soak_loses_doubles_and_mistimes_nothing(tmp_path):
    counts = soak(tmp_path, 20, seed=3)
    assert failures(counts) == {}
    assert counts["stored samples"] > 0
    assert sum(count for name, count in counts.items() if name.startswith("kills")) == 20
