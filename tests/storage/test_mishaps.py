"""A small box's life: clocks that jump, full disks, damaged files and kills."""

import json
import math
import random
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from pumpmon.alerts.notify.outbox import Message
from pumpmon.errors import InputError
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx.forwarder import Forwarder
from pumpmon.storage.sqlite.schema import PAGE_BYTES
from pumpmon.storage.store import Store
from tests.support.scripted_influx import scripted_influx
from tests.support.stored import (
    DAY,
    HOUR,
    MINUTE,
    START,
    energy,
    make_change,
    make_sample,
    make_station,
    make_table,
    raw_times,
    run_cycles,
)


def test_retention_thins_old_history_and_keeps_its_totals(tmp_path):
    with Store.open(make_station(tmp_path, poll="5 min", retention={"raw": "1 h", "minutes": "3 h"})) as store:
        run_cycles(store, START, 6.5 * HOUR)
    assert START + 5 * HOUR < raw_times(store)[0] <= START + 5.5 * HOUR
    minutes = store.summaries("north", "a", 0, math.inf, MINUTE)
    # Three hours before the end is 3:30, and an hour's minutes go together once all are older.
    assert (minutes.time[:5] - START).tolist() == [0, HOUR, 2 * HOUR, 3 * HOUR, 3 * HOUR + 300]
    assert minutes.column("run_s").tolist() == [HOUR] * 3 + [300] * 42
    assert energy(store) == pytest.approx(6.5 * 36)
    chart = store.series("north", "a", START + 4 * HOUR, START + 6 * HOUR, ["head_m"], 1000)
    assert (chart.step, chart.values["head_m"].tolist()) == (60, [40] * 24)
    for points in (1000, 50):
        chart = store.series("north", "a", START, START + 6 * HOUR, ["head_m"], points)
        assert (chart.step, (chart.time - START).tolist()) == (HOUR, [hour * HOUR for hour in range(6)])


def test_hours_and_cleared_alerts_expire_only_if_asked(tmp_path):
    keep = {"raw": "1 h", "minutes": "1 h", "hours": "1 d", "alerts": "1 d"}
    with Store.open(make_station(tmp_path, poll="1 h", retention=keep)) as store:
        store.record([], [make_change(START), make_change(START + 1, "cleared")])
        run_cycles(store, START, 3.5 * DAY)
    assert store.extent("north")[0] == START + 2 * DAY
    assert energy(store, period=MINUTE) == energy(store, period=DAY) == pytest.approx(36 * 36)
    assert [alert.cleared_at for alert in store.alerts()] == [None]


def test_a_clock_that_jumps_years_ahead_wipes_nothing(tmp_path):
    station = make_station(tmp_path)
    with Store.open(station) as store:
        times = run_cycles(store, START, 200) + run_cycles(store, START + 3650 * DAY, 200)
    with Store.open(station) as store:
        times += run_cycles(store, START + 7300 * DAY, 200) + run_cycles(store, START + 200, 200)
    assert raw_times(store) == sorted(times)
    assert energy(store, period=MINUTE) == pytest.approx(8)
    assert store.latest("north")["a"].time == START + 395


def test_a_clock_that_goes_back_overwrites_no_sample_or_alert(tmp_path, influxdb):
    station = make_station(tmp_path, influxdb=influxdb)
    with Store.open(station) as store:
        store.record([], [make_change(START + 100)])
        run_cycles(store, START, 200)
        run_cycles(store, START + 190, 10)
        run_cycles(store, START, 200)
        store.record([], [make_change(START + 50, "cleared", raised_at=START + 100)])
    with Store.open(station) as store:
        run_cycles(store, START, 400)
        Forwarder(station, store).drain()
    assert len(set(raw_times(store))) == 162
    assert [row["time"] / 1000 for row in influxdb.query("SELECT state FROM pump")] == raw_times(store)
    assert energy(store) == pytest.approx(8.1)
    assert influxdb.query("SELECT sum(run_s) FROM pump_summary")[0]["sum"] == 810 - 40
    assert [row["event"] for row in influxdb.query("SELECT event FROM pump_alert")] == ["raised", "cleared"]


