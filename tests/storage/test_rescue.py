"""Salvage, automatic backups, restoring, and the disk's warnings."""

import gzip
import math
import os
import random
import shutil
import sqlite3
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.soak.victim import Victim
from pumpmon.cli import app
from pumpmon.errors import InputError
from pumpmon.logbook import book
from pumpmon.logbook.drafts import Draft
from pumpmon.storage.influx.forwarder import Forwarder
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.rescue.pages import Pages
from pumpmon.storage.rescue.salvage import salvage
from pumpmon.storage.sqlite.schema import PAGE_BYTES
from pumpmon.storage.store import Store
from pumpmon.storage.upkeep.disk_forecast import DiskForecast
from tests.support.stored import (
    DAY,
    HOUR,
    MINUTE,
    START,
    energy,
    make_change,
    make_station,
    make_table,
    raw_times,
    run_cycles,
)

BASELINE = {"baseline/a": '{"learned": "%s"}' % ("x" * 20_000)}
WHOLE = 30 * 36
"""The kWh of 30 hours."""


def record(station):
    noise = np.random.default_rng(1)
    with Store.open(station) as store:
        table = make_table(START, 30 * HOUR - 120)
        table.values["head_m"] = 40 + noise.random(len(table))
        table.values |= {f"noise_{number}": noise.random(len(table)) for number in range(3)}
        store.record_table(table)
        run_cycles(store, START + 30 * HOUR - 120, 120)
        store.record([], [make_change(START)], BASELINE)
    book.add(station, [Draft(kind="note", pump="a", at="2026-01-01T10:00", text="Greased")])


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    station = make_station(tmp_path_factory.mktemp("recorded"))
    record(station)
    return station.data_dir


def copy_of(recorded, folder):
    shutil.copytree(recorded, folder / "data")
    return make_station(folder), folder / "data/pumpmon.db"


def essentials_of(store):
    return store.saved_state(), len(store.alerts()), [entry.text for entry in store.logbook("north")]


def run(folder, *words):
    return CliRunner().invoke(app, [*map(str, words), "-c", str(folder / "station.yaml")])


def test_whichever_page_is_zeroed_the_totals_and_essentials_are_whole_and_each_loss_is_named(recorded, tmp_path):
    sound, raw_losses = (recorded / "pumpmon.db").read_bytes(), 0
    for at in range(0, len(sound), PAGE_BYTES):
        station, file = copy_of(recorded, tmp_path / str(at))
        file.write_bytes(damaged := sound[:at] + bytes(PAGE_BYTES) + sound[at + PAGE_BYTES :])
        with Store.open(station) as store:
            said, missing = " ".join(store.problems), 30 * 60 - 2 + 24 - len(raw_times(store))
            newest = 1.2 if "last two minutes" in said else 0
            totals = [energy(store, period=period) for period in (MINUTE, HOUR, DAY)]
            assert totals == pytest.approx([totals[0]] * 3), at
            assert WHOLE - newest - 1e-6 <= totals[0] <= WHOLE + 1e-6, (at, said)
            assert essentials_of(store) == (BASELINE, 1, ["Greased"]), at
            assert bool(missing) == ("samples" in said) or "perhaps" in said, (at, said)
            raw_losses += "a: raw samples from 2026-01-0" in said
            for kept in store.health()["damaged_files"]:
                assert file.with_name(kept).read_bytes() == damaged
    assert raw_losses


@pytest.mark.parametrize("share", [0.95, 0.7, 0.4])
def test_a_truncated_file_keeps_its_baselines_and_says_where_history_ends(recorded, tmp_path, share):
    station, file = copy_of(recorded, tmp_path)
    os.truncate(file, int(file.stat().st_size * share))
    with Store.open(station) as store:
        assert essentials_of(store) == (BASELINE, 1, ["Greased"])
        assert 0 < energy(store, period=MINUTE) == pytest.approx(energy(store, period=DAY))
        assert energy(store) > WHOLE - 1.3 or "history from 2026-01-0" in store.problems[0]
        assert "Lost" in next(file.parent.glob("*.txt")).read_text()


