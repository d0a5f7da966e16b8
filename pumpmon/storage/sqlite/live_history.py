"""The history of an agent that is recording. Its alerts and live pages go on where the disk cannot even be read."""

from collections.abc import Collection, Iterable
from contextlib import suppress

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.config.pumps.entries import Entry
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.history import SqliteHistory
from pumpmon.storage.sqlite.measurements import reading
from pumpmon.storage.sqlite.measurements.retiming import Stretch
from pumpmon.storage.sqlite.writer import Writer


class LiveHistory(SqliteHistory):
    def __init__(self, database: Database, writer: Writer) -> None:
        super().__init__(database)
        self._writer = writer
        self._open_alerts: dict[str, Alert] = {}
        """As last read or recorded, for when the file cannot be read."""

    def _remember(self, known: Iterable[Alert]) -> None:
        if newer := {alert.id: alert for alert in known}:
            self._open_alerts = {key: it for key, it in (self._open_alerts | newer).items() if it.cleared_at is None}

    def _alerts(self, site: str | None, pump: str | None, most: int, before: float, only_open: bool) -> list[Alert]:
        """With the changes that wait for the disk."""
        # Asked first, so that a change which is written meanwhile is in one or the other.
        waiting = {change.alert.id: change.alert for change in self._writer.unwritten_changes}
        known = list(self._open_alerts.values())
        with suppress(HistoryUnavailableError):
            known = super()._alerts(site, pump, most + len(waiting), before, only_open)
        return [
            alert
            for alert in ({alert.id: alert for alert in known} | waiting).values()
            if site in (None, self.station.site.id)
            and pump in (None, alert.pump)
            and alert.raised_at < before
            and not (only_open and alert.cleared_at is not None)
        ]

    def alert_changes(self, alert_id: str) -> list[AlertChange]:
        waiting = [change for change in self._writer.unwritten_changes if change.alert.id == alert_id]
        alert = None if waiting else self._open_alerts.get(alert_id)
        stored = [AlertChange(alert.raised_at, "raised", alert)] if alert else []
        with suppress(HistoryUnavailableError):
            stored = super().alert_changes(alert_id)
        return [*stored, *(change for change in waiting if change not in stored)]

    def saved(self, site: str, key: str) -> str | None:
        if self._writer.failure and site == self.station.site.id and key in self._writer.known_state:
            return self._writer.known_state[key]
        with suppress(HistoryUnavailableError):
            return super().saved(site, key)
        return self._writer.known_state.get(key)

    def logbook(self, site: str) -> list[Entry]:
        with suppress(HistoryUnavailableError):
            return super().logbook(site)
        return list(self.station.entries())

    def last_readings(self, pump: str, fields: Collection[str]) -> dict[str, tuple[float, float]]:
        """The time and value of the last stored sample that has each of these fields."""
        with suppress(HistoryUnavailableError), self.database.reading() as db:
            keys = db.find_pumps(self.ids_of(self.station.site.id, pump))
            return {name: last for key in reversed(keys) for name, last in reading.last_known(db, key, fields).items()}
        return {}

    def stretch(self) -> Stretch | None:
        """The one that the last agent left open."""
        with suppress(HistoryUnavailableError), self.database.reading() as db:
            return Stretch.read(db)
        return None