def test_the_disk_limit_drops_the_oldest_raw_samples_and_counts_the_unsent(tmp_path, caplog):
    noise = np.random.default_rng(1)
    with scripted_influx() as server:
        station = make_station(tmp_path, influxdb=server.settings, retention={"disk_limit": "1 MB"})
        with Store.open(station) as store:
            for hour in range(40):
                table = make_table(START + hour * HOUR, HOUR, interval=10)
                table.values |= {f"noise_{number}": noise.random(len(table)) for number in range(40)}
                store.record_table(table)
                store.maintain(START + hour * 20)
            kept = raw_times(store)
            assert "disk limit" in store.health()["problem"]
            assert store.health()["dropped"] == 14_400 - len(kept) > 10_000
            Forwarder(station, store).drain()
    assert server.times() == kept == [START + 10 * row for row in range(14_400 - len(kept), 14_400)]
    assert sum(line.startswith("pump_summary") for line in server.stored) == 2400
    assert energy(store, period=MINUTE) == pytest.approx(40 * 36)
    assert store.database.file.stat().st_size < 1.2e6
    assert caplog.text.count("at its limit") == 1


def test_old_minutes_do_not_crowd_out_every_raw_sample(tmp_path):
    noise = np.random.default_rng(1)
    with Store.open(make_station(tmp_path, retention={"disk_limit": "1 MB"})) as store:
        for day in range(20):
            table = make_table(START + day * DAY, DAY)
            table.values |= {name: noise.random(len(table)) for name in ("head_m", "npsha_m", "motor_load", "flow_m3h")}
            store.record_table(table)
            store.maintain(START + day * 20)
    assert START + 10 * DAY < raw_times(store)[0] < START + 18 * DAY
    assert store.summaries("north", "a", 0, math.inf, MINUTE).column("run_s")[[0, -1]].tolist() == [HOUR, MINUTE]
    assert energy(store, period=MINUTE) == pytest.approx(20 * 24 * 36)


def test_on_a_disk_that_is_nearly_full_the_file_stops_growing(tmp_path, monkeypatch):
    monkeypatch.setattr("pumpmon.storage.upkeep.maintenance._KEPT_HOWEVER_FULL_THE_DISK", 0)
    noise, sizes = np.random.default_rng(1), []
    with Store.open(make_station(tmp_path)) as store:
        for hour in range(90):
            table = make_table(START + hour * HOUR, HOUR)
            table.values |= {f"noise_{number}": noise.random(len(table)) for number in range(40)}
            store.record_table(table)
            if hour == 60:
                monkeypatch.setattr(store.database, "free_bytes", lambda: 5e6)
            store.maintain(START + hour * 20)
            with store.database.reading() as tables:
                sizes.append(tables.value("PRAGMA page_count"))
    assert sizes[30] < sizes[60] == sizes[-1]
    assert raw_times(store)[0] > START + 29 * HOUR
    assert energy(store, period=MINUTE) == pytest.approx(90 * 36)


ON_A_FULL_DISK = """
import json, resource, shutil, sys
from pathlib import Path
from pumpmon.alerts.notify.outbox import Message
from pumpmon.storage.store import Store
from tests.support.stored import *

# In this process alone, the kernel refuses every write to a file.
def fill():
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    shutil.disk_usage = lambda folder: usage(folder)._replace(free=0)

def free():
    resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    shutil.disk_usage = usage

station, seen, usage = make_station(Path(sys.argv[1])), {}, shutil.disk_usage
with Store.open(station) as store:
    run_cycles(store, START, 100)
    fill()
    run_cycles(store, START + 100, 300)
    store.record([], [make_change(START)], {"baseline/a": "{}"}, [Message("phone", 0, "x")])
    seen |= {"full": store.health(), "to_notify": store.outbox.counts(), "readable": len(raw_times(store))}
    free()
    run_cycles(store, START + 400, 100)
    seen["freed"] = store.health()
fill()
with Store.open(station, needs_disk=False) as store:
    run_cycles(store, START + 500, 100)
    free()
with Store.open(station) as store:
    seen |= {"times": raw_times(store), "kept": [len(store.alerts()), store.saved_state(), store.outbox.counts()]}
print(json.dumps(seen))
"""


