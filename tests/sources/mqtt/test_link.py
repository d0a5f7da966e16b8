"""The link to a real broker: outages, retained messages, logins, TLS and limits."""

import logging
import math
import os
import resource
import socket
import subprocess
import time
import tracemalloc
from contextlib import contextmanager

import pytest
import trustme

from pumpmon.errors import InputError
from tests.support.mqtt import good_values, mqtt_station, other_client, running, send
from tests.support.servers import Mosquitto, need, wait_for

PASSWORD = "s3cr/et#p@ss?:x"
VERSIONS = pytest.mark.parametrize("version", ["3.1.1", "5"])
JSON_DEVICE = "{connection: broker, points: {p: {topic: t, path: power, unit: W}}}"


def problem_of(board):
    link = board.links["broker"]
    wait_for(lambda: link.up is not None)
    assert link.up is False
    return link.problem


@VERSIONS
def test_a_broker_down_at_the_start_or_later_is_reported_once_and_subscribed_to_again(tmp_path, caplog, version):
    broker = Mosquitto(tmp_path)
    with running(mqtt_station(broker.url, keys=f"version: {version}")) as (_, board):
        assert "cannot be reached" in problem_of(board)
        for value in (1.5, 2.5):
            with broker, other_client(broker.port) as client:
                send(client, board, ("t", value))
                assert good_values(board) == {"p": value}
                assert board.devices["sensor"].up
            wait_for(lambda: board.links["broker"].up is False)
            assert board.devices["sensor"].up is False
    assert len([record for record in caplog.records if record.levelno == logging.WARNING]) == 3


@VERSIONS
def test_a_retained_message_is_not_taken_as_new_at_any_start(mosquitto, version):
    with other_client(mosquitto.port) as client:
        client.publish("t", '{"power":18400}', qos=1, retain=True).wait_for_publish()
        for _ in range(2):
            with running(mqtt_station(mosquitto.url, JSON_DEVICE, f"version: {version}")) as (_, board):
                send(client, board)
                assert board.channels["sensor"]["p"].quality(time.monotonic()) == "missing"
                assert board.devices["sensor"].counts["retained"] == 1
                client.publish("t", '{"power":17000}', retain=True)
                send(client, board)
                assert good_values(board) == {"p": 17000}


@pytest.mark.parametrize(("age", "quality"), [(10, "good"), (7200, "stale")])
def test_a_retained_message_with_its_own_time_has_its_true_age(mosquitto, age, quality):
    device = "{connection: broker, time_path: ts, points: {p: {topic: t, path: power}}}"
    with other_client(mosquitto.port) as client:
        client.publish("t", f'{{"power":18400,"ts":{time.time() - age}}}', qos=1, retain=True).wait_for_publish()
        with running(mqtt_station(mosquitto.url, device)) as (_, board):
            send(client, board)
            assert board.channels["sensor"]["p"].quality(time.monotonic()) == quality


def test_a_local_time_with_no_zone_is_taken_as_the_time_of_arrival(mosquitto):
    device = "{connection: broker, time_path: Time, points: {p: {topic: t, path: power}}}"
    with running(mqtt_station(mosquitto.url, device)) as (_, board), other_client(mosquitto.port) as client:
        before = time.time()
        send(client, board, ("t", {"Time": "2025-10-26T02:30:00", "power": 1}))
        assert before <= board.channels["sensor"]["p"].reading.time <= time.time()


def test_malformed_payloads_are_counted_and_the_next_good_one_is_read(mosquitto, caplog):
    bad = ['{"a":', b"\xff\xfe", "", "null", "[" * 100_000, '{"power":"high"}', '{"power":true}', '{"power":{}}', "on"]
    with running(mqtt_station(mosquitto.url, JSON_DEVICE)) as (_, board), other_client(mosquitto.port) as client:
        send(client, board, *(("t", payload) for payload in bad))
        assert good_values(board) == {}
        send(client, board, ("t", '{"power":18400}'))
        assert good_values(board) == {"p": 18400}
        assert board.devices["sensor"].counts["malformed"] == len(bad)
        assert board.links["broker"].counts["connections"] == 1
    assert len(caplog.records) == 1


def test_an_agent_with_over_a_thousand_open_sockets(mosquitto):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(limits[0], 2048), limits[1]))
    with other_client(mosquitto.port) as client:
        taken = [os.open(os.devnull, os.O_RDONLY) for _ in range(1100)]
        try:
            with running(mqtt_station(mosquitto.url)) as (_, board):
                send(client, board, ("t", 4.2))
        finally:
            for descriptor in taken:
                os.close(descriptor)
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert good_values(board) == {"p": 4.2}


