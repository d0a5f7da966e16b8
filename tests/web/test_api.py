"""The routes, on a real agent and on a hub over a real InfluxDB."""

import gzip
import json
import os
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import httpx
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families
from pydantic import TypeAdapter

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.config.station import parse_station
from pumpmon.config.web import Web
from pumpmon.storage.store import Store
from pumpmon.web.api import models
from pumpmon.web.backend import Backend
from pumpmon.web.server import WebServer
from pumpmon.web.workers import audit_process
from tests.support.fleet import BOOSTER, CANAL, PISTON, WELL, pump_path, start_hub
from tests.support.servers import free_port, wait_for


def get(client, path, shape=None, **query):
    """The reply, which must have the shape that OpenAPI promises."""
    reply = client.get(path, params=query)
    assert reply.status_code == 200, reply.text
    if shape:
        TypeAdapter(shape).validate_json(reply.content, strict=True)
    return reply.json()


def scrape(client, **query):
    families = text_string_to_metric_families(client.get("/metrics", params=query).raise_for_status().text)
    samples = [sample for family in families for sample in family.samples]
    return lambda name, **labels: [s.value for s in samples if s.name == name and labels.items() <= s.labels.items()]


def test_pumps_are_found_under_any_name(agent):
    pumps = get(agent, "/api/v1/pumps", list[models.Pump])
    assert [(each["site"], each["pump"]) for each in pumps] == [("north", id) for id in (CANAL, WELL, BOOSTER, PISTON)]
    assert datetime.fromisoformat(pumps[0]["time"]).utcoffset() == timedelta(hours=5.5)
    for pump in (CANAL, WELL, BOOSTER):
        one = get(agent, pump_path(pump), models.PumpWithSignals, site="north")
        assert (one["pump"], one["stale"], one["pump_slip"]) == (pump, False, None)
        flow = one["signals"]["flow"]
        assert (flow["quality"], flow["unit"]) == ("good", "m3/h")
        assert flow["value"] == pytest.approx(one["flow_m3h"], rel=0.1)
        assert get(agent, f"{pump_path(pump)}/series", models.Series)["pump"] == pump
    assert get(agent, "/api/v1/pumps/canal/series/series")["pump"] == CANAL


@pytest.mark.parametrize("role", ["agent", "hub"])
def test_a_series_is_bounded_and_leaves_its_gap_open(request, fleet, role):
    series = partial(get, request.getfixturevalue(role), f"{pump_path(CANAL)}/series", models.Series, site="north")
    time, flow = fleet.season.time, fleet.season.signals["flow"] * 3600
    noon = np.flatnonzero(flow > 0)[100]
    hour = series(**{"from": int(time[noon]), "to": int(time[noon] + 3600), "fields": "flow_m3h, head_m"})
    assert list(hour["values"]) == ["flow_m3h", "head_m"]
    assert hour["values"]["flow_m3h"] == pytest.approx(flow[noon : noon + 30], rel=1e-4)
    assert datetime.fromisoformat(hour["time"][0]).timestamp() == time[noon]

    whole = series(**{"from": "1990-01-01", "to": int(time[-1]), "fields": "flow_m3h", "points": 100})
    assert 30 < len(whole["time"]) <= 100
    assert whole["values"]["flow_m3h"].count(None) == 1
    assert series(to="1990-01-01")["time"] == []


