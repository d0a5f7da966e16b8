"""Made-up samples, alerts and stations for the tests of storage."""

import json
import math

import numpy as np

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.config.station import parse_station
from pumpmon.monitor.sample import STATES, Sample, SampleTable

START = 1_767_225_600.0  # 2026-01-01T00:00:00Z
MINUTE, HOUR, DAY = 60, 3600, 86_400


def make_station(
    folder, *, site="north", pumps=("a",), influxdb=None, poll="5 s", timezone=None, pump_name=None, **more
):
    given = {"site": {"id": site, "energy_price": 0.2}, "poll_interval": poll, "data_dir": str(folder / "data")}
    given |= {"pumps": {pump: {"type": "centrifugal"} for pump in pumps}, **more}
    if timezone:
        given["site"]["timezone"] = timezone
    if pump_name:
        given["pumps"][pumps[0]]["name"] = pump_name
    if influxdb is not None:
        given["influxdb"] = influxdb if isinstance(influxdb, dict) else {"url": influxdb.url, "database": "pumps"}
    folder.mkdir(parents=True, exist_ok=True)
    text = json.dumps(given, ensure_ascii=False)
    (folder / "station.yaml").write_text(text, encoding="utf-8")
    return parse_station(text, folder / "station.yaml")


def make_sample(time, pump="a", *, hold=5.0, flow=180.0, **values):
    """Draws 36 kW, so 0.01 kWh a second; and by default delivers 0.05 m³ a second."""
    known = {"flow_m3h": flow, "head_m": 40.0, "input_power_kw": 36.0, "water_power_kw": flow * 0.109, "hold_s": hold}
    return Sample(pump, time, "running", True, known | {"npsha_m": math.nan} | values, ("input_power_kw",))


def make_table(start, seconds, pump="a", *, interval=60.0):
    time = np.arange(start, start + seconds, interval)
    values = {name: np.full(len(time), value) for name, value in make_sample(0, hold=interval).values.items()}
    state = np.full(len(time), STATES.index("running"), np.int8)
    return SampleTable(pump, time, state, np.ones(len(time), bool), values, np.zeros(len(time), np.int32), [()])


def make_change(time, event="raised", *, raised_at=None, pump="a", site="north", **more):
    raised_at = time if raised_at is None else raised_at
    given = {"kind": "off_bep", "cause": "low_flow", "severity": "warning", "message": "Low flow", "action": "Look"}
    given |= {"cleared_at": time if event == "cleared" else None, **more}
    return AlertChange(time, event, Alert(f"{site}-{pump}-{raised_at:.0f}", site, pump, raised_at=raised_at, **given))


def run_cycles(store, start, seconds, **values):
    """As the agent would. Returns the times of the cycles."""
    interval = store.station.poll_interval
    times = np.arange(start, start + seconds, interval).tolist()
    for time in times:
        store.record([make_sample(time, pump, hold=interval, **values) for pump in store.station.pumps])
        store.maintain(time)
    return times


def energy(history, start=0.0, end=math.inf, period=HOUR, *, site="north", pump="a"):
    """In kWh."""
    return history.summaries(site, pump, start, end, period).column("input_power_kw_sum").sum() / HOUR


def raw_times(store, pump="a"):
    return store.samples(pump, 0, 2**50).time.tolist()
