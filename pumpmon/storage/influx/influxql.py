"""Queries over a range of time, whose answer is whole or an error: never a part that passes for the whole."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx.link import InfluxLink, UnreachableError
from pumpmon.storage.times import DAY_MS, MINUTE_MS, now_ms

NEWEST, OLDEST = "ORDER BY time DESC LIMIT 1", "ORDER BY time ASC LIMIT 1"
# InfluxDB 3 Core reads about three days' files for one query.
_WINDOW_MS = 2 * DAY_MS
_MOST_WINDOWS_AT_ONCE = 16
# Cloud Serverless says "Query would process more than 500 partitions".
_ASKS_TOO_MUCH = re.compile(
    r"limit|timeout|timed out|deadline|interrupted|exceed|too many|would process more than", re.IGNORECASE
)
_PLAIN_CAUSES = {
    "refused": "the connection was refused",
    "timed out|does not answer": "it does not answer",
    "certificate|ssl": "its certificate is not trusted, or it does not use HTTPS",
    "resolve|name or service|name resolution": "its name is not known",
}
_TIMED_OUT = (408, 504)
_MOST_SPLITS_WITH_NO_ANSWER = 40
_IN_QUOTES = {ord("\\"): "\\\\"} | dict.fromkeys((*range(32), *range(0xD800, 0xE000)), r"\n")


class Rows(NamedTuple):
    """Of one series. The first column is the time, in Unix milliseconds."""

    tags: dict[str, str]
    columns: list[str]
    values: list[list[Any]]


class _CutShortError(Exception):
    """A shorter range may be answered."""


def text(value: str) -> str:
    """A string literal. No name holds a control character, so one that is asked for matches nothing."""
    return "'" + value.translate(_IN_QUOTES | {ord("'"): r"\'"}) + "'"


def identifier(name: str) -> str:
    return '"' + name.translate(_IN_QUOTES | {ord('"'): r"\""}) + '"'


def tag_is(tag: str, value: str) -> str:
    return f"{identifier(tag)} = {text(value)}"


def of_pumps(site: str, pumps: Sequence[str]) -> tuple[str, str]:
    return tag_is("site", site), f"({' OR '.join(tag_is('pump', pump) for pump in pumps)})"


class Query(NamedTuple):
    """`SELECT {fields} FROM {measurement} WHERE {a range of time} AND {conditions} {ending}`."""

    fields: str
    measurement: str
    conditions: tuple[str, ...] = ()
    ending: str = ""

    def over(self, start: int, end: int) -> str:
        where = " AND ".join((f"time >= {start}000000", f"time < {end}000000", *self.conditions))
        return f"SELECT {self.fields} FROM {identifier(self.measurement)} WHERE {where} {self.ending}"


def select_by_windows(link: InfluxLink, query: Query, start: int, end: int) -> Iterator[Rows]:
    """For a measurement with points all the time. A series, and a group of times, may come in several parts."""
    while start < end:
        until = min(start // _WINDOW_MS * _WINDOW_MS + _WINDOW_MS, end)
        found = list(select(link, query, start, until))
        yield from found
        start = until
        if not found and end - start > _WINDOW_MS:
            # A winter, or the decades after a clock that began in 1970, is passed in one step.
            following = next(select(link, query._replace(fields="*", ending=OLDEST), start, end), None)
            start = following.values[0][0] if following else end


def select(link: InfluxLink, query: Query, start: int, end: int, *, newest_first: bool = False) -> Iterator[Rows]:
    """A range that is too much for the server is cut into parts, which are asked for only as they are needed."""
    ranges, failures = [(start, end)], 0
    while ranges:
        low, high = ranges.pop()
        try:
            found = _ask(link, query.over(low, high))
        except _CutShortError as error:
            failures += 1
            if high - low <= MINUTE_MS or failures > _MOST_SPLITS_WITH_NO_ANSWER:
                raise HistoryUnavailableError(f"InfluxDB gives only a part of what is asked: {error}") from None
            parts = list(pairwise((low, *_cuts(low, high), high)))
            ranges += parts if newest_first else reversed(parts)
        else:
            failures = 0
            yield from found


def _cuts(low: int, high: int) -> list[int]:
    """Data lies close to the present, so halving all of time would spend most requests on empty decades."""
    now = now_ms()
    if low < now - 2 * _WINDOW_MS and now < high:
        return [now - _WINDOW_MS]
    if low < now + _WINDOW_MS and high - now > _MOST_WINDOWS_AT_ONCE * _WINDOW_MS:
        return [now + _WINDOW_MS]
    twice_as_old = high - max(now - high, _WINDOW_MS)
    if high <= now and twice_as_old - low > _MOST_WINDOWS_AT_ONCE * _WINDOW_MS:
        return [twice_as_old]
    if _WINDOW_MS < high - low <= _MOST_WINDOWS_AT_ONCE * _WINDOW_MS:
        return list(range(low + _WINDOW_MS, high, _WINDOW_MS))
    return [(low + high) // 2]


def unreachable(error: UnreachableError) -> HistoryUnavailableError:
    """In words for a page, which may be a customer's: with no address, and no error number."""
    causes = (words for sign, words in _PLAIN_CAUSES.items() if re.search(sign, str(error), re.IGNORECASE))
    return HistoryUnavailableError(f"InfluxDB cannot be reached: {next(causes, 'the connection failed')}")


def _ask(link: InfluxLink, statement: str) -> list[Rows]:
    try:
        reply = link.query(statement)
    except UnreachableError as error:
        raise unreachable(error) from None
    if reply.status != 200:
        if (
            reply.status in _TIMED_OUT
            or "would process more than" in reply.body
            or (reply.status in (400, 422, 500) and _ASKS_TOO_MUCH.search(reply.body))
        ):
            raise _CutShortError(link.explain(reply))
        raise HistoryUnavailableError(f"InfluxDB cannot be read: {link.explain(reply)}")
    try:
        return _parse(link, reply.body)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise HistoryUnavailableError("InfluxDB cannot be read: its answer is cut off, or is not InfluxQL's") from None


def _parse(link: InfluxLink, body: str) -> list[Rows]:
    """The answer comes in chunks, and each but the last is marked as partial."""
    found, is_partial = [], False
    decoder, body = json.JSONDecoder(), body.strip()
    position = 0
    while position < len(body):
        chunk, position = decoder.raw_decode(body, position)
        while body[position : position + 1].isspace():
            position += 1
        for result in [chunk] if "error" in chunk else chunk["results"]:
            if "error" in result:
                words = link.without_secrets(str(result["error"]))
                if _ASKS_TOO_MUCH.search(words) and "not found" not in words:
                    raise _CutShortError(words)
                raise HistoryUnavailableError(f"InfluxDB cannot be read: {words}")
            series = result.get("series") or []
            found += [Rows(one.get("tags") or {}, one["columns"], one["values"]) for one in series if one.get("values")]
            is_partial = bool(result.get("partial") or any(one.get("partial") for one in series))
    if is_partial:
        raise _CutShortError("its answer is marked as partial")
    return found
