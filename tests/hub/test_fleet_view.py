"""The truth about each site, the ranking of the work, and a hub whose InfluxDB hangs."""

import csv
import io
import json
import re
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import httpx
import pytest
from python_calamine import CalamineWorkbook

from pumpmon.audit.appraisal import Appraisal
from pumpmon.config.starter import starter_station
from pumpmon.monitor.sample import Sample
from pumpmon.simulator.datasheet import pump_block, to_yaml
from pumpmon.simulator.designs import FARM
from pumpmon.simulator.season import Injection, simulate_season
from pumpmon.storage.influx import probed_link
from pumpmon.storage.influx.recent_answers import LastKnown, RecentAnswers
from tests.support.servers import wait_for
from tests.support.sites import hub_client, report
from tests.support.stored import DAY, HOUR, make_change, make_sample


def test_sites_are_told_as_they_are_and_ranked_so(tmp_path, influx):
    now = time.time()
    report(tmp_path, influx, "well")
    report(tmp_path, influx, "blind", samples=[Sample("a", now, "no_data", False, {})])
    report(tmp_path, influx, "shelved", changes=[make_change(now, site="shelved", shelved_until=now + HOUR)])
    report(tmp_path, influx, "warned", changes=[make_change(now, site="warned", shelved_until=now - 1)])
    # Two agents of the first release, which give no signs of life.
    report(tmp_path, influx, "my-site", samples=[make_sample(now + 60, pump) for pump in ("a", "other-farms")])
    with hub_client(influx) as hub:
        sites = wait_for(lambda: (found := hub.get("/api/v1/sites").json())[0]["id_shared_by"] and found)
    counts = ("pumps_without_data", "warning_alerts", "shelved_alerts")
    assert [(site["site"], *(site[name] for name in counts)) for site in sites] == [
        ("my-site", 0, 0, 0),
        ("blind", 1, 0, 0),
        ("warned", 0, 1, 0),
        ("shelved", 0, 0, 1),
        ("well", 0, 0, 0),
    ]
    assert "other-farms" in sites[0]["id_shared_by"][1]


def test_each_new_station_file_has_its_own_id():
    ids = {re.search(r"id: (\S+)", starter_station("well", "us", "modbus-tcp://127.0.0.1"))[1] for _ in range(2)}
    assert len(ids) == 2


def test_currencies_are_never_ranked_or_added_together(tmp_path, influx):
    savings = {"a": ("USD", 100), "b": ("INR", 90_000), "c": ("usd", 700), "=d": ("", 5), "e": ("", 6)}
    for site, (currency, saving) in savings.items():
        sent = Appraisal(time.time(), 0, "degraded", saving_per_year=saving, service_due=site == "a").to_text()
        description = json.dumps({"site": {"id": site, "currency": currency}, "pumps": {"a": {}}})
        report(tmp_path, influx, site, state={"appraisal/a": sent, "station": description})
    with hub_client(influx, 600) as hub:
        audit = hub.get("/api/v1/fleet-audit").json()
        assert [(it["site"], it["rank"]) for it in audit["pumps"]] == [
            ("b", 1),
            ("c", 1),
            ("a", 2),
            ("=d", 1),
            ("e", 1),
        ]
        assert [it["saving_per_year"] for it in audit["totals"]] == [90_000, 800, 5, 6]
        for query, sites in {
            "currency=usd": "ca",
            "service_due=true": "a",
            "find=B+a": "b",
            "condition=sound": "",
        }.items():
            assert "".join(it["site"] for it in hub.get(f"/api/v1/fleet-audit?{query}").json()["pumps"]) == sites
        rows = list(csv.DictReader(io.StringIO(hub.get("/api/v1/fleet-audit?format=csv").text)))
        assert [(row["site"], row["saving_per_year"]) for row in rows[2:4]] == [("a", "100"), ("'=d", "5")]
        book = CalamineWorkbook.from_filelike(io.BytesIO(hub.get("/api/v1/fleet-audit?format=xlsx").content))
        assert len(book.get_sheet_by_name("Pumps").to_python()) == 6


