import json
import math
import re
import time
from urllib.parse import parse_qs

import httpx
import numpy as np
import pytest

from pumpmon.config.storage import Influx
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx.forwarder import Forwarder
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.influx.influxql import NEWEST, OLDEST, Query, select
from pumpmon.storage.influx.link import InfluxLink
from pumpmon.storage.influx.mirror import Mirror, Pace
from pumpmon.storage.store import Store
from pumpmon.storage.times import ALL_TIME
from tests.support.scripted_influx import scripted_influx
from tests.support.servers import InfluxServer, free_port
from tests.support.stored import (
    DAY,
    HOUR,
    MINUTE,
    START,
    energy,
    make_change,
    make_station,
    make_table,
    run_cycles,
)

ODD_SITE, ODD_PUMP = "x' OR site =~ /.*/ --", 'بئر "1"; DROP DATABASE pumps, 💧 {0}'
END = START + 9 * DAY + 200


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    # A limit on rows, which must not cut any answer.
    with InfluxServer(tmp_path_factory.mktemp("influxdb"), "max-row-limit = 2") as server:
        yield server


@pytest.fixture(scope="module")
def agents(server, tmp_path_factory):
    """Nine days at two sites. The last minute or two are in no summary yet."""
    stores = {}
    for site, pumps in (("north", ("a", "b")), (ODD_SITE, ("a", ODD_PUMP))):
        station = make_station(tmp_path_factory.mktemp("agent"), site=site, pumps=pumps, influxdb=server)
        with Store.open(station) as store:
            for pump in pumps:
                table = make_table(START + 17, 9 * DAY - 617, pump, interval=600)
                table.values["flow_m3h"] += np.random.default_rng(len(site + pump)).normal(0, 20, len(table))
                store.record_table(table)
            run_cycles(store, START + 9 * DAY, 200, flow=100 + len(site))
            changes = [make_change(START + 5, site=site), make_change(START + 8 * DAY, site=site, pump=pumps[1])]
            changes.append(make_change(START + 8 * DAY, "cleared", raised_at=START + 5, site=site, message='"\\n\n'))
            store.record([], changes, {f"baseline/{pumps[1]}": "old"})
            Forwarder(station, store).drain()
            store.record([], state={f"baseline/{pumps[1]}": json.dumps(["💧\\" * 9000], ensure_ascii=False)})
            Forwarder(station, store).drain()
        stores[site] = store
    return stores


@pytest.fixture
def hub(server, agents):
    return InfluxHistory(Influx(url=server.url, database="pumps"))


def through(server, answer):
    """A server that passes each query on to the real one, unless `answer` has its own reply for the statement."""

    def forward(request):
        statement = parse_qs(request.text)["q"][0]
        if reply := answer(statement):
            return reply
        real = client.post(f"{server.url}/query?db=pumps&epoch=ms&chunked=true", data={"q": statement})
        return real.status_code, real.text

    client = httpx.Client(headers={"Connection": "close"})
    return scripted_influx(forward)


def assert_same_sums(ours, theirs):
    assert len(theirs) > 0
    np.testing.assert_array_equal(ours.time, theirs.time)
    for name in ours.sums | theirs.sums:
        np.testing.assert_allclose(ours.column(name), theirs.column(name), rtol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    ("start", "end", "period"),
    [(0, math.inf, MINUTE), (0, math.inf, DAY), (START + 610, END - 42, HOUR), (END - 190, END - 8, 15 * MINUTE)],
)
def test_the_hubs_sums_equal_each_agents_own(hub, agents, start, end, period):
    for site, store in agents.items():
        for pump in store.station.pumps:
            assert_same_sums(*(history.summaries(site, pump, start, end, period) for history in (hub, store)))
    assert energy(hub) == pytest.approx((9 * DAY - 600 + 200) * 0.01)


def test_the_hub_knows_what_each_agent_knows(hub, agents):
    assert [station.describe() for station in hub.stations()] == [store.station.describe() for store in agents.values()]
    for site, store in agents.items():
        pump = list(store.station.pumps)[1]
        assert hub.extent(site) == store.extent(site) == (START + 17, END - 4.999)
        assert hub.latest(site).keys() == store.station.pumps.keys()
        assert hub.latest(site)[pump].time == END - 5
        assert hub.latest(site)[pump].results()["estimated"] == ["input_power_kw"]
        assert hub.latest(site)[pump].values["flow_m3h"] == 100 + len(site)
        assert hub.saved(site, f"baseline/{pump}") == store.saved(site, f"baseline/{pump}") != "old"
        for asked in ({}, {"open_only": True}, {"limit": 1}, {"before": START + 6}, {"pump": pump}):
            assert hub.alerts(site, **asked) == store.alerts(site, **asked) != []
        for alert in store.alerts():
            assert hub.alert_changes(alert.id) == store.alert_changes(alert.id)
        for start in (START, END - HOUR):
            ours, theirs = (one.series(site, pump, start, END, ["flow_m3h", "npsha_m"], 300) for one in (hub, store))
            np.testing.assert_array_equal(ours.time, theirs.time)
            np.testing.assert_allclose(list(ours.values.values()), list(theirs.values.values()), rtol=1e-9)
    assert len(hub.alerts()) == 4