def test_wildcards(mosquitto):
    device = "{connection: broker, points: {a: {topic: farm/+/outlet}, b: {topic: 'well/#'}}}"
    with running(mqtt_station(mosquitto.url, device)) as (_, board), other_client(mosquitto.port) as client:
        send(client, board, ("farm/canal/outlet", 1), ("well/1/depth", 2), ("farm/canal/inlet", 3))
        assert good_values(board) == {"a": 1, "b": 2}


def check_that_a_huge_payload_is_dropped(broker, board, client, *tls):
    file = broker.folder / "huge"
    file.write_bytes(b"4" + b" " * 30_000_000)
    command = [need("mosquitto_pub", "mosquitto-clients"), "-h", "127.0.0.1", "-p", str(broker.port), *tls]
    send(client, board, ("t", 1))
    tracemalloc.start()
    try:
        subprocess.run([*command, "-t", "t", "-q", "1", "-f", file], check=True)
        send(client, board)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 5_000_000
    assert good_values(board) == {"p": 1}
    assert board.devices["sensor"].counts["too_big"] == 1
    assert board.links["broker"].counts["connections"] == 1


@VERSIONS
def test_a_huge_payload_is_dropped_without_being_held_in_memory(mosquitto, version):
    with (
        running(mqtt_station(mosquitto.url, keys=f"version: {version}")) as (_, board),
        other_client(mosquitto.port) as client,
    ):
        check_that_a_huge_payload_is_dropped(mosquitto, board, client)


def test_a_flood_is_thinned_and_its_last_word_is_kept(mosquitto):
    with running(mqtt_station(mosquitto.url, keys="max_rate: 5")) as (_, board), other_client(mosquitto.port) as client:
        send(client, board, *(("t", number) for number in range(500)))
        wait_for(lambda: good_values(board) == {"p": 499})
        counts = board.devices["sensor"].counts
        assert counts["too_frequent"] > 300
        assert counts["too_frequent"] + counts["messages"] == 500


