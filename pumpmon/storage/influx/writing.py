"""Lines to InfluxDB: what each reply means, and how the lines that it will never take are singled out."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx.influxql import unreachable
from pumpmon.storage.influx.link import InfluxLink, Reply, UnreachableError

_PARTIAL = re.compile(r"partial write|(beyond|outside) retention policy", re.IGNORECASE)
_BLAMES_A_LINE = re.compile(r"pars(e|ing)|type conflict|line protocol|invalid (field|column|number)", re.IGNORECASE)
_LISTED_LINE = re.compile(r"(?:^\s*|line\(s\): ?|[,;] )(?:error parsing )?line (\d+)(?: \(1-based\))?:", re.MULTILINE)
_OLDEST_TAKEN = re.compile(r"minimum acceptable timestamp is (\d{4}-[\d-]+T[\d:.]+(?:Z|[+-][\d:]{5}))")
_MOST_LISTED = 100
"""Version 3 and Cloud Serverless name no more of the lines that they refuse."""
_TOO_LARGE, _BAD_REQUEST, _UNPROCESSABLE = 413, 400, 422


class RefusedError(Exception):
    """The server takes nothing now. The lines are not at fault, and must be kept."""

    def __init__(self, message: str, retry_after: float) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class MayNotWriteError(HistoryUnavailableError):
    """The hub's token can only read."""


@dataclass(slots=True)
class Outcome:
    set_aside: int = 0
    reason: str = ""
    too_many: int | None = None
    """The fewest lines that were too large for one request."""


def is_stored(reply: Reply) -> bool:
    # A mobile network's sign-in page answers 200 too.
    return reply.status == 204 or (reply.status == 200 and not reply.body.strip())


def _listed_lines(reply: Reply, count: int) -> set[int]:
    """The positions of the lines that version 3 and Cloud Serverless name as refused."""
    try:
        body = json.loads(reply.body)
        if isinstance(body.get("data"), list):
            numbers = [int(each["line_number"]) for each in body["data"]]
        else:
            _, found, listing = str(body.get("message")).partition("errors encountered on ")
            numbers = list(map(int, _LISTED_LINE.findall(listing))) if found else []
    except (ValueError, TypeError, KeyError, AttributeError):
        return set()
    return {number - 1 for number in numbers if 0 < number <= count}


def _too_old(reply: Reply, lines: Sequence[str]) -> set[int]:
    """Of those before the bucket's retention, where the reply says when that begins."""
    try:
        oldest = datetime.fromisoformat(found[1]).timestamp() if (found := _OLDEST_TAKEN.search(reply.body)) else 0
    except ValueError:
        return set()
    return {position for position, line in enumerate(lines) if int(line.rpartition(" ")[2]) < oldest * 1000}


def write_batch(link: InfluxLink, lines: Sequence[str], harmless: Callable[[], Sequence[str]]) -> Outcome:
    """Returns once every line is stored or set aside. `harmless` gives lines that a working server must take."""
    outcome = Outcome()
    waiting = [lines]
    server_works = False
    while waiting:
        part = waiting.pop()
        reply = link.write(part)
        if is_stored(reply):
            server_works = True
            continue
        if reply.status in (_BAD_REQUEST, _UNPROCESSABLE):
            listed = _listed_lines(reply, len(part))
            if refused := listed | _too_old(reply, part):
                outcome.set_aside += len(refused)
                outcome.reason = link.explain(reply)
                # After a partial write, only the lines beyond the end of a full list are in doubt.
                is_partial = listed and _PARTIAL.search(reply.body)
                first = (max(listed) if len(listed) >= _MOST_LISTED else len(part)) if is_partial else 0
                rest = [line for position, line in enumerate(part) if position >= first and position not in refused]
                waiting += [rest] if rest else []
                continue
        if reply.status in (_BAD_REQUEST, _UNPROCESSABLE, 500) and _PARTIAL.search(reply.body):
            dropped = re.search(r"dropped=(\d+)", reply.body)
            unreadable = reply.body.count("unable to parse")
            outcome.set_aside += min(max(int(dropped[1]) if dropped else 0, unreadable, 1), len(part))
            outcome.reason = link.explain(reply)
            continue
        if reply.status == _BAD_REQUEST and not (server_works or _BLAMES_A_LINE.search(reply.body)):
            # A proxy, or a missing `org`, gives 400 for everything: that must not empty the queue.
            server_works = is_stored(link.write(harmless()))
            if not server_works:
                raise RefusedError(link.explain(reply), reply.retry_after)
        elif reply.status not in (_BAD_REQUEST, _TOO_LARGE, _UNPROCESSABLE):
            raise RefusedError(link.explain(reply), reply.retry_after)
        if len(part) == 1:
            outcome.set_aside += 1
            outcome.reason = link.explain(reply)
            continue
        if reply.status == _TOO_LARGE:
            outcome.too_many = min(len(part), outcome.too_many or len(part))
        waiting += [part[len(part) // 2 :], part[: len(part) // 2]]
    return outcome


def write_all(link: InfluxLink, lines: Sequence[str]) -> None:
    """For a hub, which has no queue: a line that is not stored is an error, in words fit for a page."""
    try:
        reply = link.write(lines)
    except UnreachableError as error:
        raise unreachable(error) from None
    if reply.status in (401, 403):
        raise MayNotWriteError("the hub may not write to InfluxDB; give it a token that can read and write")
    if not is_stored(reply):
        raise HistoryUnavailableError(f"InfluxDB cannot be written: {link.explain(reply)}")
