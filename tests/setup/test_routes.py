"""Who may edit, what a page may see and set, and what a save does to a running agent."""

import csv
import json
import time
from datetime import datetime
from itertools import pairwise

import httpx
import pytest

from tests.support.commands import Running
from tests.support.servers import wait_for

SECRETS = ("open sesame", "full-token", "reading-token", "hook-secret", "broker-secret", "from-the-environment")
FILE = """\
site: {{name: "${{SITE:-North}}"}}
poll_interval: 200 ms
web: {{listen: "127.0.0.1:0", password: open sesame, tokens: [full-token, {{token: reading-token, read_only: true}}]}}
notify: [{{url: "json://127.0.0.1:1/hook-secret"}}]
connections:
  panel: {{url: "{modbus}", timeout: 30 s}}
  broker: {{url: "{mqtt}", username: "${{WHO}}", password: broker-secret}}
devices:
  meter: {{connection: panel, points: {{flow: {{address: 0, type: float32, unit: m3/h, max_age: 30 s}}}}}}
pumps:
  canal: {{signals: {{flow: meter.flow}}}}
"""


@pytest.fixture(scope="module")
def agent(plant, tmp_path_factory):
    folder = tmp_path_factory.mktemp("settings")
    (folder / "station.yaml").write_text(FILE.format(modbus=plant.modbus_url, mqtt=plant.mqtt_url))
    with Running(folder, "run", env={"WHO": "from-the-environment"}) as running:
        running.file = folder / "station.yaml"
        yield running


def ask(agent, route, token="full-token", **body):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    reply = httpx.post(f"{agent.url}/ui/settings/{route}", json=body, headers=headers, timeout=60)
    assert not [secret for secret in SECRETS if secret in reply.text]
    return reply


def seconds(moment):
    return datetime.fromisoformat(moment).timestamp()


def draft(agent, place=(), value=None):
    opened = ask(agent, "open").json()
    parent = opened["content"]
    for key in place[:-1]:
        parent = parent[key] if isinstance(key, int) else parent.setdefault(key, {})
    if place:
        parent[place[-1]] = value(opened["content"]) if callable(value) else value
    return {"version": opened["version"], "content": opened["content"]}


@pytest.mark.parametrize("route", ["forms", "open", "check", "save", "undo", "scan", "listen", "probe", "curve-file"])
def test_who_only_reads_cannot_see_or_change_the_settings(agent, route):
    assert ask(agent, route, token=None).status_code == 401
    assert ask(agent, route, token="reading-token").status_code == 403


def test_with_no_password_only_setup_on_loopback_edits(agent, tmp_path):
    text = "\n".join(line for line in agent.file.read_text().splitlines() if not line.startswith("web"))
    (tmp_path / "station.yaml").write_text(text)
    listening = ("--listen", "127.0.0.1:0")
    with Running(tmp_path, "run", *listening, env={"WHO": "me"}) as running:
        assert "pumpmon setup" in ask(running, "open", token=None).json()["detail"]
    with Running(tmp_path, "setup", *listening, env={"WHO": "me"}) as running:
        assert ask(running, "open", token=None).status_code == 200
        by_a_proxy = httpx.post(f"{running.url}/ui/settings/open", headers={"X-Forwarded-For": "192.0.2.1"})
        assert by_a_proxy.status_code == 403


@pytest.mark.parametrize(
    ("place", "value", "at", "words"),
    [
        (("site", "energy_price"), "dear", None, "not a number"),
        (("site", "currency"), "${WHO}", None, "environment"),
        (("site", "currency"), lambda content: content["web"]["password"], None, "type it again"),
        (("data_dir",), "elsewhere", None, "cannot name a file"),
        (("connections", "broker", "ca_file"), "station.yaml", None, "cannot name a file"),
        (("devices", "meter", "profile"), "station.yaml", None, "cannot name a file"),
        (("pumps", "canal", "curve", "file"), "station.yaml", None, "cannot name a file"),
        (("notify", 0, "url"), "json://127.0.0.1:1/?template=station.yaml", None, "cannot name a file"),
        (("connections", "broker", "url"), "mqtt://127.0.0.1:1", ("connections", "broker", "username"), "address"),
        (("pumps", "canal", "signals", "flow"), "meter.flaw", None, 'did you mean "flow"'),
    ],
)
def test_a_bad_change_is_refused_at_its_field(agent, place, value, at, words):
    before = agent.file.read_text()
    problem = ask(agent, "save", **draft(agent, place, value)).json()["problems"][0]
    assert problem["place"] == list(at or place)
    assert words in problem["message"]
    assert agent.file.read_text() == before


