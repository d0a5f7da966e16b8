"""The flags that settle how a log is read, and reading one from the command line."""

import inspect
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from pumpmon.cli.progress import progress_bar
from pumpmon.config.log import LogOptions
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.sources.logs.log import Log
from pumpmon.sources.logs.reading import read_logs

_FLAGS = {
    "date_order": ("ORDER", "How the log writes a date: dmy, mdy or ymd."),
    "decimal": ("MARK", "The log's decimal mark: point or comma."),
    "timezone": ("ZONE", "The log's clock, if not the site's: Europe/Rome, UTC, UTC-8."),
    "encoding": ("NAME", "The log's encoding, such as cp1251 or shift_jis."),
    "separator": ("NAME", "What parts the cells: comma, semicolon, tab, bar or space."),
    "sheet": ("NAME", "Read only this sheet of a workbook."),
    "time_column": ("HEADER", 'The column of times, or two as "Date + Time".'),
    "duplicates": ("WHICH", "Of rows with one time that disagree, keep the first or last."),
    "year": ("YEAR", "Of the first row, if dates have none."),
    "time_marks": ("WHICH", "A row's time is its interval's start or end."),
    "logged": ("WHEN", "Rows are written regularly, or only on_change."),
    "totals": ("WHAT", "Volume and energy are a counter, or each interval's amount."),
}
"""By their keys under `log:`."""


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def log_flag(key: str) -> object:
    metavar, text = _FLAGS[key]
    return typer.Option(_flag(key), metavar=metavar, help=text)


def with_log_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command all the flags, which reach it as its keyword `options`."""

    @wraps(command)
    def with_flags(**given: Any) -> None:
        options = log_options(**{name: given.pop(name) for name in _FLAGS})
        command(**given, options=options)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]
    keyword = inspect.Parameter.KEYWORD_ONLY
    flags = [
        inspect.Parameter(name, keyword, default=None, annotation=Annotated[str | None, log_flag(name)])
        for name in _FLAGS
    ]
    with_flags.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in (*own, *flags)}
    return with_flags


def log_options(**given: str | None) -> LogOptions:
    """The flags, checked. Those left out fall back on the station file's `log:` block."""
    try:
        return LogOptions.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        flag = _flag(str(fault["loc"][0]))
        raise InputError(f"{flag}: {fault['msg'].removeprefix('Value error, ')}") from None


def read_logs_with_progress(
    paths: Sequence[Path], station: Station, *, pump: str | None = None, options: LogOptions | None = None
) -> Log:
    """Reads the logs, with a progress bar on a terminal, and prints the notes to standard error."""
    with progress_bar("Reading") as progress:
        log = read_logs(paths, station, pump=pump, options=options, progress=progress)
    for note in (*log.cautions, *log.notes):
        print(f"Note: {note}", file=sys.stderr)
    return log
