"""Which of several hubs sends to a target: of those that have it and are alive, the one that has run longest.

InfluxDB has no locks. So each hub writes a sign of life, and waits until all others must have seen it before it sends.
"""

import logging
import secrets
import time
from collections.abc import Iterable
from contextlib import suppress

from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx.influxql import Query, select
from pumpmon.storage.influx.line_protocol import Fields, line
from pumpmon.storage.influx.link import InfluxLink
from pumpmon.storage.influx.writing import MayNotWriteError, write_all

_log = logging.getLogger(__name__)
MEASUREMENT = "pump_hub"
SETTLING = 5.0
"""Seconds: longer than the pause between two signs of life."""
GONE_AFTER = 30.0


class Election:
    def __init__(self, link: InfluxLink, targets: Iterable[str]) -> None:
        self._link, self._targets = link, frozenset(targets)
        self._id = secrets.token_hex(6)
        self._since = self._shown_at = 0.0
        self._has_warned = False

    def targets_won(self) -> frozenset[str]:
        """Gives a sign of life. Returns the keys of the targets that this hub is to send to now."""
        now = time.time()
        # After a lapse another hub may have taken over, so this one goes to the back of the line.
        since = self._since if 0 <= now - self._shown_at < GONE_AFTER - SETTLING else now
        try:
            self._show(since, self._targets)
        except MayNotWriteError as error:
            if not self._has_warned:
                _log.warning("%s. Until then a restart, or a second hub, may repeat notifications", error)
            self._has_warned = True
            return self._targets
        self._since, self._shown_at = since, now
        if now - since < SETTLING:
            return frozenset()
        query = Query('"hub", "since", "targets"', MEASUREMENT)
        found = select(self._link, query, round((now - GONE_AFTER) * 1000), round((now + GONE_AFTER) * 1000))
        newest = {hub: (its, targets) for rows in found for _, hub, its, targets in rows.values if hub and its}
        ahead = (targets or "" for hub, (its, targets) in newest.items() if (its, hub) < (since, self._id))
        return self._targets.difference(*map(str.split, ahead))

    def leave(self) -> None:
        """So that the next in line need not wait."""
        if self._shown_at:
            with suppress(HistoryUnavailableError):
                self._show(self._since, ())

    def _show(self, since: float, targets: Iterable[str]) -> None:
        fields: Fields = {"hub": self._id, "since": since, "targets": " ".join(sorted(targets))}
        write_all(self._link, [line(MEASUREMENT, fields, time.time() * 1000)])