@pytest.mark.parametrize("name", ["", "north' OR '1'='1", "north\\", "a\nb\0\r", '"', "\ud800"])
def test_a_name_that_is_not_there_finds_nothing(hub, name):
    assert (hub.extent(name), hub.latest(name), hub.saved("north", name), hub.saved(name, "station")) == (
        None,
        {},
        None,
        None,
    )
    assert energy(hub, pump=name) == energy(hub, site=name) == 0
    assert np.isnan(hub.series("north", "a", END - 60, END, [f"x{name}"], 100).values[f"x{name}"]).all()


def test_an_overview_costs_no_more_queries_for_more_pumps(tmp_path, influxdb):
    now = time.time() // 600 * 600 - 30
    counts = []
    for site, size in (("small", 2), ("large", 30)):
        station = make_station(tmp_path / site, site=site, pumps=[f"p{n}" for n in range(size)], influxdb=influxdb)
        with Store.open(station) as store:
            for pump in station.pumps:
                store.record_table(make_table(now - 3 * HOUR, 3 * HOUR - 60, pump, interval=600))
            run_cycles(store, now - 20, 20)
            Forwarder(station, store).drain()
        with through(influxdb, lambda statement: None) as proxy:
            hub = InfluxHistory(Influx(**proxy.settings), keep_seconds=600)
            assert len(hub.latest(site)) == size
            for pump in station.pumps:
                assert hub.alerts(site, pump, open_only=True) == []
                end = hub.extent(site)[1]
                assert energy(hub, (end - 30 * DAY) // HOUR * HOUR, end, site=site, pump=pump) == pytest.approx(108.2)
        # While an answer is slow, the hub also asks whether the server is alive.
        statements = [parse_qs(request.text)["q"][0] for request in proxy.requests]
        counts.append(sum(not statement.startswith('SELECT "parts" FROM') for statement in statements))
    assert counts[0] == counts[1] < 25


def test_an_hours_own_point_is_used_only_while_it_holds_all_its_minutes(tmp_path, influxdb):
    hub = InfluxHistory(Influx(url=influxdb.url, database="pumps"), keep_seconds=0)
    with Store.open(make_station(tmp_path, influxdb=influxdb)) as store:
        for start, seconds in ((0, 5.5 * HOUR), (6 * HOUR, 6 * HOUR), (5.5 * HOUR, 600)):
            store.record_table(make_table(START + start, seconds))
            Forwarder(store.station, store).drain()
    fifth = START + 5 * HOUR
    versions = influxdb.query(f"SELECT run_s FROM pump_hour WHERE time >= {fifth:.0f}s LIMIT 2")
    assert [(row["time"] - fifth * 1000, row["run_s"]) for row in versions] == [(30, 1800), (40, 2400)]
    assert energy(hub) == pytest.approx(11.5 * 36 + 6)
    influxdb.query(f"DELETE FROM pump_hour WHERE time = {versions[1]['time']}ms")
    assert energy(hub) == pytest.approx(11.5 * 36 + 6)

    forged = f"pump_hour,site=north,pump=a input_power_kw_sum={136 * HOUR} {(START + HOUR) * 1000 + 60:.0f}"
    httpx.post(f"{influxdb.url}/write?db=pumps&precision=ms", content=forged).raise_for_status()
    assert energy(hub) == pytest.approx(energy(hub, period=MINUTE) + 100)


def test_decades_with_no_data_cost_few_queries(tmp_path, influxdb):
    with Store.open(make_station(tmp_path, influxdb=influxdb)) as store:
        for start in (20, START, START + 200 * DAY):
            run_cycles(store, start, 100)
        Forwarder(store.station, store).drain()
    with through(influxdb, lambda statement: None) as proxy:
        assert energy(InfluxHistory(Influx(**proxy.settings), keep_seconds=600)) == pytest.approx(3)
    assert len(proxy.requests) < 40


FILE_LIMIT = "Query would exceed file limit of 432 parquet files. Please specify a smaller time range for your query."


@pytest.mark.parametrize(
    "refusal",
    [
        (500, FILE_LIMIT),
        (400, '{"error":"Query would process more than 500 partitions"}'),
        (200, '{"results":[{"statement_id":0,"error":"query-timeout limit exceeded"}]}'),
        (200, '{"results":[{"series":[{"columns":["time","x"],"values":[[1,1]],"partial":true}]}]}'),
    ],
)
def test_a_server_that_answers_only_short_ranges_gives_the_same(server, agents, refusal):
    def refuse_long(statement):
        start, end = (int(moment) / 1e9 for moment in re.findall(r"time [><]=? (\d+)", statement))
        return refusal if min(end, END) - max(start, START) > 1.5 * DAY else None

    with through(server, refuse_long) as proxy:
        hub, store = InfluxHistory(Influx(**proxy.settings), keep_seconds=600), agents["north"]
        assert hub.extent("north") == store.extent("north")
        assert hub.alerts("north") == store.alerts()
        assert hub.latest("north")["b"].time == END - 5
        assert_same_sums(*(history.summaries("north", "a", 0, math.inf, HOUR) for history in (hub, store)))


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((200, '{"results":[{"series":[],"partial":true}]}'), "only a part"),
        ((200, '{"results":[{"series":[{"col'), "cut off"),
        ((200, "<html>Sign in</html>"), "not InfluxQL's"),
        ((200, '{"results":[{"error":"database not found: b"}]}'), "database not found"),
        ((401, '{"message":"bad token s3cret"}'), r"bad token \*\*\*; check the token"),
    ],
)
def test_an_answer_that_is_not_whole_is_an_error_and_never_an_empty_history(reply, words):
    with scripted_influx(lambda request: reply) as server, pytest.raises(HistoryUnavailableError, match=words):
        energy(InfluxHistory(Influx(**server.settings)))