@pytest.fixture(scope="module")
def locked_broker(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locked")
    subprocess.run(
        [need("mosquitto_passwd", "mosquitto"), "-b", "-c", folder / "users", "farm@ttn", PASSWORD], check=True
    )
    with Mosquitto(folder, f"allow_anonymous false\npassword_file {folder / 'users'}") as broker:
        yield broker


@VERSIONS
@pytest.mark.parametrize(
    ("login", "keys"),
    [
        (f"farm@ttn:{PASSWORD}@", ""),
        ("farm%40ttn:s3cr%2Fet%23p%40ss%3F%3Ax@", ""),
        ("", f'username: farm@ttn, password: "{PASSWORD}"'),
    ],
)
def test_passwords(locked_broker, caplog, version, login, keys):
    caplog.set_level(logging.DEBUG)
    station = mqtt_station(f"mqtt://{login}127.0.0.1:{locked_broker.port}", keys=f"version: {version}, {keys}")
    with (
        running(station) as (_, board),
        other_client(locked_broker.port, prepare=lambda client: client.username_pw_set("farm@ttn", PASSWORD)) as client,
    ):
        send(client, board, ("t", 4.2))
    assert good_values(board) == {"p": 4.2}
    assert "connected" in caplog.text
    assert "s3cr" not in caplog.text + repr(station) + repr(station.connections["broker"].address)


@VERSIONS
def test_a_wrong_password_is_named_but_not_shown(locked_broker, caplog, version):
    station = mqtt_station(f"mqtt://farm:s3cret@127.0.0.1:{locked_broker.port}", keys=f"version: {version}")
    with running(station) as (_, board):
        assert "check username and password" in problem_of(board)
    assert "check username and password" in caplog.text
    assert "s3cret" not in caplog.text + repr(board.links) + repr(board.devices)


@pytest.mark.parametrize(
    "url",
    [
        "mqtt://me:s3cret",
        "mqtt://me:s3cret@",
        "mqtt://me:s3cret@h:99999",
        "mqtt://h?password=s3cret",
        "mqt://me:s3cret@h",
        "me:s3cret@h",
    ],
)
def test_a_bad_url_does_not_show_its_password(url):
    with pytest.raises(InputError, match=r"connections\.broker\.url") as error:
        mqtt_station(url)
    assert "s3cret" not in str(error.value)


@pytest.fixture(scope="module")
def tls_broker(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
    authority.issue_cert("agent").private_key_and_cert_chain_pem.write_to_path(folder / "client.pem")
    files = f"cafile {folder}/ca.pem\ncertfile {folder}/server.pem\nkeyfile {folder}/server.pem"
    with Mosquitto(folder, f"allow_anonymous true\nrequire_certificate true\n{files}") as broker:
        yield broker


@VERSIONS
def test_tls_with_a_client_certificate(tls_broker, version):
    authority, certificate = str(tls_broker.folder / "ca.pem"), str(tls_broker.folder / "client.pem")
    keys = f"version: {version}, ca_file: {authority}, cert_file: {certificate}"
    with (
        running(mqtt_station(f"mqtts://127.0.0.1:{tls_broker.port}", keys=keys)) as (_, board),
        other_client(tls_broker.port, prepare=lambda client: client.tls_set(authority, certificate)) as client,
    ):
        files = ("--cafile", authority, "--cert", certificate, "--key", certificate)
        check_that_a_huge_payload_is_dropped(tls_broker, board, client, *files)
        send(client, board, ("t", "3" + " " * 300_000), ("t", 4.2))
    assert math.isclose(good_values(board)["p"], 4.2)


@pytest.mark.parametrize(
    ("url", "keys", "problem"),
    [
        ("mqtts://127.0.0.1", "", "certificate is not trusted"),
        ("mqtts://localhost", "ca_file: {0}/ca.pem, cert_file: {0}/client.pem", "Hostname mismatch"),
        ("mqtts://127.0.0.1", "ca_file: {0}/ca.pem", "cert_file"),
        ("mqtts://127.0.0.1", "ca_file: {0}/mosquitto.conf", "TLS files"),
        ("mqtt://127.0.0.1", "", "use mqtts://"),
    ],
)
def test_tls_that_fails_says_why(tls_broker, url, keys, problem):
    with running(mqtt_station(f"{url}:{tls_broker.port}", keys=keys.format(tls_broker.folder))) as (_, board):
        assert problem in problem_of(board)


@contextmanager
def scripted_broker(greeting, keys):
    """A socket that sends these bytes in answer to the client's first packet; for what Mosquitto never does."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        station = mqtt_station(f"mqtt://127.0.0.1:{listener.getsockname()[1]}", keys=keys)
        with running(station) as (source, board), listener.accept()[0] as line:
            line.recv(999)
            line.sendall(greeting)
            yield line, source, board


def test_packets_are_read_however_they_are_cut_up():
    packets = b"".join(b"\x30\x07\x00\x01t%4d" % number for number in range(2000))
    with scripted_broker(b"\x20\x02\x00\x00", "max_rate: 5000") as (line, _, board):
        for start in range(0, len(packets), 7001):
            line.sendall(packets[start : start + 7001])
            wait_for(
                lambda start=start: board.links["broker"].counts.get("messages") == len(packets[: start + 7001]) // 9
            )
        wait_for(lambda: board.channels["sensor"]["p"].reading.value == 1999)


def test_a_packet_that_is_cut_short_is_acknowledged_and_the_next_is_read():
    # At QoS 1, with id 7 and a length of 2 ** 21 bytes.
    huge = b"\x32\x80\x80\x80\x01\x00\x01t\x00\x07".ljust(5 + 2**21)
    with scripted_broker(b"\x20\x02\x00\x00", "qos: 1") as (line, _, board):
        for piece in (huge[:1], huge[1:3], huge[3:-1], huge[-1:] + b"\x30", b"\x04\x00\x01t5"):
            line.sendall(piece)
            time.sleep(0.02)
        wait_for(lambda: good_values(board) == {"p": 5})
        assert board.devices["sensor"].counts["too_big"] == 1
        assert line.recv(999).endswith(b"\x40\x02\x00\x07")


def test_json_under_sparkplugs_prefix_is_read_as_in_the_first_release(mosquitto):
    device = "{connection: broker, points: {p: {topic: spBv1.0/farm/DDATA/node/meter, path: power}}}"
    with running(mqtt_station(mosquitto.url, device)) as (_, board), other_client(mosquitto.port) as client:
        send(client, board, ("spBv1.0/farm/DDATA/node/meter", {"power": 7}))
        assert good_values(board) == {"p": 7}
        send(client, board, ("spBv1.0/farm/DDATA/node/meter", b"\x08\xff\xfe"))
        assert "write sparkplug:" in board.devices["sensor"].problem


def test_no_more_alerts_are_in_flight_than_a_version_5_broker_takes():
    takes_three = b"\x20\x06\x00\x00\x03\x21\x00\x03"
    with scripted_broker(takes_three, "version: 5, publish: true") as (line, source, board):
        for number in range(10):
            source.publish_alert({"pump": "canal", "id": number}, "raised")
        source.publish_results("canal", {"state": "running"})
        heard = b""
        while b"results" not in heard:
            heard += line.recv(9999)
        assert (heard.count(b"online"), heard.count(b"/alerts")) == (1, 2)
        session_taken_over = b"\xe0\x02\x8e\x00"
        line.sendall(session_taken_over)
        wait_for(lambda: "another client has the same client_id" in board.links["broker"].problem)
