"""What hubs tell, to whom, and that several of them tell it once."""

import json
import time
from contextlib import ExitStack

import pytest

from pumpmon.agent.hub import election, notices, rounds, serving
from pumpmon.alerts.resting import rest_key, rest_note
from pumpmon.config.hub import Hub, load_hub
from pumpmon.errors import InputError
from pumpmon.storage.influx.forwarder import Forwarder
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.store import Store
from tests.support.commands import Running
from tests.support.inboxes import Webhook
from tests.support.scripted_influx import scripted_influx
from tests.support.servers import free_port, wait_for
from tests.support.sites import report
from tests.support.stored import DAY, HOUR, make_change, make_station, make_table


@pytest.fixture
def inbox():
    """Any server that takes a POST will do. `titles(path)` are those of the messages that came to one address."""
    with scripted_influx(lambda request: (200, "")) as server:
        server.url = server.settings["url"].replace("http", "json")
        server.titles = lambda path: [json.loads(it.text)["title"] for it in server.requests if it.path == path]
        yield server


def start_hub(influx, targets, **more):
    hub = Hub.model_validate({"influxdb": influx, "notify": targets, **more})
    history = InfluxHistory(hub.influxdb, keep_seconds=0.05)
    running_hub = rounds.Rounds(hub, history, serving.hub_backend(history, hub.influxdb, hub.web))
    running_hub.start()
    return running_hub


@pytest.fixture(autouse=True)
def _quickly(monkeypatch):
    monkeypatch.setattr(rounds, "_SECONDS_BETWEEN_ROUNDS", 0.2)
    monkeypatch.setattr(election, "SETTLING", 1.5)
    monkeypatch.setattr(notices, "TIME_TO_CATCH_UP", 0.5)


def test_two_hubs_tell_each_thing_once_to_the_sites_own_target(tmp_path, influx, inbox):
    now = time.time()
    report(tmp_path, influx, "north", changes=[make_change(now - DAY)])
    report(tmp_path, influx, "south", age=HOUR)
    report(tmp_path, influx, "winter", age=DAY, state={rest_key("a"): rest_note(now + DAY)})
    targets = [
        {"url": f"{inbox.url}/dealer"},
        {"url": f"{inbox.url}/north", "sites": ["north"]},
        {"url": f"{inbox.url}/grave", "min_severity": "critical"},
    ]
    with ExitStack() as running:
        first = start_hub(influx, targets)
        running.callback(first.stop)
        running.callback(start_hub(influx, targets).stop)
        report(tmp_path, influx, "north", changes=[make_change(now)])
        wait_for(lambda: len(inbox.titles("/dealer")) >= 2 and inbox.titles("/north") and inbox.titles("/grave"))
        first.stop()
        report(tmp_path, influx, "south")
        report(tmp_path, influx, "north", changes=[make_change(now + 1, "cleared", raised_at=now)])
        wait_for(lambda: len(inbox.requests) >= 8)
    with ExitStack() as running:
        running.callback(start_hub(influx, targets).stop)
        report(tmp_path, influx, "south", changes=[make_change(now + 2, site="south", severity="critical")])
        wait_for(lambda: len(inbox.requests) >= 10)

    def told(path):
        return sorted(": ".join(title.split(": ")[:2]) for title in inbox.titles(path))

    assert told("/north") == ["Cleared: a at north", "Warning: a at north"]
    assert told("/grave") == ["Back: south", "Critical: a at south", "Silent: south"]
    assert told("/dealer") == sorted(told("/north") + told("/grave"))


def test_a_summary_goes_once_and_waits_for_a_target_that_is_down(tmp_path, influx, inbox):
    with Store.open(make_station(tmp_path, influxdb=influx)) as store:
        store.record_table(make_table(time.time() - 2 * DAY, 2 * DAY, interval=300))
        Forwarder(store.station, store).drain()
    targets = [{"url": f"{inbox.url}/all", "summary": "daily"}]
    inbox.answer = lambda request: (500 if len(inbox.requests) == 1 else 200, "")
    for expected in (2, 3):
        with ExitStack() as running:
            hubs = [start_hub(influx, targets) for _ in range(2)]
            for running_hub in hubs:
                running.callback(running_hub.stop)
            if expected == 3:
                report(tmp_path, influx, "south", changes=[make_change(time.time(), site="south")])
                wait_for(lambda: any(it._notifier._papers and it._notifier._papers.done() for it in hubs))  # noqa: B023
            wait_for(lambda: len(inbox.requests) >= expected)  # noqa: B023
    assert [title.split()[0] for title in inbox.titles("/all")] == ["Daily", "Daily", "Warning:"]
    assert "864" in inbox.requests[1].text


@pytest.fixture
def lone_hub(monkeypatch, influx):
    """Starts a hub that need wait for no other."""
    monkeypatch.setattr(election, "SETTLING", 0.0)
    with ExitStack() as running:

        def start(targets, influx=influx, **more):
            running.callback((hub := start_hub(influx, targets, **more)).stop)
            return hub

        yield start