def test_a_full_disk_loses_nothing_while_running_or_at_the_start(tmp_path, pytestconfig):
    command = [sys.executable, "-c", ON_A_FULL_DISK, tmp_path]
    run = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert run.returncode == 0, run.stderr
    seen = json.loads(run.stdout)
    assert seen["full"].items() >= {"up": False, "free_bytes": 0, "in_memory": 80 - seen["readable"]}.items()
    assert "disk is full" in seen["full"]["problem"]
    assert seen["to_notify"] == {"phone": 1}
    assert seen["freed"].items() >= {"up": True, "problem": "", "lost": 0}.items()
    assert seen["times"] == [START + second for second in range(0, 600, 5)]
    assert seen["kept"] == [1, {"baseline/a": "{}"}, {"phone": 1}]


def test_memory_is_bounded_while_nothing_can_be_written(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("pumpmon.storage.sqlite.writer.MOST_SAMPLES_IN_MEMORY", 10)
    with Store.open(make_station(tmp_path)) as store:
        store.database._writer.execute("PRAGMA query_only = ON")
        times = run_cycles(store, START, 125)
        assert store.health().items() >= {"up": False, "in_memory": 10, "lost": 15}.items()
        store.database._writer.execute("PRAGMA query_only = OFF")
    assert raw_times(store) == times[-10:]
    assert caplog.text.count("cannot be written") == 1


def spoil_table(file, table):
    with closing(sqlite3.connect(file)) as connection:
        [(page,)] = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,))
    with file.open("r+b") as opened:
        opened.seek((page - 1) * PAGE_BYTES)
        opened.write(b"\xff" * PAGE_BYTES)


@pytest.fixture
def closed_store(tmp_path):
    with Store.open(make_station(tmp_path)) as store:
        run_cycles(store, START, 200)
        store.record([], [make_change(START)], {"baseline/a": "{}"}, [Message("phone", 0, "x")])
    return store


