"""The dashboard of a running agent, over HTTP: a year's chart beside an hour's, polls during an audit, and weight.

The agent polls the simulated farm ten times a second. Its canal pump has a simulated year of history.
"""

import dataclasses
import re
import tempfile
import time
from datetime import datetime
from functools import partial
from pathlib import Path
from timeit import repeat

import httpx
import numpy as np

from benchmarks.sizes import canal_table
from pumpmon.config.station import load_station
from pumpmon.simulator.datasheet import to_yaml
from pumpmon.simulator.farm import Farm
from pumpmon.simulator.serving import PlantServer
from pumpmon.simulator.wiring import wire
from pumpmon.storage.store import Store
from tests.support.commands import Running

POLL_INTERVAL = 0.1
SERIES = "/api/v1/pumps/canal/series"
SPANS = {"hour": 3600, "day": 86_400, "month": 30 * 86_400, "year": 365 * 86_400}


def store_a_year(file):
    """A year of minutes, and then an hour of samples 5 s apart that ends a minute ago. Returns that end."""
    end = time.time() // 60 * 60 - 60
    year, day = canal_table(365, 60), canal_table(1, 5)
    hour = day.take(day.running).take(slice(720))
    with Store.open(load_station(file)) as store:
        store.record_table(dataclasses.replace(year, time=year.time - year.time[-1] + end - 3660))
        store.record_table(dataclasses.replace(hour, time=end - 3600 + 5.0 * np.arange(720)))
    return end


def memory(agent):
    status = Path(f"/proc/{agent.process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s+(\d+)", status)[1]) / 1024


def weigh_first_page(client):
    page = client.get("/")
    files = [client.get(address) for address in set(re.findall(r'"(static/[^"]+)"', page.text))]
    sites, overview = client.get("/ui/sites"), client.get("/ui/overview")
    first = sum(reply.raise_for_status().num_bytes_downloaded for reply in (page, *files, sites, overview))
    print(f"first page {first / 1e3:.0f} kB, each update {overview.num_bytes_downloaded / 1e3:.1f} kB")


def time_charts(client, end):
    seconds = {}
    for name, span in SPANS.items():
        query = {"from": end - span, "to": end, "fields": "flow_m3h,head_m,pump_efficiency", "points": 800}
        chart = partial(client.get, SERIES, params=query)
        seconds[name] = min(repeat(chart, number=1, repeat=15))
        points, ratio = len(chart().raise_for_status().json()["time"]), seconds[name] / seconds["hour"]
        print(f"{name:6} {points:4} points {seconds[name] * 1e3:5.1f} ms, {ratio:.1f} times an hour's")


def watch_polls(client, name, work):
    """How much longer than the interval the steps between stored samples were, while `work` went on."""
    began = time.time()
    while time.time() < began + 10:
        work()
    query = {"from": began, "to": time.time(), "fields": "flow_m3h", "points": 2000}
    times = [datetime.fromisoformat(each).timestamp() for each in client.get(SERIES, params=query).json()["time"]]
    late = (np.diff(times) - POLL_INTERVAL) * 1e3
    missed = round((times[-1] - times[0]) / POLL_INTERVAL) + 1 - len(times)
    print(f"{name}: {len(times)} polls, {missed} missed; late by {np.percentile(late, 99):.0f} ms", end=" ")
    print(f"at the 99th percentile, {late.max():.0f} ms at most")


def main():
    farm = Farm()
    with tempfile.TemporaryDirectory() as folder, PlantServer(farm) as plant:
        content = farm.station_content() | {"poll_interval": f"{POLL_INTERVAL} s", "web": {"listen": "127.0.0.1:0"}}
        file = Path(folder, "station.yaml")
        file.write_text(to_yaml(wire(content, farm.instruments, plant.modbus_url, plant.mqtt_url)))
        end = store_a_year(file)
        with Running(file.parent, "run", "-c", file) as agent, httpx.Client(base_url=agent.url, timeout=300) as client:
            at_start = memory(agent)
            weigh_first_page(client)
            time_charts(client, end)
            watch_polls(client, "idle", lambda: time.sleep(1))
            before = memory(agent)
            watch_polls(client, "auditing the year", lambda: client.get("/api/v1/audit").raise_for_status())
            print(f"memory: {at_start:.0f} MB at the start, {before:.0f} after the charts,", end=" ")
            print(f"{memory(agent):.0f} after the audits")


if __name__ == "__main__":
    main()
