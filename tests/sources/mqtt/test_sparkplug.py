"""An edge node, through Mosquitto."""

import time

import pytest

from pumpmon.errors import InputError
from pumpmon.sources.mqtt.sparkplug import payload_class
from tests.support.mqtt import good_values, mqtt_station, other_client, running, send
from tests.support.servers import Mosquitto

# Encoded with the whole of Eclipse Tahu's schema, as pysparkplug ships it: bdSeq 3; Process/Flow, alias 1, float 812.5;
# Suction, alias 2, Int16 −35; Level, alias 3, double 2.25 with a Quality of 0; Total, alias 4, UInt64 5,000,000,000.
BIRTH = bytes.fromhex(
    "08c0dcc5faf533120b0a05626453657120045803121e0a0c50726f636573732f466c6f77100118c0dcc5faf53320096500204b4412130a07"
    "53756374696f6e1002200250ddffffff0f12250a054c6576656c1003200a4a0f0a075175616c697479120408031800690000000000000240"
    "12110a05546f74616c100420085880e497d0121800"
)
POINTS = (
    "points: {flow: {metric: Process/Flow}, suction: {metric: Suction}, level: {metric: Level}, total: {metric: Total}}"
)
BORN = {"flow": 812.5, "suction": -35, "total": 5e9}


def message(kind, seq, *metrics, device=""):
    return f"spBv1.0/farm/{kind}/shed{device}", payload_class()(seq=seq, metrics=metrics).SerializeToString()


@pytest.fixture(scope="module")
def hear(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("mosquitto")) as broker, other_client(broker.port) as client:

        def board_after(*messages, place="farm/shed"):
            with running(mqtt_station(broker.url, f"{{connection: broker, sparkplug: {place}, {POINTS}}}")) as (
                _,
                board,
            ):
                send(client, board, *messages)
                return board

        yield board_after


NBIRTH = ("spBv1.0/farm/NBIRTH/shed", BIRTH)
DEATH = {"name": b"bdSeq", "long_value": 3}


@pytest.mark.parametrize(
    ("messages", "values"),
    [
        ([], BORN),
        (
            [message("NDATA", 1, {"alias": 1, "float_value": 790}, {"alias": 2, "int_value": 0xFFF6})],
            BORN | {"flow": 790, "suction": -10},
        ),
        ([message("NDATA", 1, {"alias": 1, "float_value": 5, "is_historical": True})], BORN),
        ([message("NDATA", 1, {"alias": 1, "is_null": True})], {"suction": -35, "total": 5e9}),
        ([message("NDATA", 2, {"alias": 1, "float_value": 790})], {"flow": 790}),
        ([message("NCMD", 9, {"alias": 1, "float_value": 0})], BORN),
        ([message("DDATA", 1, {"alias": 1, "float_value": 0}, device="/other")], BORN),
        ([message("NDEATH", None, DEATH)], {}),
        ([message("NDEATH", None, DEATH | {"long_value": 2})], BORN),
        ([("spBv1.0/farm/NDATA/shed", b"\xff\xff\xff")], BORN),
    ],
    ids=["birth", "change", "history", "null", "one lost", "command", "other device", "death", "old will", "garbage"],
)
def test_what_stands_after_each_message(hear, messages, values):
    assert good_values(hear(NBIRTH, *messages)) == values


@pytest.mark.parametrize("death", [message("DDEATH", 1, device="/pump"), message("NDEATH", None)])
def test_a_device_dies_alone_or_with_its_node(hear, death):
    birth = ("spBv1.0/farm/DBIRTH/shed/pump", BIRTH)
    assert good_values(hear(birth, place="farm/shed/pump")) == BORN
    board = hear(birth, death, place="farm/shed/pump")
    assert board.channels["sensor"]["flow"].quality(time.monotonic()) == "stale"
    assert "offline" in board.devices["sensor"].problem


def test_aliases_with_no_birth_are_not_guessed(hear):
    board = hear(message("NDATA", 7, {"alias": 1, "float_value": 790}))
    assert good_values(board) == {}
    assert "birth has not been heard" in board.devices["sensor"].problem


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ("topic: spBv1.0/farm/NDATA/shed, points: {p: {metric: x}}", "GROUP/NODE/DEVICE"),
        ("sparkplug: farm/shed, points: {p: {path: x}}", "must name the Sparkplug metric"),
        ("sparkplug: farm, points: {p: {metric: x}}", "GROUP/NODE"),
    ],
)
def test_a_device_that_is_half_sparkplug(keys, cure):
    with pytest.raises(InputError, match=cure):
        mqtt_station("mqtt://127.0.0.1", f"{{connection: broker, {keys}}}")
