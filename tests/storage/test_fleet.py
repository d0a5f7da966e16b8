"""Agents and hubs as processes, around a real InfluxDB."""

import json
import time
from contextlib import ExitStack
from datetime import datetime

import httpx
import pytest

from benchmarks.fault_run import fault_run
from pumpmon.simulator.datasheet import to_yaml
from pumpmon.simulator.farm import Farm
from pumpmon.simulator.serving import PlantServer
from pumpmon.simulator.wiring import wire
from pumpmon.web.workers.audit_process import LONGEST_SECONDS
from tests.support.commands import Running
from tests.support.servers import wait_for

SITES = {"north": "UTC", "O'Neil, east": "Asia/Kathmandu", "مزرعة": "America/Los_Angeles"}


def test_a_short_fault_run(tmp_path):
    tally = fault_run(tmp_path, kills=3, seed=1)
    assert tally.outages.keys() == {"InfluxServer", "Mosquitto"}
    assert tally.passed, tally


def flattened(value, place=""):
    if not isinstance(value, dict | list):
        return {place: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {name: leaf for key, item in items for name, leaf in flattened(item, f"{place}/{key}").items()}


# A hub audits at low priority, so on a busy machine it takes ten times as long as the work beside it.
@pytest.mark.timeout(2 * LONGEST_SECONDS)
def test_three_agents_and_a_hub_give_the_same_audits(tmp_path, influxdb, mosquitto, pumpmon):
    farm = Farm(aged=True)
    common = {"web": {"listen": "127.0.0.1:0"}, "influxdb": {"url": influxdb.url, "database": "pumps"}}
    (tmp_path / "station.yaml").write_text(to_yaml(common))
    history = farm.history(time.time() - 600)
    with PlantServer(farm, broker_url=mosquitto.url) as plant, ExitStack() as running:
        agents = {}
        for (site, zone), pump in zip(SITES.items(), ("canal", "well", "booster"), strict=True):
            folder = tmp_path / pump
            folder.mkdir()
            content = farm.station_content() | common | {"poll_interval": "0.5 s"}
            content["site"] |= {"id": site, "timezone": zone}
            (folder / "station.yaml").write_text(
                to_yaml(wire(content, farm.instruments, plant.modbus_url, plant.mqtt_url))
            )
            history[pump].write_csv(log := folder / "log.csv")
            header, *rows = log.read_text().splitlines()
            log.write_text("\n".join([header, *rows[-1500:]]))
            stored = pumpmon("replay", log, "-c", folder / "station.yaml", "--pump", pump, "--store")
            assert stored.exit_code == 0, stored.stderr
            agents[site] = Running(folder, "run")
            running.callback(agents[site].stop)
        hub = running.enter_context(Running(tmp_path, "serve"))
        for agent in agents.values():
            agent.__enter__()
        began = time.time()

        def is_live():
            times = [pump["time"] for pump in hub.get("/api/v1/pumps")]
            return len(times) == 12 and all(time and datetime.fromisoformat(time).timestamp() > began for time in times)

        wait_for(is_live, what="every pump's live samples on the hub")
        httpx.get(hub.url, timeout=60).raise_for_status()
        for agent in agents.values():
            # An agent that is stopping has a few seconds to send, which is enough for live samples alone.
            wait_for(lambda it=agent: it.get("/api/v1/devices")["influxdb"]["backlog"] < 100, what="the backlog")
            assert agent.stop() == 0

        for site, agent in agents.items():
            folder = agent.output_file.parent
            own = flattened(json.loads(pumpmon("audit", "-c", folder / "station.yaml", "--json").stdout))
            assert max(value for name, value in own.items() if name.endswith("/run_hours")) > 40
            theirs = flattened(hub.get("/api/v1/audit", site=site, patience=LONGEST_SECONDS))
            assert theirs == {name: close_to(value) for name, value in own.items()}


def close_to(value):
    return pytest.approx(value, rel=1e-6, abs=1e-9) if isinstance(value, float) else value
