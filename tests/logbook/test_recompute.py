import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from pumpmon.config.station import load_station
from pumpmon.simulator.designs import FARM
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.recompute.run import recompute
from pumpmon.storage.sqlite.measurements.days import StoredDay
from pumpmon.storage.store import Store
from tests.support.logbook import DAY, START, Site, day

TOTALS = (
    "run_hours",
    "starts",
    "energy_kwh",
    "volume_m3",
    "overall_efficiency",
    "pump_efficiency",
    "implausible_hours",
)
HALVED = [{"signal": "discharge_pressure", "from": day(0), "scale": 0.5}]


def totals(audit):
    return {name: audit[name] for name in TOTALS}


def expire_samples(site):
    with closing(sqlite3.connect(site.folder / "data/pumpmon.db")) as db, db:
        db.execute("DELETE FROM blocks")


@pytest.fixture
def site(pumpmon, tmp_path):
    """Stored with a gauge that read double, so that most samples are implausible. `right` is what they should give."""
    site = Site(pumpmon, tmp_path, FARM["canal"], days=2, interval=20)
    site.right = totals(site.audit(site.log))
    site.write_log(discharge_pressure=2)
    site.run("replay", site.log, "--store")
    return site


@pytest.mark.parametrize("has_samples", [True, False])
def test_a_correction_is_applied_once_however_often_and_can_be_taken_back(site, has_samples):
    if not has_samples:
        expire_samples(site)
    wrong, read = totals(site.audit()), site.export("hours")["discharge_pressure_kpa"]
    assert wrong["implausible_hours"] > 20
    site.write_station(corrections=HALVED)
    for changed in (2, 0):
        (result,) = site.json("recompute")["pumps"]
        assert (result["days_changed"], result["not_redone"], round(result["hours"])) == (changed, [], 48)
        found = totals(site.audit())
        if not has_samples:
            # One wild sample now spoils its whole minute, of three.
            assert found["implausible_hours"] <= 3.001 * site.right["implausible_hours"]
            found["implausible_hours"] = site.right["implausible_hours"]
        assert found == pytest.approx(site.right, rel=1e-5 if has_samples else 3e-3)
        np.testing.assert_allclose(site.export("hours")["discharge_pressure_kpa"], read / 2, rtol=1e-9)
    site.write_station()
    site.run("recompute")
    np.testing.assert_allclose(site.export("hours")["discharge_pressure_kpa"], read, rtol=1e-9)
    assert totals(site.audit()) == pytest.approx(wrong) or not has_samples


@pytest.mark.parametrize("has_samples", [True, False])
@pytest.mark.parametrize(("pump", "without"), [("well", []), ("booster", ["flow"]), ("canal", ["power_factor"])])
def test_with_nothing_changed_the_totals_stay(pumpmon, tmp_path, pump, without, has_samples):
    site = Site(pumpmon, tmp_path, FARM[pump], days=2)
    site.write_log(without=without)
    site.run("replay", site.log, "--store")
    if not has_samples:
        expire_samples(site)
    before = site.export("hours")
    site.run("recompute")
    for name, column in site.export("hours").items():
        if name not in ("time", "pump"):
            np.testing.assert_allclose(column, before[name], rtol=1e-6, atol=1e-9, err_msg=name)


def test_a_range_is_kept_to_and_a_kill_loses_nothing(site, monkeypatch):
    site.write_station(corrections=HALVED)
    read, write = site.export("hours")["discharge_pressure_kpa"], StoredDay.write

    def killed_in_the_second_day(self, db, new):
        write(self, db, new)
        if self.start > START * 1000:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(StoredDay, "write", lambda *given: bool(killed_in_the_second_day(*given)))
        recompute(load_station(site.file), START + DAY / 2)
    np.testing.assert_allclose(site.export("hours")["discharge_pressure_kpa"] / read, [1] * 12 + [0.5] * 12 + [1] * 24)
    site.run("recompute")
    assert totals(site.audit()) == pytest.approx(site.right, rel=1e-5)


def test_soundings_reach_stored_history_and_leave_it_again(pumpmon, tmp_path):
    site = Site(pumpmon, tmp_path, FARM["well"], days=2)
    site.write_log(without=["water_depth"])
    site.run("replay", site.log, "--store")
    entry = site.add("sounding", 0.5, "water_depth=40 m")
    site.run("recompute")
    assert site.audit()["overall_efficiency"] == pytest.approx(site.audit(site.log)["overall_efficiency"])
    expire_samples(site)
    site.run("logbook", "remove", entry["id"])
    site.run("recompute")
    assert site.audit()["overall_efficiency"] is None


