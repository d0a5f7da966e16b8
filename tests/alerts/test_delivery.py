import json
import logging
import signal
import threading
import time
from dataclasses import replace
from datetime import datetime

import pytest
from pydantic import SecretStr

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.alerts.notify.courier import Courier
from pumpmon.alerts.notify.dispatcher import Dispatcher, target_key
from pumpmon.config.notify import open_service
from pumpmon.config.station import parse_station
from pumpmon.errors import InputError
from pumpmon.storage.store import Store
from tests.support.alerting import HOUR, START, working
from tests.support.bench_pump import CURVE, MOTOR
from tests.support.commands import Running
from tests.support.inboxes import Mailbox, Webhook
from tests.support.modbus_mock import SocketMock, floats
from tests.support.servers import wait_for

WARNING = Alert("a1", "default", "p", "off_bep", "poor_match", "warning", START, "It is low.", "Open the valve.")
CRITICAL = replace(WARNING, id="a2", kind="no_flow", cause="dead_head", severity="critical")


def notifying(*targets, more="", folder=None):
    text = f"notify: {json.dumps(targets)}\npumps: {{p: {{}}, q: {{}}}}\n{more}"
    return parse_station(text, folder / "station.yaml") if folder else parse_station(text)


def change(alert, event="raised", time=START):
    return AlertChange(time, event, alert)


@pytest.fixture
def deliver(tmp_path):
    """Queues changes and starts a courier, which runs to the end of the test."""
    running = []

    def start(targets, changes, more="", now=time.time):
        station = notifying(*targets, more=more, folder=tmp_path)
        store = Store.open(station)
        store.record((), messages=Dispatcher(station).messages(changes))
        courier = Courier(station, store.outbox, now)
        courier.start()
        running.append((courier, store))
        return courier

    yield start
    for courier, store in running:
        courier.stop()
        store.close()


def test_targets_choose_by_severity_and_by_pump():
    station = notifying(
        {"url": "json://a"}, {"url": "json://b", "min_severity": "critical"}, {"url": "json://c", "pumps": ["q"]}
    )
    keys = [target_key(target) for target in station.notify]

    def told(alert, event="raised"):
        return [keys.index(message.target) for message in Dispatcher(station).messages([change(alert, event)])]

    assert told(WARNING) == [0]
    assert told(CRITICAL) == told(CRITICAL, "cleared") == [0, 1]
    assert told(replace(WARNING, pump="q")) == [0, 2]
    assert told(CRITICAL, "updated") == told(CRITICAL, "acknowledged") == []
    assert told(replace(CRITICAL, shelved_until=START + HOUR), "cleared") == []


@pytest.mark.parametrize(
    ("hours", "raised", "due"),
    [
        ("22:00-06:00", "2026-06-01T23:30+02:00", "2026-06-02T06:00+02:00"),
        ("10 pm to 6 am", "2026-06-02T05:59+02:00", "2026-06-02T06:00+02:00"),
        ("22:00–06:00", "2026-10-24T23:00+02:00", "2026-10-25T06:00+01:00"),
        ("12:00-14:00", "2026-06-01T12:00+02:00", "2026-06-01T14:00+02:00"),
        ("22:00-06:00", "2026-06-02T06:00+02:00", None),
    ],
)
def test_quiet_hours_hold_back_warnings_and_never_critical_alerts(hours, raised, due):
    dispatcher = Dispatcher(
        notifying({"url": "json://a", "quiet_hours": hours}, more="site: {timezone: Europe/Berlin}")
    )
    time = datetime.fromisoformat(raised).timestamp()
    warning, critical = dispatcher.messages([change(WARNING, time=time), change(CRITICAL, time=time)])
    assert warning.not_before == (datetime.fromisoformat(due).timestamp() if due else 0)
    assert critical.not_before == 0


