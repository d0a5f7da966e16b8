"""Against a server that gives InfluxDB's documented replies, and that shows any point sent twice."""

import json
from itertools import pairwise

import pytest

from pumpmon.config.storage import Influx
from pumpmon.storage.influx.forwarder import Forwarder, UnsentError
from pumpmon.storage.influx.link import InfluxLink
from pumpmon.storage.influx.writing import write_batch
from pumpmon.storage.store import Store
from tests.support.scripted_influx import scripted_influx
from tests.support.servers import wait_for
from tests.support.stored import HOUR, START, energy, make_sample, make_station, make_table, raw_times, run_cycles


@pytest.fixture
def server():
    with scripted_influx() as server:
        yield server


@pytest.fixture
def store(tmp_path, server):
    with Store.open(make_station(tmp_path, influxdb=server.settings, retention={"raw": "1 h"})) as store:
        yield store


@pytest.fixture
def forwarder(store):
    forwarder = Forwarder(store.station, store)
    yield forwarder
    forwarder.stop(30)


def test_a_v2_request_is_compressed_and_keeps_the_token_out_of_its_address(server, forwarder, store):
    run_cycles(store, START, 50)
    forwarder.drain()
    [request] = server.requests
    assert request.path == "/api/v2/write?bucket=b&org=o%26g&precision=ms"
    assert request.headers["Authorization"] == "Token s3cret"
    assert len(request.sent) < len(request.text) / 3


def test_no_point_is_sent_twice_as_samples_are_packed_and_minutes_joined(server, forwarder, store):
    times = []
    for start in range(-200, 280, 40):
        times += run_cycles(store, START + start, 40)
        if not -100 < start < 50:
            forwarder.drain()
    assert sorted(server.times()) == times
    assert len(set(server.stored)) == len(server.stored)
    assert sum(line.startswith("pump_summary") for line in server.stored) == 8


def test_live_samples_go_before_the_backlog_and_between_its_batches(server, forwarder, store):
    store.record_table(make_table(START, HOUR, interval=1))
    store.record([make_sample(START + 2 * HOUR)])
    server.answer = lambda request: store.record([make_sample(START + 3 * HOUR)]) if len(server.requests) == 2 else None
    forwarder.drain()
    assert server.times()[0] == START + 2 * HOUR
    assert server.times().index(START + 3 * HOUR) < 600
    assert len(server.times()) == 3602


@pytest.mark.parametrize(
    "reply",
    [
        (400, '{"error":"partial write: points beyond retention policy dropped=2"}'),
        (422, '{"code":"unprocessable entity","message":"partial write: field type conflict: ... dropped=2"}'),
        (500, '{"code":"internal error","message":"partial write: points beyond retention policy dropped=2"}'),
    ],
)
def test_a_partial_write_is_counted_and_not_sent_again(server, forwarder, store, reply):
    run_cycles(store, START, 50)
    server.answer = lambda request: reply
    forwarder.drain()
    assert len(server.requests) == 1
    assert forwarder.health().items() >= {"set_aside": 2, "backlog": 0}.items()


@pytest.mark.parametrize("words", ["unable to parse 'pump': bad timestamp", "no"])
def test_one_bad_line_is_singled_out_of_a_batch_that_was_refused_whole(server, forwarder, store, words):
    times = run_cycles(store, START, 50)
    server.answer = lambda request: (400, words) if f"{times[3]:.0f}000" in request.text else None
    forwarder.drain()
    assert server.times() == times[:3] + times[4:]
    assert forwarder.health()["set_aside"] == 1


def test_a_batch_that_is_too_large_is_halved_and_only_a_line_too_large_is_set_aside(server, forwarder, store):
    store.record_table(make_table(START, 2 * HOUR, interval=1))
    store.record([make_sample(START - 1, **{f"field_{number}": 1.0 for number in range(6000)})])
    server.answer = lambda request: (413, "") if len(request.text) > 64_000 else None
    forwarder.drain()
    assert server.times() == [START + second for second in range(2 * HOUR)]
    assert forwarder.health()["set_aside"] == 1
    assert sum(len(request.text) > 64_000 for request in server.requests) < 6


@pytest.mark.parametrize(
    "reply",
    [
        (400, '{"message":"Please provide either orgID or org"}'),
        (401, '{"message":"unauthorized: s3cret"}'),
        (403, ""),
        (404, '{"message":"bucket \\"b\\" not found"}'),
        (429, ""),
        (500, '{"error":"retention policy not found: x"}'),
        (503, ""),
        (200, "<html>Top up your SIM card</html>"),
        (302, "", {"Location": "/sign-in"}),
    ],
)
def test_a_server_that_takes_nothing_costs_no_sample(server, forwarder, store, reply):
    times = run_cycles(store, START, 150)
    server.answer = lambda request: reply
    with pytest.raises(UnsentError, match=f"answered {reply[0]}") as refusal:
        forwarder.drain()
    assert "s3cret" not in str(refusal.value)
    server.answer = lambda request: None
    forwarder.drain()
    assert sorted(server.times()) == times


