"""init, scan, probe and profiles, as an installer uses them."""

import json
import re
import subprocess
import time

import pytest

from pumpmon.config.starter import KINDS
from pumpmon.config.station import load_station, parse_station
from tests.support.modbus_mock import SerialMock, SocketMock, floats, modbus_mock, words
from tests.support.servers import free_port, need


def with_examples(text):
    return re.sub(r"(?m)^( *)#(?=[a-z])", r"\1", text)


@pytest.mark.parametrize("units", ["metric", "us"])
@pytest.mark.parametrize("kind", KINDS)
def test_init_writes_a_valid_file_that_rests_on_no_example_figures(pumpmon, tmp_path, kind, units):
    file = tmp_path / "station.yaml"
    assert pumpmon("init", kind, "-c", file, "--units", units).exit_code == 0
    pump = load_station(file).pumps["pump-1"]
    assert (pump.curve, pump.motor, pump.displacement) == (None, None, None)
    filled_in = parse_station(with_examples(file.read_text())).pumps["pump-1"]
    assert filled_in.curve or filled_in.displacement


def test_init_keeps_an_existing_file(pumpmon, tmp_path):
    file = tmp_path / "station.yaml"
    file.write_text("mine")
    result = pumpmon("init", "-c", file)
    assert (result.exit_code, file.read_text()) == (2, "mine")
    assert "exists already" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["init", "windmill"], "choose from canal, well"),
        (["init", "--url", "mqtt://127.0.0.1"], "does not start with a Modbus protocol"),
        (["scan", "modbus-rtu:///no/port?parity=x"], "parity"),
        (["scan", "modbus-rtu:///no/port", "--units", "9-3"], "--units"),
        (["scan", "modbus-rtu:///no/port", "--timeout", "3"], "has no unit"),
        (["scan", "modbus-rtu:///no/port", "--timeout", "2 min"], '--timeout: "2 min" is too high'),
        (["scan", "ttyUSB0"], "Modbus protocol"),
        (["scan", "/dev/no-such-port"], "write modbus-rtu:///dev/no-such-port"),
        (["scan", "panel", "-c", "north.yaml"], "there is no north.yaml"),
        (["profiles", "em24"], "carlo-gavazzi-em24-ethernet, carlo-gavazzi-em24-rs485"),
    ],
)
def test_bad_input(pumpmon, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    result = pumpmon(*words)
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in result.stderr


def test_profiles_says_that_they_are_untried(pumpmon):
    listing = pumpmon("profiles").stdout
    assert "eastron-sdm630" in listing
    assert "not been tried on hardware" in listing


def test_from_bare_wires_to_figures(pumpmon, tmp_path):
    meter = floats(0, *[231] * 3, *[50.4] * 3) | floats(52, 29300) | floats(62, 0.84) | floats(70, 50, 8421)
    units = {
        1: {"input": meter | floats(200, 400, 400, 400)},
        2: {"holding": floats(0, 205)},
        3: {"input": {0: 9440, 1: 7000}},
    }
    file = tmp_path / "station.yaml"
    with SerialMock("rtu", units, tmp_path) as mock:
        pumpmon("init", "canal", "-c", file, "--url", mock.url)
        found = json.loads(pumpmon("scan", "panel", "-c", file, "--units", "1-3", "--json").stdout)
        assert [unit["unit_id"] for unit in found["units"]] == [1, 2, 3]
        result = pumpmon("probe", "-c", file)
    assert result.exit_code == 0, result.stdout
    assert re.search(r"flow +holding 0 to 1 +434D 0000 +205 m3/h +\d+ ms", result.stdout)
    # 3.65 bar of water at 20 °C is 37.3 m; with 205 m³/h that is 20.8 kW of 29.3 kW.
    assert "flow 205 m³/h, head 37.3 m, input power 29.3 kW, overall efficiency 70.9 %" in result.stdout
    assert {asked.function for asked in mock.asked} == {3, 4}


@pytest.mark.parametrize("scheme", ["modbus-tcp", "modbus-rtu"])
def test_scan_finds_units_that_refuse_or_are_slow(pumpmon, tmp_path, scheme):
    with modbus_mock(scheme, {2: {"holding": {0: 1, 1: 2}}, 4: {}, 5: {}}, tmp_path) as mock:
        mock.behave = lambda asked, frame, send: (time.sleep(0.15 * (asked.unit == 5)), send(frame))
        result = pumpmon("scan", mock.url, "--units", "1-6", "--timeout", "0.1 s")
    assert re.findall(r"(?m)^unit (\d+)", result.stdout) == ["2", "4", "5"]
    assert {asked.function for asked in mock.asked} == {3}


def test_scan_of_a_line_that_cannot_be_opened(pumpmon, tmp_path):
    result = pumpmon("scan", f"modbus-rtu://{tmp_path}/none")
    assert result.exit_code == 1
    assert "is the adapter plugged in?" in result.stderr


def probe(pumpmon, tmp_path, url, point, *options):
    file = tmp_path / "station.yaml"
    file.write_text(
        f'connections: {{a: {{url: "{url}", timeout: 0.3 s}}}}\n'
        f"devices: {{d: {{connection: a, points: {{flow: {{unit: m3/h, {point}}}}}}}}}\n"
        "pumps: {p: {signals: {flow: d.flow}}}"
    )
    return pumpmon("probe", "-c", file, *options)


@pytest.mark.parametrize(
    ("registers", "address", "keys"),
    [
        ({"holding": words(0, "0000 42F7")}, 0, "order: CDAB"),
        ({"holding": words(9, "42F7 0000 0001")}, 10, "address: 9"),
        ({"holding": words(9, "42F7 0000")}, 10, "address: 9"),
        ({"input": words(0, "42F7 0000")}, 0, "table: input"),
        ({"holding": words(2, "42F7 0000")}, 40003, "table: holding, address: 2"),
    ],
)
def test_probe_shows_what_other_keys_would_give(pumpmon, tmp_path, registers, address, keys):
    with SocketMock("tcp", {1: registers}) as mock:
        result = probe(pumpmon, tmp_path, mock.url, f"type: float32, address: {address}")
    assert result.exit_code == 1
    assert f"with {keys}: 123.5 m3/h  <- plausible" in result.stdout
    assert "No reading of flow" in result.stdout


def test_probe_does_not_offer_another_sensors_channel_for_a_cut_wire(pumpmon, tmp_path):
    file = tmp_path / "station.yaml"
    with SocketMock("tcp", {1: {}, 2: {}, 3: {"input": {0: 8000, 1: 0}}}) as mock:
        pumpmon("init", "well", "-c", file, "--url", mock.url)
        points = json.loads(pumpmon("probe", "-c", file, "--json").stdout)["points"]
    (depth,) = (point for point in points if point["point"] == "depth")
    assert (depth["quality"], depth["alternatives"]) == ("fault", [])


def test_probe_names_a_silent_unit_and_a_dead_connection(pumpmon, tmp_path):
    with SocketMock("tcp", {}) as mock:
        found = json.loads(probe(pumpmon, tmp_path, mock.url, "address: 0", "--json").stdout)
    assert (found["ok"], found["devices"]["d"]) == (False, {"up": False, "problem": "no reply within 0.3 s"})
    result = probe(pumpmon, tmp_path, f"modbus-tcp://127.0.0.1:{free_port()}", "address: 0")
    assert result.exit_code == 1
    assert "the connection is refused" in result.stdout


def test_probe_reads_mqtt(pumpmon, tmp_path, mosquitto):
    message = json.dumps({"q": 123.5, "t": time.time()})
    subprocess.run(
        [
            need("mosquitto_pub", "mosquitto-clients"),
            "-h",
            "127.0.0.1",
            "-p",
            str(mosquitto.port),
            "-r",
            "-t",
            "farm/flow",
            "-m",
            message,
        ],
        check=True,
    )
    result = probe(pumpmon, tmp_path, mosquitto.url, "topic: farm/flow, path: q, time_path: t", "--json")
    (point,) = json.loads(result.stdout)["points"]
    assert (result.exit_code, point["place"], point["value"]) == (0, "farm/flow", 123.5)
