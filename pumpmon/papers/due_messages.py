"""The summaries and allocation notices that are due, as messages.

Each comes with the state that marks it as sent. Stored together, they are sent once, whatever stops the program.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from datetime import date, timedelta
from functools import cache, cached_property
from typing import Any

from dateutil.relativedelta import relativedelta

from pumpmon.alerts.notify.dispatcher import Notice, one_line, target_key
from pumpmon.alerts.notify.outbox import Message
from pumpmon.audit.amounts.source import Source
from pumpmon.config.notify import Target
from pumpmon.config.station import Station
from pumpmon.papers.accounts import Books
from pumpmon.papers.allocations import day_of, midnight
from pumpmon.papers.summary import summary_paper
from pumpmon.papers.water import Volumes, volume_unit
from pumpmon.quantities.moments import HOUR
from pumpmon.storage.history import History

_STRIDES = {"daily": relativedelta(days=1), "weekly": relativedelta(weeks=1), "monthly": relativedelta(months=1)}
_MORNING = 6 * HOUR
_MOST_MISSED = 7


@dataclass
class DueMessages:
    """All that is due now for one site. `saved` is the `state` of earlier times."""

    history: History
    station: Station
    saved: Mapping[str, str]
    now: float
    messages: list[Message] = field(default_factory=list)
    state: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Each takes an audit, and several targets may want the same one.
        self._summary = cache(self._work_out_summary)
        for target in self.station.notify:
            self._summaries(target)
        if self.station.notify and self.station.site.allocations:
            self._allocation_notices()

    @cached_property
    def _source(self) -> Source:
        return Source.of_history(self.history, self.station.site.id)

    def _work_out_summary(self, start: float, end: float, pumps: tuple[str, ...] | None) -> dict[str, Any]:
        return summary_paper(self._source, start, end, self.station.site.units, pumps).data

    def _send(self, target: Target, notice: Notice, not_before: float = 0.0) -> None:
        held = target.end_of_quiet(max(self.now, not_before), self.station.site.zone)
        self.messages.append(Message(target_key(target), held or not_before, json.dumps(asdict(notice))))

    def _unsent(self, every: str, last: str | None) -> Iterator[tuple[date, date]]:
        """The whole periods since the last that was sent, newest first. With none sent, the newest alone."""
        today = day_of(self.now, self.station)
        end = {"daily": today, "weekly": today - timedelta(today.weekday()), "monthly": today.replace(day=1)}[every]
        for _ in range(_MOST_MISSED if last else 1):
            if end.isoformat() > (last or ""):
                yield end - _STRIDES[every], end
            end -= _STRIDES[every]

    def _summaries(self, target: Target) -> None:
        site = self.station.site
        key = f"summary/{site.id}/{target_key(target)}/{target.summary}"
        if not target.summary or key in self.state:
            return
        pumps = tuple(it for it in target.pumps if it in self.station.pumps) if target.pumps else None
        periods = list(self._unsent(target.summary, last := self.saved.get(key))) if pumps != () else []
        for first, after in reversed(periods):
            start, end = midnight(first, self.station), midnight(after, self.station)
            summary = self._summary(start, end, pumps)
            # A silence is news once, but not to someone who has only just asked for summaries.
            if summary["coverage"] or (last and (first, after) == periods[0]):
                title = one_line(f"{target.summary.capitalize()} summary, {summary['title']}")
                self._send(target, Notice("", "summary", "info", title, summary["text"]), end + _MORNING if last else 0)
            self.state[key] = after.isoformat()

    def _allocation_notices(self) -> None:
        site = self.station.site
        volumes = Volumes(site, volume_unit(None, site.units))
        for it in Books(self._source, self.now).standings(list(self.station.pumps)):
            key = f"allocation/{site.id}/{it.name}/{it.first_day}/{it.volume_m3:.0f}"
            if (
                not it.notice
                or it.notice <= float(self.saved.get(key, 0))
                or it.last_day < day_of(self.now, self.station)
            ):
                continue
            self.state[key], is_spent = str(it.notice), it.notice >= 1
            title = f"{it.name} at {site.title}: " + ("used up" if is_spent else f"{it.notice * 100:.0f} % used")
            notice = Notice(
                "", "allocation", "failure" if is_spent else "warning", one_line(title), volumes.standing(it)
            )
            for target in {target_key(each): each for each in self.station.notify}.values():
                if (is_spent or target.min_severity == "warning") and set(target.pumps or it.pumps) & set(it.pumps):
                    self._send(target, notice)
