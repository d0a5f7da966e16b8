"""Sends what waits in the outbox. Each target has a thread, so one that fails or hangs holds up no other."""

import json
import logging
import threading
import time
from collections.abc import Callable
from datetime import UTC, tzinfo
from typing import Any

from pumpmon.alerts.notify.dispatcher import Notice, one_line, target_key
from pumpmon.alerts.notify.heartbeat import HeartbeatSender
from pumpmon.alerts.notify.outbox import Outbox
from pumpmon.config.hub import Hub
from pumpmon.config.notify import Target, open_service
from pumpmon.config.station import Station
from pumpmon.deadline import deadline
from pumpmon.quantities.moments import DAY

logger = logging.getLogger(__name__)

_FIRST_RETRY, _LONGEST_RETRY = 1.0, 30.0
"""[s] A link that comes back is used within half a minute."""
_LOOK_EVERY = 30.0
"""[s] Even when nothing wakes it, as the clock may have been set."""
_MOST_FAILURES_A_ROUND = 2
"""One may be that message's own fault; a second shows that the service is down."""
_WAIT_AT_STOP = 3.0
_LONGEST_HOLD = DAY
"""No quiet hours are longer, so a longer hold came from a wrong clock."""
_WEBHOOKS = ("NotifyJSON", "NotifyForm")


def target_label(position: int, target: Target) -> str:
    """Names a target without giving its URL away."""
    scheme, found, _ = target.url.get_secret_value().strip().partition("://")
    return target.name or f"notify {position + 1}" + (f" ({scheme})" if found and scheme.isalnum() else "")


def send(service: Any, notice: Notice) -> bool:
    """TimeoutError if the service takes longer in all than it has to connect and to answer."""
    for each in service:
        if notice.id and type(each).__name__ in _WEBHOOKS:
            each.payload_extras["id"] = notice.id
    with deadline(max((each.socket_connect_timeout + each.socket_read_timeout for each in service), default=0)):
        return bool(service.notify(notice.text, notice.title, notify_type=notice.tone, body_format="text"))


def send_test(station: Station, target: Target) -> str:
    """Why the test message was not delivered; empty if it was."""
    title = one_line(f"Test from pumpmon{'' if station.site.title == 'default' else f' at {station.site.title}'}")
    notice = Notice("", "test", "info", title, "This is a test. Alerts will arrive here.")
    try:
        is_sent = send(open_service(target.url), notice)
    except TimeoutError as error:
        return str(error)
    return "" if is_sent else "not delivered; check its address, its password or token, and the network"


