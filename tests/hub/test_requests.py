"""Acting from a hub, on a real agent and through a real InfluxDB."""

import json
import shutil
import time

import httpx
import pytest

from pumpmon.config.storage import Influx
from pumpmon.simulator.datasheet import to_yaml
from pumpmon.simulator.farm import Farm
from pumpmon.simulator.serving import PlantServer
from pumpmon.storage.influx.link import InfluxLink
from pumpmon.storage.records.hub_requests import HubRequest
from tests.support.commands import Running
from tests.support.fleet import BOOSTER, WELL, north, pump_path
from tests.support.servers import wait_for
from tests.support.sites import hub_client, report
from tests.support.stored import make_change

TOKENS = [{"token": "t", "name": "Dana", "sites": ["north"]}]


@pytest.fixture(scope="module")
def plant():
    farm = Farm()
    farm.switch("booster", "throttled", on=True)
    with PlantServer(farm) as plant:
        yield farm, plant


def write_station(folder, plant, influx, **more):
    folder.mkdir(exist_ok=True)
    content = north(*plant, influx | {"accept_requests": True}) | more
    (folder / "station.yaml").write_text(to_yaml(content), "utf-8")
    return folder


def test_requests_wait_for_the_agent_and_are_carried_out_once(tmp_path, influx, plant):
    folder = write_station(tmp_path, plant, influx)

    def answers():
        found = hub.get("/api/v1/requests").json()
        return all(each["state"] != "pending" for each in found) and found[::-1]

    with hub_client(influx, tokens=TOKENS) as hub:
        hub.headers["Authorization"] = "Bearer t"
        with Running(folder, "run"):
            (alert,) = wait_for(lambda: hub.get("/api/v1/alerts").json())
        path = f"/api/v1/alerts/{alert['id']}"
        entry = {"pump": WELL, "kind": "service", "text": 'seals "new"\n💧', "cost": 120}
        replies = [
            hub.post(f"{path}/ack"),
            hub.post(f"{path}/ack"),
            hub.post(f"{path}/shelve?hours=2"),
            hub.post(f"{pump_path(BOOSTER)}/reset-baseline"),
            hub.post("/api/v1/rest?days=3"),
            hub.post("/api/v1/logbook", json=entry),
        ]
        assert {(reply.status_code, reply.json()["request"]["state"]) for reply in replies} == {(202, "pending")}
        assert hub.post("/api/v1/logbook", json={"pump": WELL, "kind": "sounding"}).status_code == 400
        assert [(each["action"], each["by"]) for each in hub.get(path).json()["requests"]] == [
            ("acknowledge", "Dana"),
            ("shelve", "Dana"),
        ]
        assert hub.get(path).json()["acknowledged_at"] is None
        assert hub.get("/api/v1/sites").json()[0]["resting_until"]

        # What the holder of the database's token could write.
        orders = [
            {"action": "settings", "web": {"no_password": True}},
            {"action": "add_entry", "id": "a1", "draft": {"pump": 3}},
            {"action": "unshelve", "id": "none"},
            {"action": "shelve", "id": alert["id"], "seen": "an earlier time", "until": time.time() + 9e5},
        ]
        written = [
            line for n, it in enumerate(orders) for line in HubRequest.new("x", it, time.time() + n).lines("north")
        ]
        InfluxLink(Influx(**influx)).write(
            [*written, 'pump_request,note=request/z,part=0,site=north parts=1,text="[" 5']
        )

        with Running(folder, "run") as agent:
            done = wait_for(answers)
            assert [each["state"] for each in done] == ["done"] * 5 + ["refused"] * 4
            assert "not something that a hub may ask" in done[5]["refusal"]
            own = agent.get(path)
            assert own["acknowledged_at"]
            assert [each["event"] for each in own["changes"]].count("shelved") == 1
            (stored,) = wait_for(lambda: hub.get("/api/v1/logbook").json())
            assert (stored["id"], stored["text"]) == (replies[-1].json()["id"], entry["text"])
            assert agent.get("/ui/pump", pump=WELL)["resting_until"]
            assert hub.get("/api/v1/sites").json()[0]["shelved_alerts"] == 1

            assert hub.patch(f"/api/v1/logbook/{stored['id']}", json={"cost": 99}).status_code == 202
            wait_for(lambda: agent.get("/api/v1/logbook")[0]["cost"] == 99)
            assert hub.delete(f"/api/v1/logbook/{stored['id']}").status_code == 202
            wait_for(lambda: answers() and not hub.get("/api/v1/logbook").json())
        assert agent.output.count("'Dana' asked on the hub") == 7

        shutil.rmtree(folder / "data")
        with Running(folder, "run") as agent:
            hub.post("/api/v1/wake")
            wait_for(answers)
        assert agent.output.count("asked on the hub") == 1


def test_an_agent_that_has_not_agreed_is_asked_nothing(tmp_path, influx):
    report(tmp_path, influx, "north", changes=[change := make_change(time.time())])
    with hub_client(influx) as hub:
        reply = hub.post(f"/api/v1/alerts/{change.alert.id}/ack")
        assert (reply.status_code, "accept_requests" in reply.text) == (409, True)
        assert hub.get("/api/v1/requests").json() == []


def test_two_agents_with_one_id_are_found_and_a_restart_is_not_two(tmp_path, influx, plant):
    first, second = (write_station(tmp_path / name, plant, influx) for name in "ab")

    def runs():
        reply = httpx.get(
            f"{influx['url']}/query", params={"db": influx["database"], "q": "SELECT run FROM pump_agent"}
        )
        return {run for series in reply.json()["results"][0].get("series", []) for _, run in series["values"]}

    with hub_client(influx) as hub:
        with Running(first, "run"):
            wait_for(runs)
        with Running(first, "run"):
            wait_for(lambda: len(runs()) == 2)
            assert hub.get("/api/v1/sites").json()[0]["id_shared_by"] == []
            with Running(second, "run"):
                assert len(wait_for(lambda: hub.get("/api/v1/sites").json()[0]["id_shared_by"])) == 2
        assert "share this site's id" in hub.post("/api/v1/rest?days=1").text
        assert "Several agents" in json.dumps(hub.get("/ui/overview").json()["problems"])
