import json
from datetime import UTC, datetime, timedelta
from unittest.mock import Mock

import pandas as pd
import pytest

from pumpmon.config.station import load_station
from pumpmon.papers import summary
from pumpmon.papers.due_messages import DueMessages
from pumpmon.storage.sqlite.outbox import StoredOutbox
from pumpmon.storage.store import Store
from tests.support.commands import Running
from tests.support.inboxes import Webhook
from tests.support.metered import metered
from tests.support.servers import free_port, wait_for

SITE = "energy_price: 0.1, currency: USD"


def test_a_week_stands_beside_the_one_before_and_the_same_last_year(farm):
    weeks = (("2025-06-08", 16), ("2026-06-01", 12), ("2026-06-08", 18))
    it = farm(pd.concat([metered(start, 7, hours=(6, stop)).iloc[:-1, :2] for start, stop in weeks]), SITE)
    text = it.run("summary", it.log)
    assert "8 Jun 2026 to 14 Jun 2026" in text
    assert "Water: 8,400 m³ (4,200 the period before; 7,000 the same period last year)" in text
    assert "Cost of energy: 336 USD (168 the period before; 280 the same period last year)" in text


@pytest.mark.parametrize(("start", "days_audited"), [("2026-02-22", 30), ("2026-02-01", 28)])
def test_a_summary_takes_one_audit(farm, monkeypatch, start, days_audited):
    monkeypatch.setattr(summary, "audit_source", audit := Mock(wraps=summary.audit_source))
    it = farm(metered("2026-02-01", 28), f"{SITE}, charges: [{{per_month: 27}}]")
    text = it.run("summary", it.log, "--from", start, "--to", "2026-03-01")
    assert [(call.args[2] - call.args[1]) / 86_400 for call in audit.call_args_list] == [days_audited]
    assert ("Whole bill for 2026-02" in text) == (days_audited == 28)


@pytest.fixture
def post(farm):
    """What is sent at each time in turn, with nothing kept between them but the state."""

    def sent(target, *times, site=SITE):
        it = farm(metered(), site, more=f"notify: [{{url: 'json://127.0.0.1:9/', {target}}}]")
        it.run("replay", it.log, "--store")
        saved, found = {}, []
        with Store.read_only(station := load_station(it.file)) as store:
            for time in times:
                due = DueMessages(store, station, saved, pd.Timestamp(time).timestamp())
                saved |= due.state
                found.append([json.loads(each.content)["title"].partition(": ")[2] for each in due.messages])
        return found

    return sent


def test_each_week_is_sent_once_even_those_that_an_outage_delayed(post):
    assert post("summary: weekly", "2026-06-09", "2026-06-14", "2026-06-23", "2026-06-10", "2026-06-23") == [
        ["1 Jun 2026 to 7 Jun 2026"],
        [],
        ["8 Jun 2026 to 14 Jun 2026", "15 Jun 2026 to 21 Jun 2026"],
        [],
        [],
    ]


def test_an_allocation_gives_one_notice_at_80_and_one_at_100_percent(post):
    days = (f"2026-06-{day}" for day in (20, 22, 23, 27, 28))
    assert post("", *days, site="allocations: [{name: P, volume: 30 ML}]") == [[], ["80 % used"], [], ["used up"], []]


def test_a_running_agent_sends_once_across_a_restart_and_a_dead_target(farm, tmp_path):
    start = f"{datetime.now(UTC) - timedelta(days=3):%Y-%m-%d}"
    site = f"allocations: [{{name: P, volume: 4 ML, years: 9, first_year: {int(start[:4]) - 1}}}]"
    with Webhook() as hook:
        more = f"notify: [{{url: '{hook.url}', summary: daily}}]\nweb: {{listen: '127.0.0.1:0'}}"
        more += f"\nconnections: {{line: {{url: 'modbus-tcp://127.0.0.1:{free_port()}'}}}}"
        more += "\ndevices: {meter: {connection: line, points: {flow: {address: 1, unit: m3/h}}}}"
        it = farm(metered(start, days=3).iloc[:-1], site, "well: {signals: {flow: meter.flow}}", more)
        it.run("replay", it.log, "--store")

        def waiting():
            with Store.read_only(load_station(it.file)) as store:
                return sum(StoredOutbox(store.database).counts().values())

        with Running(tmp_path, "run", "-c", "station.yaml"):
            wait_for(lambda: waiting() == 2)
        hook.start()
        with Running(tmp_path, "run", "-c", "station.yaml"):
            wait_for(lambda: hook.received and not waiting())
        text = json.dumps(hook.received)
        assert (text.count("Water: 1,200 m"), text.count("80 % used")) == (1, 1)