def test_the_fleet_audit_says_what_the_sites_own_audit_says(tmp_path, influx, server, pumpmon):
    block = pump_block(FARM["canal"]) | {"quotes": {"repair": 3000}, "service": {"interval": "365 d"}}
    site = {"id": "north", "energy_price": 0.2, "currency": "USD"}
    file = tmp_path / "station.yaml"
    file.write_text(to_yaml({"site": site, "influxdb": influx, "pumps": {"worn": block, "idle": block}}))
    start = (time.time() // DAY - 22) * DAY
    season = simulate_season(FARM["canal"], 21, 900, [Injection("wear", 7 * DAY, size=1.5)], start=start)
    season.write_csv(tmp_path / "log.csv")
    assert pumpmon("logbook", "add", "service", "-c", file, "--pump", "idle", "--at", "2020-01-01").exit_code == 0
    assert pumpmon("replay", tmp_path / "log.csv", "-c", file, "--pump", "worn", "--store").exit_code == 0
    own = json.loads(pumpmon("audit", "-c", file, "--json").stdout)["pumps"][0]
    (repair,) = [advice for advice in own["recommendations"] if advice["kind"] == "repair"]
    for _ in ("as sent", "as worked out for an agent that sends none"):
        with hub_client(influx, 600) as hub:
            worn, idle = hub.get("/api/v1/fleet-audit?wait=100").json()["pumps"]
        assert (worn["pump"], worn["condition"], worn["rank"]) == ("worn", "degraded", 1)
        assert worn["saving_per_year"] == pytest.approx(repair["saving_per_year"], rel=1e-3)
        assert worn["payback_years"] == pytest.approx(3000 / worn["saving_per_year"])
        assert (idle["condition"], idle["saving_per_year"], idle["service_due"]) == ("cannot_tell", None, True)
        assert (idle["serviced_at"][:10], idle["next_service_at"][:10]) == ("2020-01-01", "2020-12-31")
        forget = {"db": influx["database"], "q": "DROP SERIES FROM pump_note WHERE note =~ /^appraisal/"}
        assert "error" not in httpx.post(f"{server.url}/query", data=forget).text


def test_a_hung_influxdb_leaves_the_last_known_with_its_age(tmp_path, influx, server, monkeypatch):
    report(tmp_path, influx, "north", changes=[make_change(time.time())])
    pages = ["/ui/fleet", "/ui/overview", "/ui/pump?pump=a", "/api/v1/alerts", "/api/v1/requests", "/metrics"]
    with hub_client(influx | {"timeout": "10 min"}, 0.1, password="p") as hub:
        assert wait_for(lambda: hub.get("/healthz").status_code == 200)
        hub.post("/login", data={"password": "p"})
        assert ["pumpmon-data-age" in hub.get(page).raise_for_status().headers for page in pages] == [False] * 6
        monkeypatch.setattr(probed_link, "HUNG_AFTER", 1.0)
        server.process.send_signal(signal.SIGSTOP)
        try:
            wait_for(lambda: hub.get("/healthz").status_code == 503)
            assert all(int(hub.get(page).raise_for_status().headers["pumpmon-data-age"]) >= 1 for page in pages)
            assert hub.get("/ui/fleet").json()[0]["warning_alerts"] == 1
            chart = hub.get("/api/v1/pumps/a/series")
            assert (chart.status_code, chart.json()["detail"]) == (
                503,
                "InfluxDB cannot be reached: it does not answer",
            )
        finally:
            server.process.send_signal(signal.SIGCONT)
        wait_for(lambda: hub.get("/healthz").status_code == 200)
        wait_for(lambda: "pumpmon-data-age" not in hub.get("/ui/fleet").headers)


def test_no_error_number_reaches_a_page():
    with hub_client({"url": "http://127.0.0.1:1", "database": "pumps"}) as hub:
        assert hub.get("/ui/fleet").json() == {"detail": "InfluxDB cannot be reached: the connection was refused"}
        assert hub.get("/healthz").status_code == 503


def test_a_sign_out_holds_on_every_hub(influx):
    with hub_client(influx, password="p") as one, hub_client(influx, password="p") as other:
        one.post("/login", data={"password": "p"})
        other.cookies = dict(one.cookies)
        assert other.get("/ui/sites").status_code == 200
        one.post("/logout")
        assert other.get("/ui/sites").status_code == 401


@pytest.mark.parametrize(
    "shared", [lambda fetch: LastKnown(fetch, 600).get, lambda fetch: partial(RecentAnswers(600).get, "key", fetch)]
)
def test_thirty_viewers_cost_one_query(shared):
    asked, all_there = [], threading.Barrier(31)
    get = shared(lambda: asked.append(1) or time.sleep(0.2) or "answer")
    with ThreadPoolExecutor(30) as viewers:
        answers = [viewers.submit(lambda: (all_there.wait(), get())[1]) for _ in range(30)]
        all_there.wait()
    assert ({each.result() for each in answers}, asked) == ({"answer"}, [1])
