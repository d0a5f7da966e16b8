"""Figures that are worked out apart from a request: a pump's waste and appraisal, and a recompute."""

import math
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from pumpmon.config.station import load_station
from pumpmon.logbook import book
from pumpmon.logbook.drafts import Draft
from pumpmon.storage.store import Store
from pumpmon.web.status.estimates import Estimates
from pumpmon.web.workers.recompute_process import RecomputeRunner
from tests.support.servers import wait_for

STATION = """
site: {energy_price: 0.2}
pumps:
  a:
    curve: {speed: 1475 rpm, "flow [m3/h]": [0, 110, 205, 300], "head [m]": [47.8, 44.5, 37.3, 26.1],
            "efficiency [%]": [0, 63, 76.3, 65]}
    motor: {power: 37 kW, efficiency: 93 %}
    service: {interval: 30 d}
"""
PLACE = ("default", "a")


@pytest.fixture
def file(tmp_path, pumpmon):
    """The station file of a worn pump with three days of history."""
    file, log = tmp_path / "station.yaml", tmp_path / "log.csv"
    file.write_text(STATION)
    rows = (f"{1_750_000_000 + 300 * row},180,33,31\n" for row in range(3 * 288))
    log.write_text("time,flow [m3/h],head [m],power [kW]\n" + "".join(rows))
    assert pumpmon("replay", log, "-c", file, "--store").exit_code == 0
    return file


def test_the_waste_follows_a_new_price(file):
    with Store.read_only(load_station(file)) as history:
        estimates = Estimates(history, is_hub=False)
        before = estimates.waste([load_station(file)], 60)[PLACE]
        file.write_text(STATION.replace("0.2}", "0.4}"))
        assert before > 0
        assert estimates.waste([load_station(file)], 60)[PLACE] == pytest.approx(2 * before)


def test_an_appraisal_follows_a_corrected_entry(file):
    station = load_station(file)
    (service,) = book.add(station, [Draft("a", "service", None)])
    with Store.read_only(station) as history:
        estimates = Estimates(history, is_hub=False)
        assert not estimates.appraisals(history.stations(), 60)[PLACE].service_due
        book.correct(station, service.id, replace(Draft.of(service), at="2025-01-01"))
        assert estimates.appraisals(history.stations(), 60)[PLACE].service_due


def test_a_recompute_that_cannot_read_the_logbook_says_so(file):
    station, runner = load_station(file), RecomputeRunner()
    with closing(sqlite3.connect(station.data_dir / "pumpmon.db")) as db:
        db.execute("DROP TABLE notes")
    runner.start(station, 0.0, math.inf, None)
    wait_for(lambda: runner.status["state"] == "failed")
    assert "pumpmon.db: cannot be read" in runner.status["problem"]