@pytest.mark.parametrize(("free", "keeps_raw"), [(1e9, True), (1e5, False)])
def test_raw_samples_are_left_out_of_a_salvage_only_for_real_want_of_room(
    recorded, tmp_path, monkeypatch, free, keeps_raw
):
    def full_once(*arguments):
        monkeypatch.setattr("pumpmon.storage.rescue.recovery.salvage", salvage)
        error = sqlite3.OperationalError("database or disk is full")
        error.sqlite_errorcode = sqlite3.SQLITE_FULL
        raise error

    with Store.open(copy_of(recorded, tmp_path)[0]) as store:
        monkeypatch.setattr("pumpmon.storage.rescue.recovery.salvage", full_once)
        monkeypatch.setattr(store.database, "free_bytes", lambda: free)
        store.database.damage = "a bad page"
        store.record([])
    assert (raw_times(store)[0] == START, "for want of room" not in store.problems[0]) == (keeps_raw, keeps_raw)
    assert energy(store, period=MINUTE) == pytest.approx(WHOLE)


def test_pages_give_the_rows_that_sqlite_does_with_the_log_and_without_the_deleted(tmp_path):
    chance, file = random.Random(1), tmp_path / "any.db"
    values = [None, 0, 1, -1, 2**20, -(2**40), 2**62, 0.25, "", "é" * 9000]
    with closing(sqlite3.connect(file, isolation_level=None)) as db:
        db.executescript(
            "PRAGMA journal_mode=WAL; PRAGMA secure_delete=OFF; CREATE TABLE t (id INTEGER PRIMARY KEY, a, b)"
        )
        for turn in range(2):
            rows = [(chance.choice(values), chance.randbytes(chance.randrange(9000))) for _ in range(60)]
            db.executemany("INSERT INTO t VALUES (NULL, ?, ?)", rows)
            db.execute("DELETE FROM t WHERE id < 20" if turn else "PRAGMA wal_checkpoint(TRUNCATE)")
        expected = db.execute("SELECT * FROM t").fetchall()
        with file.open("rb") as opened:
            found = list(Pages(opened, Path(f"{file}-wal").read_bytes()).rows({3}))
    assert sorted(found, key=lambda row: row[0]) == expected


def test_a_deleted_database_is_begun_from_the_automatic_backup(recorded, tmp_path):
    station, file = copy_of(recorded, tmp_path)
    file.unlink()
    with Store.open(station) as store:
        assert essentials_of(store) == (BASELINE, 1, ["Greased"])
        assert "automatic backup" in store.problems[0]


def test_restore_brings_back_a_backup_and_keeps_what_was_there(recorded, tmp_path):
    station, file = copy_of(recorded, tmp_path)
    assert run(tmp_path, "backup", tmp_path / "copy.db").exit_code == 0
    small = shutil.copy(file.with_name("essentials.backup"), tmp_path)
    with Store.open(station) as store:
        run_cycles(store, START + 40 * HOUR, 100)
        store.record([], state={"baseline/a": "{}"})
        assert "another pumpmon" in run(tmp_path, "restore", tmp_path / "copy.db").stderr
    for bad in ("station.yaml", "absent.db"):
        assert run(tmp_path, "restore", tmp_path / bad).exit_code == 2
    assert "no `influxdb`" in run(tmp_path, "restore").stderr
    assert not list(file.parent.glob("*replaced*"))
    for backup, expected in ((small, WHOLE + 1), (tmp_path / "copy.db", WHOLE)):
        assert "is kept as" in run(tmp_path, "restore", backup).stdout
        with Store.open(station) as store:
            assert (energy(store), store.problems) == (pytest.approx(expected), [])
            assert essentials_of(store) == (BASELINE, 1, ["Greased"])
    assert len(list(file.parent.glob("pumpmon.replaced-*.db"))) == 2


