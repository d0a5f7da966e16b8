"""Which changes are told to whom, and in what words."""

import hashlib
import json
import math
import secrets
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field

from pumpmon.alerts.alert import CLEARED_BY, Alert, AlertChange
from pumpmon.alerts.kinds import kinds
from pumpmon.alerts.notify.outbox import Message
from pumpmon.alerts.wording import Wording, duration
from pumpmon.config.alerts import DEFAULT_REPEAT, settings_for
from pumpmon.config.notify import Target
from pumpmon.config.station import Station
from pumpmon.monitor.sample import Sample
from pumpmon.quantities.moments import DAY

_TROUBLES_REPEAT = DAY
_PREFIXES = {"reopened": "again, ", "escalated": "now worse, ", "unshelved": "still open, ", "reminder": "still open, "}


@dataclass(frozen=True, slots=True)
class Notice:
    """The content of a Message: plain text, which Apprise escapes for a service that takes HTML or Markdown."""

    alert: str
    event: str
    tone: str
    """Apprise's type: `info`, `success`, `warning` or `failure`."""
    title: str
    body: str
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    """Stored with the message, so that a receiver can tell one that is sent again."""

    @property
    def text(self) -> str:
        """The body with the id. An alert's own line stays the last."""
        lines = self.body.split("\n")
        if self.id:
            lines.insert(len(lines) - bool(self.alert and lines[1:]), f"Message {self.id}.")
        return "\n".join(lines)


def target_key(target: Target) -> str:
    return hashlib.sha256(target.url.get_secret_value().encode()).hexdigest()[:16]


