"""How to read a log whose headers or formats do not speak for themselves."""

import codecs
import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pumpmon.config.blocks import Block, Choice, Integer, Number, checked_by
from pumpmon.errors import InputError, quoted

_OFFSET = re.compile(r"(?:(?:UTC|GMT) ?)?([+−-]) ?(1[0-4]|0?[0-9])(?::?([0-5][0-9]))?", re.IGNORECASE)
_OTHER_SPELLINGS = {
    ".": "point",
    "dot": "point",
    "period": "point",
    ",": "comma",
    ";": "semicolon",
    "\t": "tab",
    "\\t": "tab",
    "|": "bar",
    "pipe": "bar",
    " ": "space",
    "on-change": "on_change",
    "day-first": "dmy",
    "month-first": "mdy",
    "year-first": "ymd",
}


def find_zone(name: str) -> tzinfo:
    """A named zone, or a clock that never changes, such as `UTC-8` (eight hours behind)."""
    name = name.strip()
    if offset := _OFFSET.fullmatch(name):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(shift if offset[1] == "+" else -shift)
    try:
        return ZoneInfo("UTC" if name.upper() in ("UTC", "GMT", "Z") else name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f'{quoted(name)} is not a time zone; write one such as "Europe/Rome" or "UTC-8"') from None


def _known_encoding(name: str) -> str:
    try:
        # Also refuses codecs that are not for text, such as zlib.
        b"a,b\n".decode(name, errors="replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(f"{quoted(name)} is not an encoding; write one such as utf-8, cp1252 or shift_jis") from None


_Spelt = BeforeValidator(lambda text: _OTHER_SPELLINGS.get(text.lower(), text) if isinstance(text, str) else text)
_OneOrMore = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]


class Column(Block):
    column: str
    unit: str | None = None
    accuracy: str | None = None
    absolute: bool = False
    meaning: Annotated[Literal["reading", "on_change", "counter", "amount"], Choice, _Spelt] | None = None

    @model_validator(mode="before")
    @classmethod
    def _read_short_form(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str) else given


class LogOptions(Block):
    """Settles what a log leaves ambiguous."""

    date_order: Annotated[DateOrder, Choice, _Spelt] | None = None
    decimal: Annotated[DecimalMark, Choice, _Spelt] | None = None
    timezone: Annotated[str, checked_by(find_zone)] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    separator: Annotated[Literal["comma", "semicolon", "tab", "bar", "space"], Choice, _Spelt] | None = None
    sheet: str | None = None
    time_column: str | None = None
    duplicates: Annotated[Literal["first", "last"], Choice] | None = None
    """Which to keep of rows that have one time and different values."""
    year: Annotated[Integer, Field(ge=1971, le=2100)] | None = None
    """Of the earliest row, where dates have none."""
    time_marks: Annotated[Literal["start", "end"], Choice] | None = None
    """Which end of its row's interval a time is."""
    logged: Annotated[Literal["regularly", "on_change"], Choice, _Spelt] | None = None
    totals: Annotated[Literal["counter", "amount"], Choice] | None = None
    """What a column of volume or energy holds."""
    no_value: Annotated[tuple[Number, ...], _OneOrMore] = ()
    ignore: Annotated[tuple[str, ...], _OneOrMore] = ()

    def over(self, beneath: "LogOptions") -> "LogOptions":
        """These options, and for what they leave open, the others."""
        return beneath.model_copy(update={key: value for key, value in self if value})