def test_a_critical_alert_is_repeated_hourly_until_it_is_acknowledged():
    station = notifying({"url": "json://a"})
    first, restarted = Dispatcher(station), Dispatcher(station)
    first.messages([change(CRITICAL)])
    for dispatcher in (first, restarted):
        minutes = [m for m in range(5, 200, 5) if dispatcher.reminders([WARNING, CRITICAL], START + 60 * m)]
        assert minutes == [60, 120, 180]
    for quieted in (replace(CRITICAL, acknowledged_at=START), replace(CRITICAL, shelved_until=START + 9 * HOUR)):
        assert not first.reminders([quieted], START + 8 * HOUR)


@pytest.mark.parametrize(
    ("target", "complaint"),
    [
        ({"url": "https://host/s3cret"}, "json://"),
        ({"url": "telegramm://s3cret/1"}, "not a URL that Apprise"),
        ({"url": "json://s3cret", "quiet_hours": "night"}, "22:00-06:00"),
        ({"url": "json://s3cret", "quiet_hours": "22:00-25:00"}, "22:00-06:00"),
        ({"url": "json://s3cret", "pumps": ["r"]}, "no pump"),
    ],
)
def test_a_bad_target_is_refused_without_showing_its_url(target, complaint, caplog):
    caplog.set_level(logging.DEBUG)
    with pytest.raises(InputError, match=complaint) as refusal:
        notifying(target)
    assert "station.yaml:1" in str(refusal.value)
    assert "s3cret" not in str(refusal.value) + caplog.text


def test_a_target_that_hangs_or_is_down_holds_up_no_other_and_its_url_is_never_logged(deliver, caplog):
    caplog.set_level(logging.DEBUG)
    release = threading.Event()
    with Webhook(lambda message: release.wait(60) and 200).start() as hung, Webhook() as down, Webhook().start() as up:
        courier = deliver([{"url": hook.url} for hook in (hung, down, up)], [change(WARNING)])
        wait_for(lambda: [report["up"] for report in courier.health()] == [None, False, True])
        assert up.titles == ["Warning: p: running outside its best range"]
        assert [report["waiting"] for report in courier.health()][:2] == [1, 1]
        release.set()
    assert "notify 2 (json) cannot be notified" in caplog.text
    assert "s3cret" not in caplog.text + str(courier.health())


def test_a_refused_message_holds_back_only_its_own_alert(deliver):
    with Webhook(lambda message: 400 if message["title"].startswith("Warning") else 200).start() as hook:
        deliver([{"url": hook.url}], [change(WARNING), change(WARNING, "cleared"), change(CRITICAL)])
        wait_for(lambda: hook.calls >= 3)
        assert hook.titles == ["Critical: p: running, but no water"]


def test_messages_that_are_always_refused_do_not_starve_a_later_one(deliver):
    refused = [change(replace(WARNING, id=f"refused {number}")) for number in range(3)]
    with Webhook(lambda message: 400 if message["title"].startswith("Warning") else 200).start() as hook:
        deliver([{"url": hook.url}], [*refused, change(CRITICAL)])
        wait_for(lambda: hook.titles == ["Critical: p: running, but no water"])


def test_a_slow_service_is_waited_for_unless_its_url_says_otherwise():
    def patience(url):
        return open_service(SecretStr(url))[0].request_timeout[1]

    assert (patience("json://127.0.0.1:9/hook"), patience("json://127.0.0.1:9/hook?rto=2")) == (30, 2)


def test_a_message_beyond_the_services_length_goes_in_parts(deliver):
    # Apprise gives a webhook's limit as 32,768 characters, and most SMS gateways' as 160.
    with Webhook(lambda message: 400 if len(message["message"]) > 32_768 else 200).start() as hook:
        courier = deliver([{"url": hook.url}], [change(replace(WARNING, message="low " * 10_000))])
        wait_for(lambda: courier.health()[0]["waiting"] == 0)
        assert sum(message["message"].count("low") for message in hook.received) == 10_000