def test_a_log_over_other_values_says_so_and_can_replace_them(site):
    wrong = totals(site.audit())
    assert site.run("replay", site.log, "--store").stderr == ""
    site.write_log()
    warning = site.run("replay", site.log, "--store").stderr
    assert "discharge pressure" in warning
    assert "--replace" in warning
    assert totals(site.audit()) == wrong
    for _ in range(2):
        site.run("replay", site.log, "--store", "--replace")
        assert totals(site.audit()) == pytest.approx(site.right)
    assert len(site.export("samples")["time"]) == len(site.season.time)
    assert site.run("replay", site.log, "--store").stderr == ""


def test_a_renamed_pump_keeps_its_past(site):
    entry, before, alerts = (
        site.add("note", 1, "--text", "x"),
        totals(site.audit()),
        site.json("alerts", "list", "--all"),
    )
    site.write_station("east", formerly=["canal"])
    site.run("replay", site.log, "--store")
    assert totals(site.audit()) == before
    assert site.json("logbook", "list") == [entry | {"pump": "east"}]
    assert (
        [it["id"] for it in site.json("alerts", "list", "--all", "--pump", "east")] == [it["id"] for it in alerts] != []
    )
    assert set(site.export("hours")["pump"]) == {"east"}
    site.write_station("east", formerly=["canal"], corrections=HALVED)
    site.run("recompute")
    assert totals(site.audit()) == pytest.approx(site.right, rel=1e-5)


def test_the_hub_gets_entries_recomputed_and_replaced_history_and_a_new_name(pumpmon, tmp_path, influxdb):
    site = Site(pumpmon, tmp_path, FARM["canal"], days=1)
    influx = {"influxdb": {"url": influxdb.url, "database": "pumps"}}
    site.write_station(station=influx)
    site.write_log(discharge_pressure=2)
    kept, gone = (site.add("note", 0.5, "--text", 'a "b"\nc\\, d=1') for _ in range(2))
    site.run("replay", site.log, "--store")
    site.run("logbook", "remove", gone["id"])

    def assert_hub_agrees(pump):
        station = load_station(site.file)
        hub, store = InfluxHistory(station.influxdb), Store.read_only(station)
        assert [entry.to_json(station.site.zone) for entry in hub.stations()[0].entries()] == [kept | {"pump": pump}]
        for period in (60, 3600):
            theirs, ours = (it.summaries("farm", pump, 0, 2e9, period) for it in (hub, store))
            for name in ("run_s", "implausible_s", "matched_water_kwh", "discharge_pressure_kpa_sum"):
                assert theirs.column(name).sum() == pytest.approx(ours.column(name).sum())
        return theirs.column("implausible_s").sum()

    site.write_station("east", influx, formerly=["canal"], corrections=HALVED)
    site.run("recompute")
    assert assert_hub_agrees("east") < 1000
    site.write_station("east", influx, formerly=["canal"])
    site.run("replay", site.log, "--store", "--replace")
    assert assert_hub_agrees("east") > 30_000


def test_the_first_releases_database_is_redone_where_it_can_be_and_says_where_not(pumpmon, tmp_path):
    released = Path(__file__).parents[1] / "storage/released"
    file = shutil.copy(released / "station.yaml", tmp_path)
    (tmp_path / "data").mkdir()
    (tmp_path / "data/pumpmon.db").write_bytes(gzip.decompress((released / "schema-1.db.gz").read_bytes()))
    expected = json.loads((released / "schema-1.json").read_text())

    def assert_whole():
        (audit,) = json.loads(pumpmon("audit", "-c", file, "--json").stdout)["pumps"]
        for name in ("energy_kwh", "volume_m3", "run_hours"):
            assert audit[name] == pytest.approx(expected[name])

    assert_whole()
    (result,) = json.loads(pumpmon("recompute", "-c", file, "--json").stdout)["pumps"]
    assert_whole()
    hourly, unkept = result["not_redone"]
    assert ("by the hour" in hourly["reason"], "samples have expired" in unkept["reason"]) == (True, True)
    assert result["hours"] > 1
