"""Each switch of the demo that promises an alert within a minute, thrown on the farm as it opens."""

import time

import numpy as np
import pytest

from pumpmon.agent.demo import Switches, demo_station, store_history
from pumpmon.agent.pipeline import resume_engine
from pumpmon.monitor.replay import work_out_log
from pumpmon.simulator.farm import Farm
from pumpmon.simulator.faults import ALL_FAULTS
from pumpmon.sources.logs.log import PumpLog
from pumpmon.storage.store import Store

QUICK = [
    (each.pump, each.fault) for each in Switches(Farm(twin=True)).faults() if "within a minute" in each.description
]
OPENING = {"canal": "strainer", "booster": "throttled"}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    farm = Farm(aged=True, twin=True)
    station = demo_station(farm, "modbus-tcp://127.0.0.1:502", "mqtt://127.0.0.1:1883", tmp_path_factory.mktemp("demo"))
    store_history(station, farm)
    with Store.open(station) as opened:
        yield opened


def test_the_history_has_only_the_alerts_of_its_faults(store):
    expected = {("well", "pump_degraded"), ("canal", "off_bep"), ("piston", "supply_fault")}
    assert {(alert.pump, alert.kind) for alert in store.alerts()} == expected


@pytest.mark.parametrize(("pump", "fault"), QUICK)
def test_a_switch_gives_its_alert_within_a_minute(store, pump, fault):
    farm, minute = Farm(aged=True, twin=True), np.arange(60.0)
    if pump in OPENING:
        farm.switch(pump, OPENING[pump], on=True)
    before = farm.measure(pump, minute)
    Switches(farm).switch(pump, fault, on=True)
    after = farm.measure(pump, minute)
    signals = {name: np.append(before[name], after[name]) for name in before}
    engine = resume_engine(store.station, store)
    engine.observe_table(work_out_log(store.station, PumpLog(pump, time.time() + np.arange(120), signals, {})))
    told = [(alert.kind, alert.cause) for alert in engine.open_alerts() if alert.pump == pump]
    assert (ALL_FAULTS[fault].kind, ALL_FAULTS[fault].cause) in told