class Dispatcher:
    def __init__(self, station: Station) -> None:
        self._station, self._words = station, Wording(station.site)
        self._targets = [(target_key(target), target) for target in station.notify]
        self._next_reminder: dict[str, float] = {}
        self._troubles_told: dict[str, float] = {}
        self._announced = {
            key for key, pump in station.pumps.items() if settings_for(station.alerts, pump.alerts).run_notices
        }
        self._running: dict[str, tuple[bool, float | None]] = {}

    def move(self, step: float) -> None:
        """The clock has been set, and history moved by this many seconds."""
        for times in (self._next_reminder, self._troubles_told):
            times |= {key: time + step for key, time in times.items()}
        self._running = {pump: (runs, since and since + step) for pump, (runs, since) in self._running.items()}

    def run_notices(self, samples: Iterable[Sample], is_resting: Callable[[str, float], bool]) -> list[Message]:
        """A plain word at each start and stop, for the pumps that ask for it."""
        messages = []
        for sample in samples if self._announced else ():
            if sample.pump not in self._announced or sample.state == "no_data":
                continue
            was_running, since = self._running.setdefault(sample.pump, (sample.running, None))
            if was_running != sample.running:
                self._running[sample.pump] = sample.running, sample.time
                event = "started" if sample.running else "stopped"
                ran = f", after {duration(max(sample.time - since, 0))} of running" if since and was_running else ""
                body = f"The pump {event} at {self._words.moment(sample.time)}{ran}."
                notice = Notice("", event, "info", one_line(f"{event.capitalize()}: {self._where(sample.pump)}"), body)
                if not is_resting(sample.pump, sample.time):
                    messages += self._send(notice, sample.pump, False, sample.time)
        return messages

    def trouble_notices(self, troubles: Mapping[str, str], critical: bool, now: float) -> list[Message]:
        """Of the machine itself, by title. Each is told once a day for as long as it lasts."""
        messages = []
        for title, words in troubles.items():
            if abs(now - self._troubles_told.get(title, -math.inf)) >= _TROUBLES_REPEAT:
                self._troubles_told[title] = now
                head, tone = ("Critical", "failure") if critical else ("Warning", "warning")
                body = f"{words[0].upper()}{words[1:]}."
                notice = Notice("", "trouble", tone, one_line(f"{head}: {self._where('pumpmon')}: {title}"), body)
                messages += self._send(notice, None, critical, now)
        return messages

    def messages(self, changes: Iterable[AlertChange]) -> list[Message]:
        messages = []
        for change in changes:
            alert, event = change.alert, change.event
            back = event == "unshelved" and alert.cleared_at is None
            if (back or event in ("raised", "reopened", "escalated", "cleared")) and not _shelved(alert, change.time):
                messages += self._address(alert, event, change.time)
                if event != "cleared" and alert.severity == "critical":
                    self._next_reminder[alert.id] = change.time + self._repeat(alert)
            if event == "cleared":
                self._next_reminder.pop(alert.id, None)
        return messages

    def reminders(self, open_alerts: Iterable[Alert], now: float) -> list[Message]:
        """For critical alerts that nobody has acknowledged. Call it as often as is handy."""
        messages = []
        for alert in open_alerts:
            if alert.severity != "critical" or alert.acknowledged_at or alert.cleared_at or _shelved(alert, now):
                continue
            repeat = self._repeat(alert)
            # After a restart, keep to the beat that began when the alert was raised.
            on_the_beat = alert.raised_at + repeat * (math.floor((now - alert.raised_at) / repeat) + 1)
            due = self._next_reminder.setdefault(alert.id, on_the_beat)
            if now >= due:
                messages += self._address(alert, "reminder", now)
            if not now < due <= now + repeat:
                self._next_reminder[alert.id] = now + repeat
        return messages

    def _repeat(self, alert: Alert) -> float:
        pump = self._station.pumps.get(alert.pump)
        return (pump and pump.alerts.repeat) or self._station.alerts.repeat or DEFAULT_REPEAT

    def _address(self, alert: Alert, event: str, time: float) -> list[Message]:
        if not self._targets:
            return []
        return self._send(self._notice(alert, event, time), alert.pump, alert.severity == "critical", time)

    def _send(self, notice: Notice, pump: str | None, critical: bool, time: float) -> list[Message]:
        due: dict[str, float] = {}
        for key, target in self._targets:
            if (critical or target.min_severity == "warning") and (pump is None or pump in (target.pumps or (pump,))):
                held = None if critical else target.end_of_quiet(time, self._station.site.zone)
                due[key] = min(held or 0.0, due.get(key, math.inf))
        content = json.dumps(asdict(notice)) if due else ""
        return [Message(key, not_before, content) for key, not_before in due.items()]

    def _where(self, key: str) -> str:
        site, pump = self._station.site, self._station.pumps.get(key) or self._station.points.get(key)
        name = pump.name if pump and pump.name else key
        return name if site.title == "default" else f"{name} at {site.title}"

    def _notice(self, alert: Alert, event: str, time: float) -> Notice:
        where = self._where(alert.pump)
        headline = kinds()[alert.kind].title.lower()
        reference = f"Alert {alert.id}: pump {alert.pump}, {alert.kind}, {alert.cause}."
        if event == "cleared":
            tone, title = "success", f"Cleared: {where}: {headline}"
            how, lasted = CLEARED_BY[alert.cleared_by], duration(alert.lasted or 0.0)
            lines = [
                f"Cleared at {self._words.moment(time)}{how}, after {lasted}.",
                f"While it was open, it said: “{alert.message}”",
            ]
        else:
            tone = "failure" if alert.severity == "critical" else "warning"
            title = f"{alert.severity.capitalize()}: {where}: {_PREFIXES.get(event, '')}{headline}"
            lines = [alert.message, alert.action, f"Raised at {self._words.moment(alert.opened_at)}."]
            if event == "reminder":
                lines.append("This is repeated until the alert is acknowledged.")
        return Notice(alert.id, event, tone, one_line(title), "\n".join([*lines, reference]))


def one_line(text: str) -> str:
    """A title becomes a mail or HTTP header, where a line break would start another."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _shelved(alert: Alert, time: float) -> bool:
    return alert.shelved_until is not None and alert.shelved_until > time