def test_a_held_warning_is_dropped_once_its_escalation_has_gone_out(deliver):
    night = datetime.fromisoformat("2100-01-01T23:00Z").timestamp()
    worse = change(replace(WARNING, severity="critical"), "escalated", night + 60)
    with Webhook().start() as hook:
        target = {"url": hook.url, "quiet_hours": "22:00-06:00"}
        courier = deliver([target], [change(WARNING, time=night), worse], now=lambda: night + 120)
        wait_for(lambda: courier.health()[0]["waiting"] == 0)
        assert hook.titles == ["Critical: p: now worse, running outside its best range"]


def test_users_text_stays_text_in_mail_and_markdown(deliver):
    name = "<b>Süd</b> *x* [a](b)\r\nBcc: other@example.com"
    alert = replace(WARNING, message=f"No reading from {name}.")
    with Mailbox().start() as mail, Webhook().start() as hook:
        targets = [{"url": f"{mail.url}&format=html"}, {"url": f"{hook.url}?format=markdown"}]
        deliver(targets, [change(alert)], more=f"site: {{name: {json.dumps(name)}}}")
        wait_for(lambda: mail.received and hook.received)
    (letter,), (posted,) = mail.received, hook.received
    assert letter["Bcc"] is None
    assert "<b>Süd</b> *x* [a](b) Bcc: other@example.com" in letter["Subject"]
    assert "&lt;b&gt;Süd&lt;/b&gt;" in letter.get_body(("html",)).get_content()
    assert r"\*x\* \[a\]" in posted["message"]


def test_the_heartbeat_stops_when_the_agent_stops_working(deliver):
    with Webhook().start() as hook:
        courier = deliver([], [], more=f'heartbeat: {{url: "http://127.0.0.1:{hook.port}/ping", interval: 10 ms}}')
        wait_for(lambda: courier.alive() or hook.calls >= 3)
        stopped_at = hook.calls
        threading.Event().wait(0.3)
        assert hook.calls <= stopped_at + 2
        assert courier.health()[0]["up"]


def test_one_message_when_raised_and_one_when_cleared_through_an_outage_and_a_restart(tmp_path, pumpmon):
    names = {"flow": "m3/h", "source_level": "m", "suction_pressure": "kPa", "discharge_pressure": "kPa", "power": "kW"}
    registers = floats(0, *working(100).values())
    file = tmp_path / "station.yaml"
    with SocketMock("tcp", {1: {"holding": registers}}) as device, Webhook() as hook, Mailbox() as mail:
        points = {
            name: {"table": "holding", "address": 2 * index, "type": "float32", "unit": unit}
            for index, (name, unit) in enumerate(names.items())
        }
        file.write_text(
            f"""
            poll_interval: 0.2 s
            web: {{listen: "127.0.0.1:0"}}
            alerts: {{settle: 0 s, delay: 0.5 s}}
            notify: [{{url: "{hook.url}"}}, {{url: "{mail.url}"}}]
            connections: {{c: {{url: "{device.url}"}}}}
            devices: {{d: {{connection: c, unit_id: 1, points: {json.dumps(points)}}}}}
            pumps: {{p: {{{CURVE}, {MOTOR}, signals: {json.dumps({name: f"d.{name}" for name in names})}}}}}
            """
        )
        with Running(tmp_path, "run", "-c", file) as agent:
            (alert,) = wait_for(lambda: agent.get("/api/v1/alerts"))
            assert pumpmon("alerts", "ack", alert["id"], "-c", file).exit_code == 0
            agent.stop(signal.SIGKILL)
        registers.update(floats(0, *working().values()))
        with Running(tmp_path, "run", "-c", file) as agent:
            wait_for(lambda: agent.get("/api/v1/alerts")[0]["cleared_at"])
            hook.start(), mail.start()
            wait_for(lambda: len(hook.received) >= 2 and len(mail.received) >= 2)
            (after,) = agent.get("/api/v1/alerts")
    assert (after["id"], bool(after["acknowledged_at"])) == (alert["id"], True)
    expected = ["Warning: p: running outside its best range", "Cleared: p: running outside its best range"]
    assert hook.titles == mail.titles == expected
    assert "s3cret" not in agent.output
    assert not any(b"s3cret" in stored.read_bytes() for stored in (tmp_path / "data").iterdir())