BAD_REQUESTS = [
    ("/api/v1/pumps/canal", 404, "there is no pump"),
    ("/api/v1/pumps/%FF%00", 404, "there is no pump"),
    ("/api/v1/pumps?site=norht", 404, 'did you mean "north"'),
    ("/api/v1/pumps/spray/series?from=yesterday", 400, 'from: "yesterday" is not a time'),
    ("/api/v1/pumps/spray/series?from=nan&to=1e999", 400, "is not a time"),
    ("/api/v1/pumps/spray/series?to=9999-12-31", 400, "between the years"),
    ("/api/v1/pumps/spray/series?from=2026-02-01&to=2026-01-01", 400, "must be earlier"),
    ("/api/v1/pumps/spray/series?fields=flow_m3", 400, 'did you mean "flow_m3h"'),
    ("/api/v1/pumps/spray/series?fields=x%22%3BDROP", 400, "there is no field"),
    ("/api/v1/pumps/spray/series?points=1000000", 400, "points"),
    ("/api/v1/alerts?limit=-1", 400, 'limit: "-1" should be greater'),
    ("/api/v1/alerts/x/ack", 405, "send it as a POST"),
    ("/api/v1/pumps/spray/series?fields=state", 400, "state has none"),
    ("/ui/pump?pump=", 400, "pump: is needed"),
    ("/api/v1/alerts?before=%00", 400, "neither a time nor an alert's id"),
    ("/api/v1/alerts?pump=none", 404, "there is no pump"),
    ("/api/v1/alerts/'%20OR%201", 404, "there is no alert"),
    ("/api/v1/audit?site=north&format=pdf", 400, "format"),
    ("/api/v1/audit?site=north&to=soon", 400, "is not a time"),
    ("/ui/what-if?pump=spray&speed_ratio=nan", 400, "speed_ratio"),
    ("/static/x/..%2F..%2Fapp.py", 404, "no such file"),
    ("/api/v2", 404, "no such route"),
]


def test_bad_input_gets_a_clear_refusal(agent, hub):
    for client in (agent, hub):
        for address, status, words in BAD_REQUESTS:
            reply = client.get(address)
            assert (reply.status_code, words in reply.json()["detail"]) == (status, True), (address, reply.text)


def test_a_program_acknowledges_and_shelves_an_alert(agent, hub):
    (alert,) = get(agent, "/api/v1/alerts", list[models.Alert], pump=BOOSTER)
    assert (alert["kind"], alert["acknowledged_at"]) == ("off_bep", None)
    path = f"/api/v1/alerts/{alert['id']}"
    assert hub.post(f"{path}/ack").status_code == 409
    assert agent.post("/api/v1/alerts/none/ack").status_code == 404

    first = agent.post(f"{path}/ack").raise_for_status().json()["acknowledged_at"]
    assert first is not None
    assert agent.post(f"{path}/ack").json()["acknowledged_at"] == first
    assert agent.post(f"{path}/shelve?until=2001-01-01").status_code == 400
    until = agent.post(f"{path}/shelve?hours=2").json()["shelved_until"]
    assert (datetime.fromisoformat(until) - datetime.fromisoformat(first)).seconds == pytest.approx(7200, abs=120)
    assert agent.post(f"{path}/unshelve").json()["shelved_until"] is None
    events = [change["event"] for change in get(agent, path, models.AlertWithChanges)["changes"]]
    assert [event for event in events if event != "updated"] == ["raised", "acknowledged", "shelved", "unshelved"]
    wait_for(lambda: get(hub, path)["acknowledged_at"] == first)
    assert agent.post(f"{pump_path(WELL)}/reset-baseline").json() == {"done": True}


def test_paging_loses_no_alert_among_those_raised_at_one_moment(tmp_path):
    station = parse_station("pumps: {a: {type: axial}}", tmp_path / "station.yaml")
    times = [1.7e9 + (0 if number < 5 else 60 if number < 45 else 120.5) for number in range(50)]
    alerts = [Alert(f"x{n}", "default", "a", f"k{n}", "unknown", "warning", t, "", "") for n, t in enumerate(times)]
    with Store.open(station) as store:
        store.record((), [AlertChange(alert.raised_at, "raised", alert) for alert in alerts])
        server = WebServer(Backend(store, partial(Store.read_only, station), Web(listen="127.0.0.1:0")))
        server.start()
        with httpx.Client(base_url=server.url, timeout=60) as client:
            seen = get(client, "/api/v1/alerts", limit=7)
            while page := get(client, "/api/v1/alerts", limit=7, before=seen[-1]["id"]):
                seen += page
            earlier = get(client, "/api/v1/alerts", before=seen[10]["raised_at"])
        server.stop()
    assert sorted(each["id"] for each in seen) == sorted(alert.id for alert in alerts)
    assert [each["raised_at"] for each in seen] == sorted((each["raised_at"] for each in seen), reverse=True)
    assert {each["id"] for each in earlier} == {f"x{number}" for number in range(5)}


