"""Reloads and faults, with the agent in this process. Its pump has constant signals, far from its best flow."""

import json
import logging
import os
import signal
import socket
import threading
import time

import httpx
import pytest

from pumpmon.config.station import load_station
from pumpmon.storage.sqlite.command_requests import submit
from pumpmon.storage.store import Store
from tests.support.agents import run_agent
from tests.support.scripted_influx import scripted_influx
from tests.support.servers import wait_for
from tests.support.stored import raw_times

pytestmark = pytest.mark.usefixtures("own_signals")


def write_station(folder, head=38, **more):
    curve = {"speed": "1475 rpm", "flow [m3/h]": [0, 100, 200, 300], "head [m]": [40, 38, 33, 25]}
    signals = {"flow": {"value": "60 m3/h"}, "head": {"value": f"{head} m"}, "power": {"value": "14 kW"}}
    given = {"poll_interval": "0.05 s", "alerts": {"settle": "0 s", "delay": "0.1 s"}, "web": {"enabled": False}}
    given["pumps"] = {"a": {"curve": curve | {"efficiency [%]": [0, 60, 78, 65]}, "signals": signals}}
    (folder / "station.yaml").write_text(json.dumps(given | more))
    return folder / "station.yaml"


def head(agent):
    return agent.latest()["a"].values["head_m"]


def let_poll(agent, count=3):
    wanted = agent.health().polls + count
    wait_for(lambda: agent.health().polls >= wanted)


def reload():
    os.kill(os.getpid(), signal.SIGHUP)


def stored(file):
    return Store.read_only(load_station(file))


def set_writable(agent, is_writable):
    database = agent._recorder.store.database
    with database.lock:
        database._writer.execute(f"PRAGMA query_only = {not is_writable}")


def test_a_reload_while_the_disk_takes_nothing_loses_no_sample_or_alert(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    file = write_station(tmp_path, alerts={"settle": "0 s", "delay": "0.5 s"})

    def scenario(agent, url):
        set_writable(agent, False)
        wait_for(lambda: "raised: a: off_bep" in caplog.text)
        write_station(tmp_path, head=39)
        reload()
        wait_for(lambda: head(agent) == 39)
        let_poll(agent, 10)
        set_writable(agent, True)
        return agent

    agent = run_agent(file, scenario)
    assert len(raw_times(stored(file))) == agent.health().polls
    assert [alert.kind for alert in stored(file).alerts()] == ["off_bep"]
    assert caplog.text.count("raised: a: off_bep") == 1


def test_a_reload_counts_no_time_twice(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    file = write_station(tmp_path, poll_interval="1 h")

    def scenario(agent, url):
        reload()
        wait_for(lambda: "reloaded" in caplog.text)
        return head(agent)

    assert run_agent(file, scenario) == 38
    assert stored(file).samples("a", 0, 2**50).column("hold_s").tolist() == [3600]


@pytest.mark.parametrize("words", ["another program is using that port", "data_dir: cannot change"])
def test_a_reload_that_is_refused_changes_nothing(tmp_path, words):
    def scenario(agent, url):
        with socket.create_server(("127.0.0.1", 0)) as taken:
            web = {"web": {"listen": f"127.0.0.1:{taken.getsockname()[1]}"}}
            write_station(tmp_path, head=39, **(web if "port" in words else {"data_dir": "other"}))
            reload()
            [problem] = wait_for(lambda: agent.health().problems)
        let_poll(agent)
        assert words in problem
        return head(agent)

    assert run_agent(write_station(tmp_path), scenario) == 38


def test_a_late_reply_from_the_former_server_costs_the_new_one_nothing(tmp_path):
    released = threading.Event()
    with (
        scripted_influx(lambda request: released.wait(60) and None if "\npump," in request.text else None) as former,
        scripted_influx(lambda request: (503, "")) as new,
    ):

        def scenario(agent, url):
            wait_for(lambda: any("\npump," in request.text for request in former.requests))
            write_station(tmp_path, influxdb=new.settings)
            reload()
            wait_for(lambda: new.requests)
            released.set()
            wait_for(lambda: sum(thread.name == "influxdb" for thread in threading.enumerate()) == 1)
            new.answer = lambda request: None

        run_agent(file := write_station(tmp_path, influxdb=former.settings), scenario)
    assert sorted(set(new.times())) == raw_times(stored(file))


@pytest.mark.parametrize(
    ("broken", "part"),
    [
        ("pumpmon.storage.store.Store.maintain", "storing"),
        ("pumpmon.alerts.notify.dispatcher.Dispatcher.messages", "notifying"),
        ("pumpmon.alerts.notify.dispatcher.Dispatcher.reminders", "reminding"),
        ("pumpmon.alerts.engine.AlertEngine.unsaved_state", "saving what was learned"),
        ("pumpmon.alerts.engine.AlertEngine.observe", "alerting for a"),
    ],
)
def test_a_fault_in_one_part_is_reported_once_and_stops_no_other(tmp_path, monkeypatch, caplog, broken, part):
    monkeypatch.setattr(broken, lambda *arguments: 1 / 0)
    file = write_station(tmp_path)

    def scenario(agent, url):
        wait_for(lambda: agent.health().problems)
        submit(agent.station, {"action": "reset_baseline", "pump": "a"})
        let_poll(agent)
        return agent

    health = run_agent(file, scenario).health()
    assert [problem.partition(" met a fault")[0] for problem in health.problems] == [part]
    assert len(raw_times(stored(file))) == health.polls
    assert caplog.text.count("met a fault") == 1


def test_polls_that_keep_failing_count_as_a_stall_until_they_work_again(tmp_path, monkeypatch):
    def scenario(agent, url):
        with monkeypatch.context() as broken:
            broken.setattr("pumpmon.monitor.sampler.Sampler.sample", lambda *arguments: 1 / 0)
            wait_for(lambda: agent.health().problems and not agent.health().polling)
        wait_for(lambda: agent.health().polling)
        return agent.health().problems

    monkeypatch.setattr("pumpmon.agent.agent._STALLED_AFTER", 0.3)
    [problem] = run_agent(write_station(tmp_path), scenario)
    assert problem.startswith("polling met a fault in pumpmon (ZeroDivisionError)")


def test_a_database_deleted_in_use_is_begun_anew_with_its_open_alerts(tmp_path):
    file = write_station(tmp_path, web={"listen": "127.0.0.1:0"})

    def scenario(agent, url):
        with httpx.Client(base_url=url, timeout=60) as browser:
            [alert] = wait_for(lambda: browser.get("/api/v1/alerts").json())
        (tmp_path / "data/pumpmon.db").unlink()
        [problem] = wait_for(lambda: agent.health().problems)
        assert "deleted" in problem
        let_poll(agent)
        assert [again.id for again in wait_for(stored(file).alerts)] == [alert["id"]]
        return time.time()

    noticed = run_agent(file, scenario)
    assert raw_times(stored(file))[0] < noticed