def test_a_critical_alert_is_repeated_until_it_is_acknowledged(tmp_path, influx, inbox, lone_hub, monkeypatch):
    monkeypatch.setattr("pumpmon.alerts.notify.dispatcher.DEFAULT_REPEAT", 0.3)
    now = time.time()
    report(tmp_path, influx, "north", changes=[make_change(now, severity="critical")])
    report(
        tmp_path, influx, "south", changes=[make_change(now, site="south", severity="critical", acknowledged_at=now)]
    )
    report(tmp_path, influx, "west", changes=[make_change(now, site="west")])
    lone_hub([{"url": f"{inbox.url}/a"}])

    def reminders():
        return [title.split(": ")[1] for title in inbox.titles("/a") if "still open" in title]

    wait_for(lambda: len(reminders()) >= 3)
    assert set(reminders()) == {"a at north"}


def test_quiet_hours_are_each_sites_own_and_hold_back_only_warnings(tmp_path, influx, inbox, lone_hub):
    now, hour = time.time(), time.gmtime().tm_hour
    quiet = f"{(hour - 1) % 24}:00-{(hour + 2) % 24}:00"
    grave = make_change(now, pump="b", site="here", severity="critical")
    report(tmp_path, influx, "here", pumps="ab", changes=[make_change(now, site="here"), grave])
    report(tmp_path, influx, "away", timezone="Asia/Tokyo", changes=[make_change(now, site="away")])
    lone_hub([{"url": f"{inbox.url}/a", "quiet_hours": quiet}])
    # A target's messages go in order, and the warning at "here" was made before the critical alert there.
    wait_for(lambda: len(inbox.titles("/a")) >= 2)
    assert sorted(title.rpartition(": ")[0] for title in inbox.titles("/a")) == [
        "Critical: b at here",
        "Warning: a at away",
    ]


def test_a_pump_that_gets_a_new_name_is_told_of_by_it(tmp_path, influx, inbox, lone_hub):
    now = time.time()
    report(tmp_path, influx, "north", changes=[make_change(now)])
    channels = lone_hub([{"url": f"{inbox.url}/a"}])._notifier._channels
    wait_for(lambda: inbox.titles("/a"))
    report(tmp_path, influx, "north", pump_name="River")
    wait_for(lambda: all(it.station.pumps["a"].name for it in channels.values()))
    report(tmp_path, influx, "north", pump_name="River", changes=[make_change(now + 1, "cleared", raised_at=now)])
    wait_for(lambda: len(inbox.titles("/a")) == 2)
    assert inbox.titles("/a")[1].startswith("Cleared: River at north")


def test_the_heartbeat_goes_only_while_influxdb_can_be_read(influx, lone_hub):
    with Webhook().start() as of_sound, Webhook().start() as of_cut_off:
        cut_off = {"url": f"http://127.0.0.1:{free_port()}", "database": "pumps"}
        for settings, service in ((cut_off, of_cut_off), (influx, of_sound)):
            lone_hub([], influx=settings, heartbeat={"url": f"http://127.0.0.1:{service.port}/", "interval": "0.2 s"})
        wait_for(lambda: of_sound.calls)
        assert of_cut_off.calls == 0


def test_a_hub_with_no_dashboard_tells(tmp_path, influx, inbox):
    report(tmp_path, influx, "north", changes=[make_change(time.time())])
    content = {
        "influxdb": influx,
        "web": {"enabled": False},
        "notify": [{"url": f"{inbox.url}/a", "sites": ["north", "nroth"]}],
    }
    (tmp_path / "hub.yaml").write_text(json.dumps(content))
    with Running(tmp_path, "serve", "-c", "hub.yaml") as hub:
        wait_for(lambda: inbox.titles("/a"))
        assert hub.stop() == 0
    assert "no dashboard" in hub.output
    assert "in `sites`: nroth" in hub.output


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("notfy: []", 'did you mean "notify"'),
        ("notify: [{url: 'json://127.0.0.1/', sites: }]", "sites: is empty"),
        ("  accept_requests: true", "for each agent to say"),
        ("pumps: {a: {}}\nnotify: [{url: 'json://127.0.0.1/', sites: [a]}]", 'unknown key "sites"'),
    ],
)
def test_no_key_is_accepted_and_ignored(tmp_path, more, words):
    block = (
        "{url: 'http://127.0.0.1:1', database: d}" if more[0] != " " else "\n  url: http://127.0.0.1:1\n  database: d"
    )
    (tmp_path / "hub.yaml").write_text(f"influxdb: {block}\n{more}")
    with pytest.raises(InputError, match=words):
        load_hub(tmp_path / "hub.yaml", print)


def test_an_agents_file_serves_a_hub_which_says_what_it_leaves(tmp_path):
    make_station(
        tmp_path, influxdb={"url": "http://127.0.0.1:1", "database": "d"}, notify=[{"url": "json://127.0.0.1/"}]
    )
    warnings = []
    assert load_hub(tmp_path / "station.yaml", warnings.append).notify == ()
    assert "pumps, notify" in warnings[0]
