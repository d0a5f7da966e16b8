"""A log through the same calculation and the same alerts as live readings."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.alerts.engine import AlertEngine
from pumpmon.audit.appraisal import appraise
from pumpmon.config.station import Station
from pumpmon.monitor.replay import work_out_log
from pumpmon.monitor.sample import SampleTable
from pumpmon.sources.logs.log import Log
from pumpmon.storage.influx.forwarder import Forwarder, UnsentError
from pumpmon.storage.records.keyed import APPRAISALS, BASELINES
from pumpmon.storage.store import Store


@dataclass(slots=True)
class Replayed:
    table: SampleTable
    alerts: list[Alert]

    @classmethod
    def of(cls, table: SampleTable, changes: Sequence[AlertChange]) -> "Replayed":
        """With each alert as its last change left it."""
        return cls(table, list({change.alert.id: change.alert for change in changes}.values()))


def replay(
    station: Station, log: Log, store: bool = False, replace: bool = False, points: Sequence[SampleTable] = ()
) -> Iterator[Replayed]:
    """One pump at a time. With `store`, samples and alerts go to the station's database; nobody is notified."""
    engine = AlertEngine(station)
    with ExitStack() as stack:
        database = stack.enter_context(Store.open(station)) if store else None
        for pump_log in log.pumps.values():
            table = work_out_log(station, pump_log)
            changes = engine.observe_table(table)
            if database:
                if not replace:
                    _warn_of_differences(database, table)
                database.record_table(table, changes, pump_log.signals, replace)
            yield Replayed.of(table, changes)
        for table in points:
            changes = engine.observe_table(table)
            if database:
                database.record_table(table, changes, replace=replace)
            yield Replayed.of(table, changes)
        if database:
            # A baseline learned from the log serves a pump that has none; it never replaces one learned live.
            kept = database.saved_state()
            learned = engine.unsaved_state(everything=True)
            database.record((), state={key: value for key, value in learned.items() if _is_new_baseline(key, kept)})
            send_stored(database)


def send_stored(store: Store) -> None:
    """To InfluxDB, if there is one. What cannot go now waits for the agent."""
    if store.station.influxdb:
        # A hub then need not audit what no agent is running for.
        station, now = store.station, time.time()
        appraisals = {APPRAISALS.prefix + pump: appraise(store, station, pump, now).to_text() for pump in station.pumps}
        store.record((), state=appraisals)
        try:
            Forwarder(store.station, store).drain()
        except UnsentError as error:
            print(f"Warning: {error}", file=sys.stderr)


def _warn_of_differences(store: Store, table: SampleTable) -> None:
    minutes, labels = store.differences(table)
    if len(minutes):
        first, last = (
            f"{datetime.fromtimestamp(it, store.station.site.zone):%Y-%m-%d %H:%M}" for it in minutes[[0, -1]]
        )
        print(
            f"Warning: {table.pump}: different values are already stored for {len(minutes):,} of this log's minutes, "
            f"from {first} to {last} ({', '.join(labels).lower()}). The stored ones were kept. To replace them with "
            "the log's, run this again with --replace.",
            file=sys.stderr,
        )


def _is_new_baseline(key: str, kept: dict[str, str]) -> bool:
    return key.startswith(BASELINES.prefix) and key not in kept
