"""A pump whose season ended months ago, at a site that has gone on storing."""

import re
from datetime import UTC, datetime
from functools import partial

import httpx
import pytest

from pumpmon.config.station import load_station
from pumpmon.config.web import Web
from pumpmon.storage.store import Store
from pumpmon.web.backend import Backend
from pumpmon.web.server import WebServer

STATION = """
site: {energy_price: 0.2}
pumps:
  summer:
    curve: {speed: 1475 rpm, "flow [m3/h]": [0, 110, 205, 300], "head [m]": [47.8, 44.5, 37.3, 26.1],
            "efficiency [%]": [0, 63, 76.3, 65]}
  winter: {type: centrifugal}
  idle: {type: centrifugal}
"""
JUNE, DECEMBER = (datetime(2025, month, 1, tzinfo=UTC).timestamp() for month in (6, 12))
DAY = 86_400


@pytest.fixture(scope="module")
def client(tmp_path_factory, pumpmon):
    folder = tmp_path_factory.mktemp("old")
    (folder / "station.yaml").write_text(STATION)
    running, stopped = "205,37.3,30", "0,0,0"
    for pump, start, seconds, row in (
        ("summer", JUNE, DAY, running),
        ("winter", DECEMBER, 1800, running),
        ("idle", DECEMBER, 1800, stopped),
    ):
        rows = (f"{datetime.fromtimestamp(start + at, UTC).isoformat()},{row}\n" for at in range(0, seconds, 60))
        (folder / "log.csv").write_text("time,flow [m3/h],head [m],power [kW]\n" + "".join(rows))
        result = pumpmon("replay", folder / "log.csv", "-c", folder / "station.yaml", "--pump", pump, "--store")
        assert result.exit_code == 0, result.stderr
    open_history = partial(Store.read_only, load_station(folder / "station.yaml"))
    with open_history() as store:
        server = WebServer(Backend(store, open_history, Web(listen="127.0.0.1:0")))
        server.start()
        with httpx.Client(base_url=server.url, timeout=60) as client:
            yield client
        server.stop()


def test_each_pump_opens_on_its_own_data(client):
    assert client.get("/ui/extent?pump=summer").json() == pytest.approx([JUNE, JUNE + DAY], abs=600)
    assert client.get("/ui/extent?pump=winter").json() == pytest.approx([DECEMBER, DECEMBER + 1800], abs=600)


def test_a_change_is_tried_on_the_last_season(client):
    trial = client.get("/ui/what-if?pump=summer&speed_ratio=0.95").json()
    assert trial["now"]["flow_m3h"] == pytest.approx(205)
    assert trial["period"] == [JUNE, JUNE + DAY - 3600]
    assert client.get("/ui/curves?pump=summer").json()["system"]["flow_m3h"][-1] > 205
    assert "no steady running" in client.get("/ui/what-if?pump=idle").json()["problem"]


def test_an_idle_pump_does_not_make_unknown_waste_zero(client):
    assert client.get("/api/v1/sites").json()[0]["wasted_per_month"] is None


def test_a_logged_pump_is_not_said_to_need_what_its_log_has(client):
    assert "specific_energy_kwh_m3" not in client.get("/ui/pump?pump=idle").json()["needs"]


@pytest.mark.parametrize(
    ("start", "began_earlier"), [("05-31T12:00", False), ("06-01T00:00", False), ("06-01T06:00", True)]
)
def test_a_run_that_the_range_cuts_is_marked(client, start, began_earlier):
    (run,) = client.get(f"/api/v1/pumps/summer/runs?from=2025-{start}&to=2025-06-03").json()
    assert (run["began_earlier"], run["run_s"]) == (began_earlier, (18 if began_earlier else 24) * 3600)


def test_a_series_gives_horsepower_too(client):
    values = client.get("/api/v1/pumps/summer/series?to=2025-06-02&fields=water_power_hp").json()["values"]
    # 903 gpm × 122.4 ft ÷ 3,960.
    assert values["water_power_hp"][0] == pytest.approx(27.9, abs=0.05)


@pytest.mark.parametrize(
    "address",
    ["alerts?limit=&before=&open=", "pumps/summer/series?from=&to=&fields=&points=", "pumps/", "pumps/summer/"],
)
def test_a_blank_parameter_or_a_last_slash_changes_nothing(client, address):
    plain = client.get(f"/api/v1/{address.partition('?')[0].rstrip('/')}").raise_for_status()
    ageless = partial(re.sub, r'"age_s":[\d.]+', "")
    assert ageless(client.get(f"/api/v1/{address}").text) == ageless(plain.text)