def test_a_server_that_is_down_says_so():
    with pytest.raises(HistoryUnavailableError, match=r"cannot be reached: .*refused"):
        InfluxHistory(Influx(url=f"http://127.0.0.1:{free_port()}", database="pumps")).stations()


def test_an_empty_database_then_a_foreign_site_then_hours_whose_minutes_have_expired(tmp_path, influxdb, caplog):
    hub = InfluxHistory(Influx(url=influxdb.url, database="pumps"), keep_seconds=0)
    assert (hub.stations(), hub.alerts(), hub.extent("north"), energy(hub)) == ([], [], None, 0)
    foreign = 'pump_note,note=station,part=0,site=x parts=1,text="[" 1\npump_alert,site=x event="a" 1'
    httpx.post(f"{influxdb.url}/write?db=pumps", content=foreign).raise_for_status()
    short = {"poll": "5 min", "retention": {"raw": "1 h", "minutes": "2 h"}}
    with Store.open(make_station(tmp_path, **short)) as store:
        run_cycles(store, START, 5.5 * HOUR)
    with Store.open(make_station(tmp_path, influxdb=influxdb, **short)) as store:
        Forwarder(store.station, store).drain()
    assert energy(hub) == pytest.approx(5.5 * 36)
    assert_same_sums(*(history.summaries("north", "a", 0, math.inf, MINUTE) for history in (hub, store)))
    assert ([station.site.id for station in hub.stations()], hub.alerts()) == (["north"], [])
    assert caplog.text.count("site 'x' is left out") == 1


@pytest.mark.parametrize(("ending", "days", "most"), [(NEWEST, 365, 3), (OLDEST, 365, 30), ("", 30, 30)])
def test_all_of_time_costs_few_requests_on_a_server_with_a_file_limit(ending, days, most):
    now = time.time()

    def answer(request):
        low, high = (int(it) / 1e9 for it in re.findall(r"time [><]=? (\d+)", parse_qs(request.text)["q"][0]))
        first, last = max(low, now - days * DAY), min(high, now)
        series = [{"columns": ["time", "seconds"], "values": [[first, last - first]]}] if first < last else []
        return (500, FILE_LIMIT) if last - first > 3 * DAY else (200, json.dumps({"results": [{"series": series}]}))

    with scripted_influx(answer) as server:
        link = InfluxLink(Influx(**server.settings))
        found = select(link, Query("x", "pump", (), ending), *ALL_TIME, newest_first=ending == NEWEST)
        if ending:
            first, seconds = next(found).values[0]
            assert (first if ending == OLDEST else first + seconds - days * DAY) == pytest.approx(
                now - days * DAY, abs=1
            )
        else:
            assert sum(rows.values[0][1] for rows in found) == pytest.approx(days * DAY)
    assert len(server.requests) <= most


def test_between_whole_readings_only_the_last_hour_is_asked_for(monkeypatch):
    monkeypatch.setattr("pumpmon.storage.influx.mirror._PAUSE_OVER_WORK", 1e12)
    now = time.time() * 1000
    stored = {"old": 5}
    mirror = Mirror(lambda since: {key: moment for key, moment in stored.items() if moment >= since}, Pace())
    assert mirror.read() is mirror.read()
    stored |= {"new": now, "late": 6}
    assert mirror.read().keys() == {"old", "new"}
    mirror.pace.hurry()
    assert mirror.read() == stored