@pytest.mark.parametrize("spoil", [lambda data: random.Random(1).randbytes(9000), lambda data: data[: len(data) // 3]])
def test_a_file_damaged_at_the_start_is_kept_and_a_new_one_begun(closed_store, spoil, caplog):
    file = closed_store.database.file
    file.write_bytes(damaged := spoil(file.read_bytes()))
    with Store.open(closed_store.station) as store:
        times = run_cycles(store, START + 200, 100)
        [kept] = store.health()["damaged_files"]
    assert raw_times(store)[-len(times) :] == times
    assert file.with_name(kept).read_bytes() == damaged
    assert kept in store.problems[0]
    assert kept in caplog.text


@pytest.mark.parametrize("table", ["journal", "totals", "counters", "pumps", "requests"])
def test_damage_met_by_the_writer_loses_no_later_sample_or_baseline(closed_store, table, monkeypatch):
    monkeypatch.setattr("pumpmon.storage.sqlite.faults._LARGEST_CHECKED_AT_START", 0)
    spoil_table(closed_store.database.file, table)
    with Store.open(closed_store.station) as store:
        assert (store.saved_state(), len(store.alerts()), store.outbox.counts()) == (
            {"baseline/a": "{}"},
            1,
            {"phone": 1},
        )
        times = run_cycles(store, START + 200, 200)
    assert raw_times(store)[-len(times) :] == times
    assert len(store.health()["damaged_files"]) == 1
    assert (store.saved_state(), len(store.alerts()), store.outbox.counts()) == ({"baseline/a": "{}"}, 1, {"phone": 1})


@pytest.mark.parametrize("table", ["notes", "alerts"])
def test_damage_to_what_an_agent_reads_first_does_not_stop_its_start(closed_store, table, monkeypatch):
    monkeypatch.setattr("pumpmon.storage.sqlite.faults._LARGEST_CHECKED_AT_START", 0)
    spoil_table(closed_store.database.file, table)
    with Store.open(closed_store.station) as store:
        assert (store.saved_state(), len(store.alerts())) == ({"baseline/a": "{}"}, 1)
        assert "damaged" in store.problems[0]


def test_an_alert_whose_text_is_spoilt_blocks_nothing(closed_store, tmp_path):
    with closing(sqlite3.connect(closed_store.database.file)) as connection:
        connection.executescript("UPDATE alerts SET alert = '{x'; UPDATE alert_changes SET alert = '{x';")
    with scripted_influx() as server, Store.open(make_station(tmp_path, influxdb=server.settings)) as store:
        Forwarder(store.station, store).drain()
        assert (store.alerts(), len(server.times())) == ([], 40)


def test_one_flipped_bit_is_never_read_as_a_number(closed_store, monkeypatch):
    monkeypatch.setattr("pumpmon.storage.sqlite.faults._LARGEST_CHECKED_AT_START", 0)
    with closing(sqlite3.connect(closed_store.database.file)) as connection, connection:
        [(data,)] = connection.execute("SELECT data FROM minutes WHERE id = 1")
        connection.execute("UPDATE minutes SET data = ? WHERE id = 1", (data[:40] + bytes([data[40] ^ 1]) + data[41:],))
    with Store.open(closed_store.station) as store:
        with pytest.raises(HistoryUnavailableError, match="checksum"):
            energy(Store.read_only(store.station), period=MINUTE)
        store.record([make_sample(START + 500)])
        assert energy(store, period=MINUTE) == pytest.approx(41 * 0.05)
        assert raw_times(store)[-1] == START + 500
        assert "damaged" in store.problems[0]


@pytest.mark.parametrize(
    ("change", "words"), [("user_version = 99", "newer pumpmon"), ("application_id = 7", "another program's")]
)
def test_a_file_that_is_not_ours_to_change_is_refused_untouched(closed_store, change, words):
    file = closed_store.database.file
    with closing(sqlite3.connect(file)) as connection:
        connection.execute(f"PRAGMA {change}")
    before = file.read_bytes()
    for opener in (Store.open, Store.open, Store.read_only):
        with pytest.raises(InputError, match=words):
            opener(closed_store.station)
    assert file.read_bytes() == before


UNTIL_KILLED = """
import sys
from pathlib import Path
from pumpmon.storage.store import Store
from tests.support.stored import *

with Store.open(make_station(Path(sys.argv[1]), pumps="ab", poll="30 s")) as store:
    for time in range(round(store.extent("north")[1]) + 30, 2**40, 30):
        print(run_cycles(store, time, 30)[0], flush=True)
"""


def test_a_kill_keeps_every_recorded_sample_once_and_frees_the_folder(tmp_path, pytestconfig):
    station = make_station(tmp_path, pumps="ab", poll="30 s")
    with Store.open(station) as store:
        run_cycles(store, START, 30)
    for cycles in (20, 133):
        command = [sys.executable, "-c", UNTIL_KILLED, tmp_path]
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=pytestconfig.rootpath) as agent:
            recorded = [float(agent.stdout.readline()) for _ in range(cycles)]
            agent.send_signal(signal.SIGKILL)
        with Store.open(station) as store:
            times = raw_times(store)
            assert times == raw_times(store, "b") == [START + 30 * cycle for cycle in range(len(times))]
            assert times[-1] >= recorded[-1]
            assert energy(store) == energy(store, period=MINUTE) == pytest.approx(0.3 * len(times))
            assert store.problems == []


def test_a_file_emptied_between_runs_is_reported(closed_store):
    closed_store.database.file.write_bytes(b"")
    with Store.open(closed_store.station) as store:
        assert "found empty" in store.problems[0]
    with Store.open(closed_store.station) as store:
        assert store.problems == []


def test_a_file_lost_in_use_costs_no_baseline_or_later_sample(closed_store):
    with Store.open(closed_store.station) as store:
        store.saved_state()
        store.record([], state={"rested_depth/a": "1"})
        store.database.file.unlink()
        times = run_cycles(store, START + 200, 100)
    assert raw_times(store) == times
    assert store.saved_state() == {"baseline/a": "{}", "rested_depth/a": "1"}


def test_damage_on_a_full_disk_sets_one_file_aside_and_still_salvages_it(closed_store, monkeypatch):
    def no_room(*arguments):
        raise sqlite3.OperationalError("database or disk is full")

    with Store.open(closed_store.station) as store:
        store.database.damage = "a bad page"
        with monkeypatch.context() as full:
            full.setattr("pumpmon.storage.sqlite.schema.migrate", no_room)
            times = run_cycles(store, START + 200, 50)
        times += run_cycles(store, START + 250, 50)
        assert len(store.health()["damaged_files"]) == len(store.problems) == 1
    assert raw_times(store)[-20:] == times
    assert len(store.alerts()) == 1
