"""The life of one pump's alerts: raised, escalated, acknowledged, shelved, cleared and reopened."""

import hashlib
import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

from pumpmon.alerts.alert import Alert, AlertChange, Event
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.memory import Memory
from pumpmon.alerts.resting import QUIET_KINDS
from pumpmon.quantities.moments import DAY

REOPEN_WITHIN = DAY
"""A fault that comes back with the next day's zones is the same fault."""
REFRESH_AFTER = DAY
"""An open alert's figures are stored and sent anew this often."""
_CLOCK_SLACK = 60.0
"""An alert that cleared further ahead than this [s] was dated by a wrong clock, and is not reopened."""
_SAME_MOMENT_S = 1.0
"""A change that is dated further before the last one follows a step of the clock, and keeps its time."""
_FAR_AHEAD = 30 * DAY
"""Short of this [s], it may as well be the present clock that is behind."""
_MOST_CLEARED_KEPT = 2000
"""Bounds the memory of a pump whose alerts come and go for years."""


class AlertRegister:
    """A check holds at most one open alert. Its name is kept in the alert's evidence, to find it after a restart."""

    def __init__(
        self, site: str, pump: str, known: Iterable[Alert], changes: list[AlertChange], memory: Memory | None = None
    ) -> None:
        self._site, self._pump, self._changes = site, pump, changes
        self.alerts = {alert.id: alert for alert in sorted(known, key=lambda alert: alert.raised_at)}
        self.open = {_check_of(alert): alert for alert in self.alerts.values() if alert.cleared_at is None}
        self.muted: Collection[str] = ()
        """The kinds that are switched off. Their detectors still hide what they would hide."""
        self.memory = memory or Memory()
        self.resting_until = 0.0
        self.revision = 0
        """Counts the changes."""
        self._clearing_by: Literal["baseline_reset", "rest"] | None = None
        self._last_change: dict[str, float] = {}
        self._refreshed: dict[str, float] = {}
        self.next_unshelving = self._find_next_unshelving()
        # An agent that started with no disk has raised again what the file already had open.
        for alert in [it for it in self.alerts.values() if it.cleared_at is None]:
            if (newer := self.open[_check_of(alert)]) is not alert:
                self._note("cleared", replace(alert, cleared_at=newer.raised_at), newer.raised_at)

    def report(self, check: str, finding: Finding, time: float) -> None:
        """Raises, reopens or escalates an alert; or brings its figures up to date, once a day."""
        if finding.kind in self.muted or (time < self.resting_until and finding.kind in QUIET_KINDS):
            return
        alert = self.open.get(check)
        if alert is not None and alert.cause not in (finding.cause, "unknown") and not finding.explains(alert):
            self.clear(check, time)
            alert = None
        if alert is None:
            if not any((other.kind, other.cause) == (finding.kind, finding.cause) for other in self.open.values()):
                self._raise(check, finding, time)
        elif finding.severity == "critical" and alert.severity != "critical":
            self._note(
                "escalated", replace(alert, **_told(check, finding), acknowledged_at=None, shelved_until=None), time
            )
        elif alert.cause != finding.cause or self.is_stale(check, time):
            self._note("updated", replace(alert, **_told(check, replace(finding, severity=alert.severity))), time)
        else:
            return
        self._refreshed[check] = time

    def is_stale(self, check: str, time: float) -> bool:
        return abs(time - self._refreshed.setdefault(check, time)) >= REFRESH_AFTER

    def cause(self, check: str) -> str | None:
        """Of the open alert. A detector keeps to it, so that one fault does not change its name as it grows."""
        alert = self.open.get(check)
        return None if alert is None or alert.cause == "unknown" else alert.cause

    def clear(self, check: str, time: float) -> None:
        if (alert := self.open.pop(check, None)) is not None:
            time = self._free_time(alert.kind, time)
            if alert.opened_at > time + _FAR_AHEAD:
                # It was opened by a clock that was ahead.
                alert = replace(alert, raised_at=min(alert.raised_at, time), reopened_at=alert.reopened_at and time)
            self._note("cleared", replace(alert, cleared_at=time, cleared_by=self._clearing_by), time)

    @contextmanager
    def clearing_by(self, action: Literal["baseline_reset", "rest"]) -> Iterator[None]:
        """What is cleared meanwhile was cleared by this action of a user's."""
        self._clearing_by = action
        try:
            yield
        finally:
            self._clearing_by = None

    def rest(self, until: float, time: float) -> None:
        self.resting_until = until
        with self.clearing_by("rest"):
            for check in [check for check, alert in self.open.items() if alert.kind in QUIET_KINDS and time < until]:
                self.clear(check, time)

    def acknowledge(self, alert_id: str, time: float) -> None:
        if (alert := self.alerts[alert_id]).acknowledged_at is None:
            self._note("acknowledged", replace(alert, acknowledged_at=round(time, 3)), time)

    def shelve(self, alert_id: str, until: float | None, time: float) -> None:
        """Until a time; None takes it off the shelf."""
        if (alert := self.alerts[alert_id]).shelved_until != until:
            self._note("unshelved" if until is None else "shelved", replace(alert, shelved_until=until), time)
            self.next_unshelving = self._find_next_unshelving()

    def unshelve_due(self, time: float) -> None:
        for alert in list(self.alerts.values()):
            if alert.shelved_until is not None and alert.shelved_until <= time:
                self.shelve(alert.id, None, time)

    def _find_next_unshelving(self) -> float:
        return min((alert.shelved_until or math.inf for alert in self.alerts.values()), default=math.inf)

    def _raise(self, check: str, finding: Finding, time: float) -> None:
        for earlier in reversed(self.alerts.values()):
            same_fault = (earlier.kind, earlier.cause) == (finding.kind, finding.cause)
            lately = earlier.cleared_at is not None and -_CLOCK_SLACK <= time - earlier.cleared_at <= REOPEN_WITHIN
            if lately and (same_fault or (_check_of(earlier) == check and finding.explains(earlier))):
                # A shelf is for a nuisance that is known. A danger that comes back is news.
                shelf = None if finding.severity == "critical" else earlier.shelved_until
                life: dict[str, Any] = {
                    "reopened_at": round(time, 3),
                    "open_before_s": earlier.lasted,
                    "shelved_until": shelf,
                }
                again = replace(
                    earlier, **_told(check, finding) | life, cleared_at=None, cleared_by=None, acknowledged_at=None
                )
                self._note("reopened", again, time)
                return
        time = self._free_time(finding.kind, time)
        name = repr((self._site, self._pump, finding.kind, round(time * 1000)))
        alert_id = hashlib.sha256(name.encode()).hexdigest()[:12]
        alert = Alert(alert_id, self._site, self._pump, finding.kind, raised_at=time, **_told(check, finding))
        self._note("raised", alert, time)
        if len(self.alerts) > _MOST_CLEARED_KEPT + len(self.open):
            del self.alerts[next(old.id for old in self.alerts.values() if old.cleared_at is not None)]

    def _free_time(self, kind: str, time: float) -> float:
        """InfluxDB keeps one point for each pump, kind and millisecond."""
        last = self._last_change.get(kind, -math.inf)
        time = round(time, 3)
        return round(last + 0.001, 3) if last - _SAME_MOMENT_S < time <= last else time

    def _note(self, event: Event, alert: Alert, time: float) -> None:
        self._last_change[alert.kind] = time = self._free_time(alert.kind, time)
        self.alerts[alert.id] = alert
        self.revision += 1
        if alert.cleared_at is None:
            self.open[_check_of(alert)] = alert
        self._changes.append(AlertChange(time, event, alert))


def _check_of(alert: Alert) -> str:
    return str(alert.evidence.get("check", alert.kind))


def _told(check: str, finding: Finding) -> dict[str, Any]:
    return {
        "cause": finding.cause,
        "severity": finding.severity,
        "message": finding.message,
        "action": finding.action,
        "evidence": {"check": check, **finding.known_evidence()},
        "cost_per_month": finding.cost_per_month,
        "chart_fields": finding.chart_fields,
    }
