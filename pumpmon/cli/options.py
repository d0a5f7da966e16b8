"""What the commands have in common."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from pumpmon.errors import InputError, quoted
from pumpmon.files.strict_json import with_nulls
from pumpmon.quantities.display import UnitSystem
from pumpmon.quantities.moments import parse_moment

StationPath = Annotated[Path, typer.Option("--config", "-c", metavar="FILE", help="The station file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
PumpId = Annotated[str | None, typer.Option("--pump", metavar="ID", help="The pump, where the station has several.")]
From = Annotated[str | None, typer.Option("--from", metavar="T", help="The first moment, such as 2026-06-01.")]
To = Annotated[str | None, typer.Option("--to", metavar="T", help="The end, not included.")]
OnePump = Annotated[str | None, typer.Option("--pump", metavar="ID", help="Only this pump.")]
Units = Annotated[UnitSystem | None, typer.Option("--units", case_sensitive=False, help="If not the site's.")]

DEFAULT_STATION_FILE = Path("station.yaml")


def new_app() -> typer.Typer:
    """The `app` of a command's module. With one command in it, that command needs no name of its own."""
    return typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


def print_json(value: Any) -> None:
    """Strict JSON, in which what is not known is null."""
    print(json.dumps(with_nulls(value), indent=2, allow_nan=False))


@contextmanager
def blaming(flag: str) -> Iterator[None]:
    """Bad input within is told as this option's."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    except ValidationError as error:
        raise InputError(f"{flag}: {error.errors()[0]['msg'].removeprefix('Value error, ')}") from None


def moment(flag: str, text: str | None, zone: tzinfo) -> float | None:
    with blaming(flag):
        return None if text is None else parse_moment(text, zone)


def period(start: str | None, end: str | None, zone: tzinfo) -> tuple[float, float]:
    """Of --from and --to. One that is left out is that end of all time."""
    first, last = moment("--from", start, zone) or 0.0, moment("--to", end, zone)
    if last is not None and first >= last:
        raise InputError(f"--from {quoted(start)} must be earlier than --to {quoted(end)}")
    return first, math.inf if last is None else last


def when(time: float, zone: tzinfo) -> str:
    return f"{datetime.fromtimestamp(time, zone):%Y-%m-%d %H:%M}"