def test_pauses_grow_whatever_the_backlog_and_follow_retry_after(server, forwarder, store, monkeypatch, caplog):
    monkeypatch.setattr("pumpmon.storage.influx.forwarder.FIRST_PAUSE", 0.05)
    store.record_table(make_table(START, HOUR, interval=1))
    replies = [(503, "", {"Retry-After": 1}), (500, ""), (500, ""), (500, "")]
    server.answer = lambda request: replies.pop(0) if replies else None
    forwarder.start()
    wait_for(lambda: forwarder.wake() or len(server.times()) == HOUR)
    pauses = [later.at - earlier.at for earlier, later in pairwise(server.requests[:5])]
    assert all(pause >= least for pause, least in zip(pauses, (1, 0.08, 0.16, 0.32), strict=True))
    assert caplog.text.count("cannot be written") == 1


def test_unsent_samples_outlive_retention_until_they_are_sent(tmp_path, server):
    station = make_station(
        tmp_path / "x", influxdb=server.settings, poll="5 min", retention={"raw": "1 h", "minutes": "1 h"}
    )
    with Store.open(station) as store:
        times = run_cycles(store, START, 4 * HOUR)
        assert raw_times(store) == times
        Forwarder(station, store).drain()
        store.maintain(START + 4 * HOUR)
        assert raw_times(store)[0] > START + 2.5 * HOUR
        assert energy(store) == pytest.approx(4 * 36)
    assert sorted(server.times()) == times


def test_replay_warns_and_succeeds_when_the_server_takes_nothing(tmp_path, server, pumpmon):
    station = make_station(tmp_path, influxdb=server.settings)
    (tmp_path / "log.csv").write_text("time,flow [m3/h]\n2026-01-01T00:00:00Z,10\n2026-01-01T00:01:00Z,11\n")
    server.answer = lambda request: (503, "")
    replayed = pumpmon("replay", tmp_path / "log.csv", "-c", tmp_path / "station.yaml", "--store", "--json")
    assert (replayed.exit_code, json.loads(replayed.stdout)["samples"]) == (0, 2)
    assert "answered 503" in replayed.stderr
    server.answer = lambda request: None
    with Store.open(station) as store:
        Forwarder(station, store).drain()
    assert server.times() == [START, START + 60]


def refuse_like_serverless(server, is_bad, *, takes_the_rest=True):
    """400, with a message for each of the first 100 bad lines."""

    def answer(request):
        lines = request.text.split("\n")
        bad = [number for number, line in enumerate(lines, 1) if is_bad(line)]
        good = [line for line in lines if not is_bad(line)] if takes_the_rest and bad else []
        server.stored += good
        opening = "partial write has occurred," if good else "failed to parse line protocol:\n"
        listing = "\n".join(f"error parsing line {number} (1-based): Invalid measurement" for number in bad[:100])
        message = f"{opening} errors encountered on line(s):\n{listing}"
        return bad and (400, json.dumps({"code": "invalid", "line": bad[0], "message": message}))

    server.answer = answer


@pytest.mark.parametrize(("bad", "takes_the_rest"), [(600, True), (1000, True), (150, False)])
def test_lines_that_are_listed_as_refused_are_counted_in_few_requests(server, bad, takes_the_rest):
    lines = [f"pump x={int(number * 7 % 1000 < bad)} {number}" for number in range(1000)]
    refuse_like_serverless(server, lambda line: "x=1" in line, takes_the_rest=takes_the_rest)
    assert write_batch(InfluxLink(Influx(**server.settings)), lines, list).set_aside == bad
    assert set(server.stored) == {line for line in lines if "x=0" in line}
    assert len(server.requests) <= 11


def test_a_batch_refused_whole_for_its_age_is_cut_at_the_retention(server):
    words = "data in table pump is outside of the retention period: minimum acceptable timestamp is "
    words += "2026-01-01T00:10:00+00:00, but observed timestamp 2026-01-01T00:00:00+00:00 is older."
    server.answer = lambda request: (422, json.dumps({"message": words})) if f"{START:.0f}000" in request.text else None
    lines = [f"pump,site=a x=1 {START + second:.0f}000" for second in range(1000)]
    assert write_batch(InfluxLink(Influx(**server.settings)), lines, list).set_aside == 600
    assert (server.stored, len(server.requests)) == (lines[600:], 2)