class _Route:
    def __init__(
        self,
        label: str,
        target: Target,
        outbox: Outbox,
        stopping: threading.Event,
        zone: tzinfo,
        now: Callable[[], float],
    ) -> None:
        self._zone, self._now = zone, now
        self.label, self.key = label, target_key(target)
        self.up: bool | None = None
        self.why = ""
        self.last_good: float | None = None
        self.woken = threading.Event()
        self.thread = threading.Thread(target=self._run, name=f"pumpmon {label}", daemon=True)
        self._target, self._outbox, self._stopping = target, outbox, stopping
        self._service: Any = None
        self._sent: set[int] = set()
        self._failed_at: dict[str, float] = {}

    def _run(self) -> None:
        retry = _FIRST_RETRY
        while not self._stopping.is_set():
            self.woken.clear()
            try:
                pause = self._round()
            except Exception as error:
                # The text of an error may hold the URL.
                self._note(False, type(error).__name__)
                pause = None
            if pause is None:
                self._stopping.wait(retry)
                retry = min(1.5 * retry, _LONGEST_RETRY)
            else:
                retry = _FIRST_RETRY
                self.woken.wait(pause)

    def _round(self) -> float | None:
        """Sends what is due. Gives the seconds until the next look, or None after a failure."""
        now, pause, waiting = self._now(), _LOOK_EVERY, []
        for key, message in self._outbox.waiting(self.key):
            notice = Notice(**{"id": ""} | json.loads(message.content))
            waiting.append((key, self._held_until(message.not_before, notice, now), notice))
        last_due = {notice.alert: key for key, not_before, notice in waiting if not_before <= now}
        failed: set[str] = set()
        # The alert that failed longest ago goes first, so messages that are always refused never use up every round.
        self._failed_at = {alert: when for alert, when in self._failed_at.items() if alert in last_due}
        if self._failed_at:
            waiting.sort(key=lambda entry: self._failed_at.get(entry[2].alert, 0.0))
        for key, not_before, notice in waiting:
            if self._stopping.is_set() or len(failed) >= _MOST_FAILURES_A_ROUND:
                break
            overtaken = key < last_due.get(notice.alert, key) and (notice.event == "reminder" or not_before > now)
            if overtaken or key in self._sent:
                self._remove(key)
            elif not_before > now:
                pause = min(pause, not_before - now)
            elif notice.alert not in failed:
                # A message that the service refuses holds back only those of its own alert.
                if not (why := self._try(notice)):
                    self._note(True)
                    self._remove(key)
                else:
                    self._note(False, why)
                    failed.add(notice.alert)
                    self._failed_at[notice.alert] = time.monotonic()
        return None if failed else pause

    def _held_until(self, not_before: float, notice: Notice, now: float) -> float:
        """A hold that was worked out by a wrong clock ends with the quiet hours as they are now."""
        is_doubtful = not_before - now > _LONGEST_HOLD or (self._target.quiet_hours and notice.alert)
        return min(not_before, self._target.end_of_quiet(now, self._zone) or 0.0) if is_doubtful else not_before

    def _try(self, notice: Notice) -> str:
        """Why it was not sent; empty if it was."""
        self._service = self._service or open_service(self._target.url)
        try:
            return "" if send(self._service, notice) else "the service did not take the message"
        except TimeoutError as error:
            return str(error)

    def _remove(self, key: int) -> None:
        # Should the disk refuse, the message must still not go twice.
        self._sent.add(key)
        self._outbox.remove(key)
        self._sent.discard(key)

    def _note(self, up: bool, why: str = "") -> None:
        if up and self.up is False:
            logger.info("%s takes notifications again", self.label)
        elif not up and self.up is not False:
            logger.warning("%s cannot be notified (%s); its messages wait, and are tried again", self.label, why)
        self.up, self.why = up, why
        if up:
            self.last_good = time.time()


class Courier:
    def __init__(self, station: Station | Hub, outbox: Outbox, now: Callable[[], float] = lambda: time.time()) -> None:
        self._outbox = outbox
        self._stopping = threading.Event()
        zone = station.site.zone if isinstance(station, Station) else UTC
        routes = [
            _Route(target_label(position, target), target, outbox, self._stopping, zone, now)
            for position, target in enumerate(station.notify)
        ]
        self._routes = list({route.key: route for route in reversed(routes)}.values())[::-1]
        self._heartbeat = HeartbeatSender(station.heartbeat, self._stopping) if station.heartbeat else None

    def start(self) -> None:
        self._drop_orphans()
        for route in self._routes:
            route.thread.start()
        if self._heartbeat:
            self._heartbeat.thread.start()

    def wake(self) -> None:
        """There is something new in the outbox."""
        for route in self._routes:
            route.woken.set()

    def alive(self) -> None:
        """The agent has done another cycle."""
        if self._heartbeat:
            self._heartbeat.alive.set()

    def stop(self) -> None:
        """Waits a little for a message that is on its way. What is not sent stays in the outbox."""
        self._stopping.set()
        self.wake()
        self.alive()
        until = time.monotonic() + _WAIT_AT_STOP
        for route in self._routes:
            if route.thread.is_alive():
                route.thread.join(max(until - time.monotonic(), 0))

    def health(self) -> list[dict[str, Any]]:
        counts = self._outbox.counts() if self._routes else {}
        reports = [
            {
                "name": route.label,
                "up": route.up,
                "problem": f"cannot be notified ({route.why}); its messages wait" if route.up is False else "",
                "waiting": counts.get(route.key, 0),
                "last_good": route.last_good,
            }
            for route in self._routes
        ]
        return [*reports, self._heartbeat.health()] if self._heartbeat else reports

    def _drop_orphans(self) -> None:
        keys = {route.key for route in self._routes}
        for target, count in self._outbox.counts().items():
            if target not in keys:
                logger.warning("Dropped %d notifications for a target that is no longer in the station file", count)
                for key, _ in self._outbox.waiting(target):
                    self._outbox.remove(key)
