"""A kind of record that `keyed.SHARED` declares needs nothing more."""

from pumpmon.storage.influx.forwarder import Forwarder
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.records import keyed
from pumpmon.storage.rescue import automatic_backup
from pumpmon.storage.rescue.restoring import restore
from pumpmon.storage.store import Store
from tests.support.stored import make_station

TEXTS = {f"{kind.prefix}a": f'{{"of": "{kind.prefix}"}}' for kind in keyed.SHARED if kind.prefix != keyed.DESCRIPTION}


def read_back(history):
    return {key: history.saved("north", key) for key in TEXTS}


def test_every_kind_is_read_by_a_hub_and_comes_back_from_influxdb_and_from_a_backup(tmp_path, influxdb):
    station = make_station(tmp_path / "agent", influxdb=influxdb)
    with Store.open(station) as store:
        store.record((), state=TEXTS)
        Forwarder(station, store).drain()
    assert read_back(InfluxHistory(station.influxdb)) == TEXTS
    for name, backup in (("influxdb", None), ("backup", station.data_dir / automatic_backup.NAMES[0])):
        restore(new_card := make_station(tmp_path / f"from-{name}", influxdb=influxdb), backup)
        with Store.read_only(new_card) as restored:
            assert read_back(restored) == TEXTS