def test_saves_and_trials_lose_no_sample_and_no_secret(agent, pumpmon, monkeypatch):
    """It reads the stored rows, since a chart shows a poll that a busy machine has delayed as a gap."""

    def get(path):
        return httpx.get(f"{agent.url}/api/v1/{path}", headers=token, timeout=60).json()

    def flows():
        rows = csv.DictReader(pumpmon("export", "-c", agent.file).stdout.splitlines())
        return {seconds(row["time"]): row.get("flow_m3h") for row in rows}

    def wait_for_a_new_reading():
        now = time.time()
        wait_for(lambda: (read := get("pumps/canal")["signals"]["flow"]["time"]) and seconds(read) > now)
        wait_for(lambda: any(flow and moment > now for moment, flow in flows().items()))

    monkeypatch.setenv("WHO", "from-the-environment")
    token, before = {"Authorization": "Bearer reading-token"}, agent.file.read_text()
    wait_for_a_new_reading()
    began = max(flows())
    for price in ("0.1", "0.2", "0.3"):
        assert ask(agent, "save", **draft(agent, ("site", "energy_price"), price)).json()["problem"] is None
        (point,) = ask(agent, "read", name="meter", **draft(agent)).json()["points"]
        assert 150 < point["value"] < 300
        wait_for_a_new_reading()
    assert agent.file.read_text() == before.replace('North}"}', 'North}", energy_price: 0.3}')
    polls, counted_at = get("devices")["polling"]["polls"], time.time()
    wait_for_a_new_reading()
    stored = flows()
    # The last poll may have been counted and not yet timed.
    assert sum(moment <= counted_at for moment in stored) >= polls - 1
    since = {moment: flow for moment, flow in stored.items() if moment >= began}
    assert all(since.values())
    assert max(later - earlier for earlier, later in pairwise(since)) < 3


def test_a_new_secret_is_kept_as_typed(agent):
    typed = 'a: "b" #c $d'
    saved = ask(agent, "save", **draft(agent, ("connections", "broker", "password"), typed))
    assert json.dumps(typed) in agent.file.read_text()
    assert "#c" not in saved.text


EPANET = """\
[PUMPS]
;ID Node1 Node2 Parameters
 9  9  10  HEAD 1 ;
[CURVES]
 1  0  300
 1  1  250
 1  2  100
 E  0  0
 E  2  80
[ENERGY]
 Pump 9 Efficiency E
 Pump 9 Price 0.1
[OPTIONS]
 Units CFS
"""


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "net.inp",
            EPANET,
            {"flow [gpm]": [0, 448.831, 897.662], "head [ft]": [300, 250, 100], "efficiency [%]": [0, 40, 80]},
        ),
        ("a.crv", "EPANET Curve Data\nPUMP\nMine\n0  52\n50  41.5\n", {"flow [L/s]": [0, 50], "head [m]": [52, 41.5]}),
        ("the table", "0\t52\n50\t41,5\n", {"flow [L/s]": [0, 50], "head [m]": [52, 41.5]}),
        ("a.csv", "Q (gpm),TDH (ft)\n0,52\n50,41.5\n", {"flow [gpm]": [0, 50], "head [ft]": [52, 41.5]}),
    ],
)
def test_a_curve_from_a_file(agent, name, text, expected):
    reply = httpx.post(
        f"{agent.url}/ui/settings/curve-file",
        files={"file": (name, text.encode())},
        data={"header": ["flow [L/s]", "head [m]", "efficiency [%]"]},
        headers={"Authorization": "Bearer full-token"},
    )
    (columns,) = reply.json().values()
    assert {header: list(map(float, cells)) for header, cells in columns.items()} == expected