def test_a_box_that_has_died_is_restored_from_influxdb(tmp_path, influxdb):
    record(dead := make_station(tmp_path / "dead", influxdb=influxdb))
    with Store.open(dead) as store:
        Forwarder(dead, store).drain()
    make_station(tmp_path / "other", site="south", influxdb=influxdb)
    assert "nothing of the site" in run(tmp_path / "other", "restore").stderr
    new = make_station(tmp_path / "new", influxdb=influxdb)
    assert "history from 2026-01-01 00:00 to 2026-01-02 05:59" in run(tmp_path / "new", "restore").stdout
    with Store.open(new) as restored:
        assert essentials_of(restored) == (BASELINE, 1, ["Greased"])
        assert raw_times(restored) == raw_times(store)
        assert [energy(restored, period=period) for period in (MINUTE, HOUR, DAY)] == pytest.approx([WHOLE] * 3)
        run_cycles(restored, START + 30 * HOUR, 200)
        Forwarder(new, restored).drain()
    assert energy(InfluxHistory(new.influxdb)) == pytest.approx(WHOLE + 2)


@pytest.mark.parametrize("state", ["closed", "killed", "released"])
def test_export_and_backup_work_from_a_read_only_folder(recorded, state):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        station, file = copy_of(recorded, folder)
        if state == "released":
            file.write_bytes(gzip.decompress((Path(__file__).parent / "released/schema-1.db.gz").read_bytes()))
        hours = run(folder, "export", "--what", "hours").stdout.count("\n") + (state == "killed")
        if state == "released":
            file.write_bytes(gzip.decompress((Path(__file__).parent / "released/schema-1.db.gz").read_bytes()))
        if state == "killed":
            Victim(lambda tell: (run_cycles(Store.open(station), START + 40 * HOUR, 9), os._exit(0))).finish(Counter())
        Path(f"{file}-shm").unlink(missing_ok=True)
        if state != "killed":
            Path(f"{file}-wal").unlink(missing_ok=True)
        run(folder, "backup", "--help")
        for path, mode in ((folder, 0o777), (file.parent, 0o555), *((it, 0o444) for it in file.parent.iterdir())):
            path.chmod(mode)

        def as_a_guest(tell):
            if not os.geteuid():
                os.setuid(65534)
            results = run(folder, "export", "--what", "hours"), run(folder, "backup", folder / "copy.db")
            tell(results[0].stdout.count("\n"), *(it.stderr or repr(it.exception) for it in results))

        assert Victim(as_a_guest).finish(Counter())[0] == [hours, "None", "None"]
        assert hours > 10


def test_deleting_the_lock_file_lets_no_second_agent_in(tmp_path):
    with Store.open(station := make_station(tmp_path)):
        (station.data_dir / "agent.lock").unlink()
        with pytest.raises(InputError, match="another pumpmon"):
            Store.open(station)


@pytest.mark.parametrize(
    ("own", "others", "limit", "words"),
    [(0, 200e6, 4e9, "within 4 days"), (200e6, 0, 4e9, "within 4 days"), (200e6, 0, 5e8, ""), (0, 20e6, 4e9, "")],
)
def test_the_disk_is_said_to_fill_days_ahead_unless_the_database_stops_first(own, others, limit, words):
    watch = DiskForecast()
    for hour in range(25):
        watch.look(hour * HOUR, 900e6 - (own + others) * hour / 24, own * hour / 24, limit)
    assert words in watch.warning
    assert bool(words) == bool(watch.warning)


def test_one_large_file_is_no_pace():
    watch = DiskForecast()
    for hour in range(25):
        watch.look(hour * HOUR, 5e9 if hour < 20 else 1e9, 0, math.inf)
    assert not watch.warning