def test_a_silent_meter_shows_in_the_health_and_the_metrics(fleet, agent):
    def flow_quality():
        return get(agent, "/api/v1/devices", models.Devices)["signals"][PISTON]["flow"]["quality"]

    wait_for(lambda: flow_quality() == "good")
    metric = scrape(agent)
    assert metric("pumpmon_device_up", device="piston-flowmeter") == [1]
    assert metric("pumpmon_flow_m3h", pump=PISTON) == [pytest.approx(15, rel=0.1)]
    assert metric("pumpmon_alerts_open", pump=BOOSTER, severity="warning") == [1]
    assert metric("pumpmon_device_events_total", device="piston-meter", event="requests")[0] > 0
    assert metric("pumpmon_influxdb_up", site="north") == [1]

    fleet.farm.switch("piston", "meter_silent", on=True)
    try:
        wait_for(lambda: flow_quality() != "good" and get(agent, pump_path(PISTON))["flow_m3h"] is None)
        metric = scrape(agent)
        assert get(agent, pump_path(PISTON))["signals"]["flow"]["value"] is None
        assert metric("pumpmon_signal_good", pump=PISTON, signal="flow") == [0]
        assert metric("pumpmon_flow_m3h", pump=PISTON) == []
        assert get(agent, "/healthz", models.Status) == {"status": "ok"}
    finally:
        fleet.farm.switch("piston", "meter_silent", on=False)


def test_a_hub_ranks_its_sites_and_tells_which_are_silent(hub):
    south, north = get(hub, "/api/v1/sites", list[models.Site])
    assert (south["site"], south["silent"], south["running"]) == ("south", True, None)
    assert (north["site"], north["silent"], north["pumps"]) == ("north", False, 4)
    assert north["warning_alerts"] >= 1
    # South's pump is badly worn, and draws about 25 kW for 16 hours a day at 0.18 a kWh: some 2,200 a month.
    assert 100 < south["wasted_per_month"] < 1000

    doubt = hub.get(pump_path(CANAL))
    assert (doubt.status_code, "add site=" in doubt.json()["detail"]) == (400, True)
    assert get(hub, pump_path(WELL), models.PumpWithSignals)["site"] == "north"
    old = get(hub, pump_path(CANAL), site="south")
    assert old["stale"] is True
    assert old["age_s"] > 8 * 86_400
    assert [each["pump"] for each in get(hub, "/api/v1/pumps", site="south")] == [CANAL]
    assert scrape(hub)("pumpmon_pump_state", site="south", state="no_data") == [1]
    assert scrape(hub)("pumpmon_flow_m3h", site="south") == []


def test_a_hub_without_its_influxdb_answers_503():
    server = start_hub({"url": f"http://127.0.0.1:{free_port()}", "org": "o", "bucket": "b", "token": "secret-word"})
    try:
        for path in (
            "/healthz",
            "/metrics",
            "/api/v1/pumps",
            "/api/v1/pumps/a/series",
            "/api/v1/alerts",
            "/api/v1/audit",
        ):
            reply = httpx.get(server.url + path, timeout=60)
            assert (reply.status_code, "secret-word" in reply.text) == (503, False), path
        assert httpx.get(server.url, timeout=60).status_code == 200
    finally:
        server.stop()


