"""Records that are a text under a key, of which the newest version holds. They share one table.

Any key can be saved. One that `SHARED` declares is also queued, sent and read by the hub, and needs nothing more.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from pumpmon.config.pumps.entries import Entry
from pumpmon.storage.influx.influxql import Query, select
from pumpmon.storage.influx.line_protocol import Fields, line, series_key
from pumpmon.storage.influx.link import InfluxLink
from pumpmon.storage.records.kind import Parcel, RecordKind
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.times import ALL_TIME, now_ms

NOTES = "pump_note"
# A string holds 64 kB, and a character may take four bytes.
_CHARACTERS_IN_A_PART = 12_000


class Shared(NamedTuple):
    prefix: str
    """How its keys begin."""
    measurement: str = NOTES
    fields: Callable[[str], Fields] = lambda text: {}
    """What is sent beside the text, for people's own queries."""
    is_large: bool = False
    """And wanted only by one pump's page, so a hub fetches it then, and does not hold every pump's."""


class Version(NamedTuple):
    moment: int
    """Unix milliseconds."""
    text: str


def _entry_fields(text: str) -> Fields:
    if (entry := Entry.from_text(text)) is None:
        return {"removed": True}
    named: Fields = {"pump": entry.pump, "kind": entry.kind, "at_ms": round(entry.at * 1000), "comment": entry.text}
    return {"removed": False, **named, "cost": entry.cost, **entry.by_field()}


def entries_in(texts: Iterable[str]) -> list[Entry]:
    return [entry for text in texts if (entry := Entry.from_text(text))]


DESCRIPTION = "station"
LOGBOOK = Shared("logbook/", "pump_logbook", _entry_fields)
_LOGGED_SIGNALS = "logged_signals/"
LOGBOOK_EDITION = "logbook_edition"
"""A counter that rises with each change to the logbook."""
TERMS = "terms"
APPRAISALS = Shared("appraisal/")
ANSWERS = Shared("answer/", "pump_request")
BASELINES = Shared("baseline/", is_large=True)
DIAGNOSES = Shared("diagnosis/")
SHARED = (
    Shared(DESCRIPTION),
    Shared(TERMS),
    APPRAISALS,
    ANSWERS,
    BASELINES,
    DIAGNOSES,
    Shared("rested_depth/", is_large=True),
    Shared("rest/"),
    LOGBOOK,
)
_IS_SHARED = " OR ".join(f"key GLOB '{kind.prefix}*'" for kind in SHARED)


def kind_of(key: str) -> Shared:
    return next((kind for kind in SHARED if key.startswith(kind.prefix)), Shared(key))


def save(db: Connection, texts: Mapping[str, str]) -> None:
    """The hub takes the version with the latest time, so a key's time rises even if the clock goes back."""
    db.executemany(
        "INSERT INTO notes VALUES (?1, ?2, ?3, ?4) ON CONFLICT (key) "
        "DO UPDATE SET time = max(time + 1, ?2), unsent = ?3, text = ?4 WHERE text != ?4",
        [(key, now_ms(), kind_of(key) in SHARED, text) for key, text in texts.items()],
    )


def read(db: Connection, prefix: str = "") -> dict[str, str]:
    return dict(db.execute("SELECT key, text FROM notes WHERE key >= ?1 AND key < ?1 || char(1114111)", (prefix,)))


def read_one(db: Connection, key: str) -> str | None:
    text: str | None = db.value("SELECT text FROM notes WHERE key = ?", key)
    return text


def read_entries(db: Connection) -> list[Entry]:
    return entries_in(read(db, LOGBOOK.prefix).values())


def entry_texts(entries: Iterable[Entry]) -> dict[str, str]:
    return {LOGBOOK.prefix + entry.id: entry.to_text() for entry in entries}


def logged_signals(db: Connection, pump: str) -> list[str]:
    """Those that the pump's stored logs had."""
    return list(json.loads(read_one(db, _LOGGED_SIGNALS + pump) or "[]"))


def add_logged_signals(db: Connection, pump: str, signals: Iterable[str]) -> None:
    save(db, {_LOGGED_SIGNALS + pump: json.dumps(sorted({*signals, *logged_signals(db, pump)}))})


def renew(db: Connection, now: float) -> None:
    """Send them again under a new time, before the bucket's own retention takes them."""
    db.execute(f"UPDATE notes SET time = max(time + 1, ?), unsent = 1 WHERE {_IS_SHARED}", (round(now * 1000),))


def lines(site: str, key: str, moment: int, text: str, kind: Shared | None = None) -> list[str]:
    """A long text goes in parts, which share its time."""
    kind, starts = kind or kind_of(key), range(0, max(len(text), 1), _CHARACTERS_IN_A_PART)
    return [
        line(
            series_key(kind.measurement, site=site, note=key, part=str(part)),
            {"parts": len(starts), "text": text[start : start + _CHARACTERS_IN_A_PART], **kind.fields(text)},
            moment,
        )
        for part, start in enumerate(starts)
    ]


def _unsent(db: Connection, site: str, most: int) -> Iterator[Parcel]:
    mark = "UPDATE notes SET unsent = 0 WHERE key = ? AND time = ?"
    for key, moment, text in db.execute("SELECT key, time, text FROM notes WHERE unsent"):
        yield Parcel(lines(site, key, moment, text), mark, (key, moment))


KEYED = RecordKind(_unsent, f"UPDATE notes SET unsent = 1 WHERE {_IS_SHARED}", is_urgent=True)


def keys_of(kinds: Iterable[Shared]) -> str:
    """As a regular expression of InfluxQL."""
    return "/^(" + "|".join(kind.prefix for kind in kinds).replace("/", r"\/") + ")/"


def fetch_versions(
    link: InfluxLink, measurement: str, since: int = 0, *conditions: str
) -> dict[tuple[str, str], Version]:
    """By site and key: the newest version of which every part is there."""
    # Two versions, in case the parts of the newer are still arriving.
    query = Query(
        '"parts", "text"', measurement, conditions, 'GROUP BY "site", "note", "part" ORDER BY time DESC LIMIT 2'
    )
    versions: dict[tuple[int, str, str, int], dict[str, str]] = defaultdict(dict)
    for rows in select(link, query, since, ALL_TIME[1]):
        for moment, parts, text in rows.values:
            if parts and text is not None:
                versions[moment, rows.tags["site"], rows.tags["note"], int(parts)][rows.tags["part"]] = text
    return {
        (site, key): Version(moment, "".join(texts[str(part)] for part in range(count)))
        for (moment, site, key, count), texts in sorted(versions.items())
        if all(str(part) in texts for part in range(count))
    }
