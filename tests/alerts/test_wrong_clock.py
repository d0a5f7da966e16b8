"""Alerts and held messages that a clock a year ahead has dated."""

import json
from dataclasses import asdict

from pumpmon.alerts.finding import Finding
from pumpmon.alerts.notify.courier import Courier
from pumpmon.alerts.notify.dispatcher import Notice, target_key
from pumpmon.alerts.notify.outbox import Message
from pumpmon.alerts.register import AlertRegister
from pumpmon.storage.store import Store
from tests.support.inboxes import Webhook
from tests.support.servers import wait_for
from tests.support.stored import DAY, HOUR, START, make_change, make_station

AHEAD = START + 365 * DAY


def test_an_alert_from_next_year_clears_after_no_time_and_is_not_reopened():
    old = make_change(AHEAD).alert
    register = AlertRegister("north", "a", [old], changes := [])
    register.clear("off_bep", START)
    assert (changes[0].alert.raised_at, changes[0].alert.lasted) == (START, 0)

    register = AlertRegister("north", "a", [make_change(AHEAD + 5, "cleared", raised_at=AHEAD).alert], changes := [])
    told = {name: getattr(old, name) for name in ("kind", "cause", "severity", "message", "action", "evidence")}
    register.report("off_bep", Finding(**told), START)
    assert [(change.event, change.alert.raised_at) for change in changes] == [("raised", START)]


def test_a_warning_held_until_next_year_goes_when_the_quiet_hours_end(tmp_path):
    now = [START + 5 * HOUR]
    with Webhook().start() as hook:
        station = make_station(tmp_path, notify=[{"url": hook.url, "quiet_hours": "22:00-06:00"}])
        held, urgent = (json.dumps(asdict(Notice(name, "raised", "warning", name, "…"))) for name in ("held", "urgent"))
        key = target_key(station.notify[0])
        with Store.open(station) as store:
            store.record([], messages=[Message(key, AHEAD, held), Message(key, 0, urgent)])
            courier = Courier(station, store.outbox, lambda: now[0])
            courier.start()
            assert wait_for(lambda: hook.titles) == ["urgent"]
            now[0] += HOUR
            courier.wake()
            wait_for(lambda: hook.titles == ["urgent", "held"])
            courier.stop()
