"""What a hub tells each target: alerts, silent sites and those that are back, shared ids, and summaries."""

import json
import math
import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import asdict, dataclass
from functools import partial

from pumpmon.agent.hub.election import Election
from pumpmon.agent.hub.outbox import HubOutbox
from pumpmon.agent.safeguard import Safeguard
from pumpmon.alerts.alert import AlertChange
from pumpmon.alerts.notify.dispatcher import Dispatcher, Notice, one_line, target_key
from pumpmon.alerts.notify.outbox import Message
from pumpmon.alerts.wording import Wording, duration
from pumpmon.config.hub import HubTarget
from pumpmon.config.station import Station
from pumpmon.quantities.moments import DAY
from pumpmon.storage.influx.forwarder import LONGEST_PAUSE
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.influx.recent_answers import in_background
from pumpmon.web.status.sites import SiteState

TIME_TO_CATCH_UP = LONGEST_PAUSE + 10
"""Seconds. When InfluxDB comes back, every site looks silent until its agent tries again."""
_OLDEST_NEWS = 7 * DAY
_BEFORE_THE_FIRST_START = 600
"""Seconds. A new target hears nothing of older changes, of which a fleet has thousands."""
_SECONDS_BETWEEN_PAPERS = 900
_ANY_SITE = "*"


@dataclass
class _Channel:
    """One site, as one URL is told of it. The station's `notify` holds the targets with that URL."""

    key: str
    station: Station
    dispatcher: Dispatcher


def _names(station: Station) -> object:
    return station.site, {key: it.name for group in (station.pumps, station.points) for key, it in group.items()}


class Notifier:
    def __init__(self, targets: Sequence[HubTarget], history: InfluxHistory) -> None:
        self._history = history
        self._targets: dict[str, list[HubTarget]] = defaultdict(list)
        for target in targets:
            self._targets[target_key(target)].append(target)
        self.outbox = HubOutbox(history)
        self._election = Election(history.link, self._targets)
        self._channels: dict[tuple[str, str], _Channel] = {}
        self._started = time.time()
        self._in_sight_since = math.inf
        self._papers: Future[None] | None = None
        self._next_papers = -math.inf
        self._safeguard = Safeguard()
        """One site's odd records must not silence the others."""

    def lose_sight(self) -> None:
        self._in_sight_since = math.inf
        # Another hub may be taking over.
        self.outbox.send_only_to(())

    def leave(self) -> None:
        self._election.leave()

    def tell(self, states: list[tuple[Station, SiteState]]) -> None:
        if not self._targets:
            return
        self._in_sight_since = min(self._in_sight_since, time.time())
        keys = self._election.targets_won()
        self.outbox.send_only_to(keys)
        changes = defaultdict(list)
        for change in self._history.changes_since(time.time() - _OLDEST_NEWS) if keys else ():
            changes[change.alert.site].append(change)
        channels = []
        for key in keys:
            since = self._first_start(key) - _BEFORE_THE_FIRST_START
            for station, state in states:
                if channel := self._channel(key, station):
                    channels.append(channel)
                    with self._safeguard.around(f"making notices of the site {station.site.id!r}"):
                        self._of_site(channel, state)
                        self._of_alerts(channel, state, [it for it in changes[station.site.id] if it.time > since])
        if channels and time.monotonic() >= self._next_papers and (self._papers is None or self._papers.done()):
            self._next_papers = time.monotonic() + _SECONDS_BETWEEN_PAPERS
            self._papers = in_background(partial(self._send_papers, channels))

    def _first_start(self, key: str) -> float:
        topic = (key, _ANY_SITE, "since")
        if self.outbox.told(topic) is None:
            self.outbox.add((), {topic: repr(self._started)})
        return float(self.outbox.told(topic) or self._started)

    def _channel(self, key: str, station: Station) -> _Channel | None:
        known = {*station.pumps, *station.points}
        covering = (it for it in self._targets[key] if it.covers(station.site.id))
        if not (targets := tuple(it for it in covering if it.pumps is None or known.intersection(it.pumps))):
            return None
        channel, addressed = self._channels.get((key, station.site.id)), station.model_copy(update={"notify": targets})
        # A dispatcher keeps the beat of reminders, so it is replaced only when its words would be wrong.
        if channel is None or _names(channel.station) != _names(station):
            channel = self._channels[key, station.site.id] = _Channel(key, addressed, Dispatcher(addressed))
        channel.station = addressed
        return channel

    def _of_alerts(self, channel: _Channel, state: SiteState, changes: list[AlertChange]) -> None:
        site = channel.station.site.id
        for change in changes:
            topic = (channel.key, site, f"alert/{change.alert.id}")
            if change.time > float(self.outbox.told(topic) or 0):
                self.outbox.add(channel.dispatcher.messages([change]), {topic: repr(change.time)})
        # Nobody can acknowledge anything at a silent site.
        if not state.silent:
            self.outbox.add(channel.dispatcher.reminders(self._history.alerts(site, open_only=True), time.time()), {})

    def _of_site(self, channel: _Channel, state: SiteState) -> None:
        """These go to every target of the site, whatever its least severity, but never in its quiet hours."""
        site, now, words = channel.station.site, time.time(), Wording(channel.station.site)
        if state.heard is None or all(it.end_of_quiet(now, site.zone) for it in channel.station.notify):
            return
        told = self.outbox.told((channel.key, site.id, "silence")) or "back"
        has_had_time = self._history.known_at() - self._in_sight_since >= TIME_TO_CATCH_UP
        if state.silent and told == "back" and has_had_time and not state.resting_until:
            body = (
                f"Nothing has come from it since {words.moment(state.heard)}, {duration(now - state.heard)} ago. "
                "Check the power, the agent and its link. If only the link is down, no reading is lost."
            )
            self._send(channel, "silence", repr(state.heard), "failure", f"Silent: {site.title}", body)
        elif not state.silent and told != "back":
            body = f"It reports again. It had been silent since {words.moment(float(told))}."
            self._send(channel, "silence", "back", "success", f"Back: {site.title}", body)
        if state.namesakes and now - float(self.outbox.told((channel.key, site.id, "namesakes")) or 0) > _OLDEST_NEWS:
            body = f"Their figures and alerts are mixed: {'; '.join(state.namesakes)}. Give each its own site.id."
            self._send(channel, "namesakes", repr(now), "failure", f"Two agents share the id {site.id}", body)

    def _send(self, channel: _Channel, subject: str, mark: str, tone: str, title: str, body: str) -> None:
        site = channel.station.site.id
        notice = Notice(f"site/{site}", subject, tone, one_line(title), f"{body}\nSite {site}.")
        self.outbox.add([Message(channel.key, 0.0, json.dumps(asdict(notice)))], {(channel.key, site, subject): mark})

    def _send_papers(self, channels: list[_Channel]) -> None:
        """On a thread of its own, since each summary takes an audit."""
        for channel in channels:
            station, site = channel.station, channel.station.site
            if site.allocations or any(target.summary for target in station.notify):
                from pumpmon.papers.due_messages import DueMessages

                with self._safeguard.around(f"making summaries of the site {site.id!r}"):
                    due = DueMessages(self._history, station, self.outbox.all_told(channel.key, site.id), time.time())
                    self.outbox.add(due.messages, {(channel.key, site.id, key): it for key, it in due.state.items()})