def test_history_hub_upload_and_command_give_one_audit(fleet, agent, hub, pumpmon):
    season, folder = fleet.season, fleet.folder / "north"
    period = {"from": int(season.time[0]), "to": int(season.time[-1] + 120), "site": "north"}
    log = ("../../June.csv.gz", gzip.compress((folder / "log.csv").read_bytes()))
    stored = get(agent, "/api/v1/audit", models.Audit, **period)
    uploaded = agent.post("/api/v1/audit", params={"pump": CANAL}, files={"file": log}).raise_for_status().json()
    assert [each["pump"] for each in stored["pumps"]] == [CANAL, WELL, BOOSTER, PISTON]
    for audit in (stored, uploaded, get(hub, "/api/v1/audit", **period)):
        assert audit["pumps"][0]["volume_m3"] == pytest.approx(season.signals["flow"].sum() * 120, rel=1e-4)
    words = ("--from", stored["start"], "--to", stored["end"], "--json")
    assert json.loads(pumpmon("audit", "-c", folder / "station.yaml", *words).stdout) == stored


def test_a_bad_upload_is_refused_by_its_own_name(agent):
    post = partial(agent.post, "/api/v1/audit", params={"pump": CANAL})
    reply = post(files={"file": ("my log.csv", b"\x00\x01 not a log")})
    assert (reply.status_code, reply.json()["detail"].startswith("my log.csv")) == (400, True), reply.text
    for mistaken in (post(), post(data={"file": "log.csv"})):
        assert (mistaken.status_code, "curl -F file=@" in mistaken.text) == (400, True)
    large = post(files={"file": ("large.csv", b"0" * 1_100_000)})
    assert (large.status_code, "larger than 1 MB" in large.text) == (413, True)
    unstated = [b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n', b"0" * 1_100_000]
    assert post(content=iter(unstated), headers={"Content-Type": "multipart/form-data; boundary=b"}).status_code == 413


def test_audits_run_a_few_at_a_time_at_low_priority(fleet, monkeypatch, tmp_path):
    # In place of the audit: note the priority, wait to be let go, and fail.
    started, go = tmp_path / "started", tmp_path / "go"
    program = f"""import os, sys, time
sys.stdin.buffer.read()
with open({str(started)!r}, "a") as file: print(os.nice(0), file=file)
while not os.path.exists({str(go)!r}): time.sleep(0.02)
sys.exit(9)"""
    monkeypatch.setattr(audit_process, "_PROGRAM", program)
    with ThreadPoolExecutor(10) as pool, httpx.Client(base_url=fleet.hub.url, timeout=120) as hub:
        replies = [pool.submit(hub.get, "/api/v1/audit?site=south") for _ in range(10)]
        try:
            wait_for(lambda: sum(reply.done() for reply in replies) == 2)
            wait_for(lambda: started.exists() and len(started.read_text().split()) >= 2)
            assert started.read_text().split() == [str(min(os.nice(0) + 10, 19))] * 2
        finally:
            go.touch()
        assert sorted(reply.result().status_code for reply in replies) == [429] * 2 + [503] * 8


def test_the_pages_and_audits_leave_the_agent_light(fleet, agent):
    page = agent.get("/")
    script = agent.get(re.search(r'<script type="module" src="([^"]+)"', page.text)[1])
    assert "script-src 'self';" in page.headers["content-security-policy"]
    assert "unsafe" not in page.headers["content-security-policy"]
    assert script.headers["content-type"].startswith("text/javascript")
    assert script.num_bytes_downloaded < len(script.content) / 2
    assert "immutable" in script.headers["cache-control"]
    for view in ("overview", "pump", "curves", "what-if"):
        get(agent, f"/ui/{view}", pump=CANAL)
    loaded = Path(f"/proc/{fleet.agent.process.pid}/maps").read_text()
    assert ("/numpy/" in loaded, "/pandas/" in loaded) == (True, False)


def test_openapi_types_every_route_and_each_takes_a_site(agent):
    paths = get(agent, "/openapi.json")["paths"]
    promised = {"/api/v1/pumps", "/api/v1/pumps/{id}", "/api/v1/pumps/{id}/series", "/api/v1/alerts"}
    assert promised | {"/api/v1/alerts/{id}/ack", "/api/v1/audit", "/healthz", "/metrics"} <= paths.keys()
    for path, methods in paths.items():
        for operation in methods.values():
            assert next(iter(operation["responses"]["200"]["content"].values()))["schema"], path
            assert path == "/healthz" or "site" in [each["name"] for each in operation["parameters"]], path
