"""What a page says of an uploaded log, in place of a station file's `columns:` and `log:` and of flags."""

import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, Field, ValidationError

from pumpmon.config.log import Column, LogOptions
from pumpmon.config.pumps.dated import SignalName
from pumpmon.config.station import Station
from pumpmon.errors import InputError, Question, QuestionError, quoted
from pumpmon.quantities.signals import SIGNALS
from pumpmon.setup.drafts import check_content, from_a_page
from pumpmon.setup.station_file import Edition

if TYPE_CHECKING:
    # The agent need not carry the log reader, which runs in the audit's own process.
    from pumpmon.sources.logs.log import ColumnUse, Log

_IN_A_PAGES_WORDS = (
    (r"give --[\w-]+ .*? \(in the station file: `[^`]*`\)", "say so under “How the log is read”"),
    (r"(?s)\. To use them, add this to the station file.*", ""),
    (r"(?s)\s*(The `columns:` of .*)?Head the columns as .*", " Choose what each column holds."),
    (r"put it in the header in brackets, or under the pump's `columns:`.*", "give its unit beside it, or leave it out"),
    (r"name the one to use under the pump's `columns:`.*", "leave one of them out"),
    (r"name it under the pump's `columns:`", "say so beside the column"),
    (r"say which with --pump.*|check --pump", "choose the pump"),
    (r"check --date-order", "check the order of the dates"),
    (r"Test points need none: read those with `pumpmon point`\. ", ""),
    (r"(its )?`columns:`", "the choice of columns"),
)


def in_a_pages_words(text: str) -> str:
    """The log reader's cures name keys and flags; a page has fields."""
    for pattern, words in _IN_A_PAGES_WORDS:
        text = re.sub(pattern, words, text)
    return text


class ColumnChoice(BaseModel):
    header: str
    signal: SignalName | None = None
    """None leaves the column out."""
    unit: str | None = None
    pump: str | None = None
    """Whose it is, where the log itself says so."""
    as_found: bool = False
    """The reader understands it by itself, and the user has not changed that."""


class LogAnswers(BaseModel):
    columns: list[ColumnChoice] | None = Field(default=None, max_length=1000)
    """None until the user has seen them."""
    rows_name_pumps: bool = False
    options: dict[str, str] = Field(default_factory=dict)
    """As under `log:`."""
    described: dict[str, Any] | None = None
    """As a station file's `site` and `pumps`, for a pump that is in none."""

    def station_for(self, own: Station) -> Station:
        if self.described is None:
            return own
        station = check_description(self.described)
        if len(station.pumps) != 1:
            raise InputError("describe one pump")
        given = {key: getattr(station.site, key) for key in station.site.model_fields_set - {"id"}}
        # The site's other charges are for its own pumps.
        apart = {"charges": (), "allocations": ()} | ({"tariff": None} if "energy_price" in given else {})
        return station.model_copy(update={"site": own.site.model_copy(update=apart | given)})

    def log_options(self, station: Station) -> LogOptions:
        left_out = [each.header for each in self.columns or () if each.signal is None]
        try:
            return LogOptions.model_validate({**self.options, "ignore": left_out}).over(station.log)
        except ValidationError as invalid:
            fault = invalid.errors()[0]
            name = " ".join(map(str, fault["loc"])).replace("_", " ")
            raise InputError(f"{name}: {fault['msg'].removeprefix('Value error, ')}") from None

    def with_columns(self, station: Station, pump: str | None) -> Station:
        """Each pump's `columns:` as the user has chosen them."""
        if self.columns is None:
            return station
        mapped: dict[str, dict[str, Column]] = {key: {} for key in station.pumps}
        headers: dict[tuple[str, str], str] = {}
        for each in self.columns:
            for owner in self._owners(each, station, pump) if each.signal else ():
                signal = each.signal or ""
                if (other := headers.setdefault((owner, signal), each.header)) != each.header:
                    what = SIGNALS[signal].label.lower()
                    raise InputError(f"{quoted(other)} and {quoted(each.header)} are both the {what}; leave one out")
                before = station.pumps[owner].columns.get(signal)
                if column := before if each.as_found else Column(column=each.header, unit=each.unit or None):
                    mapped[owner][signal] = column
        pumps = {key: each.model_copy(update={"columns": mapped[key]}) for key, each in station.pumps.items()}
        return station.model_copy(update={"pumps": pumps})

    def _owners(self, column: ColumnChoice, station: Station, pump: str | None) -> list[str]:
        if self.rows_name_pumps or len(station.pumps) == 1:
            return list(station.pumps)
        if (owner := column.pump or pump) in station.pumps:
            return [str(owner)]
        raise InputError("the headers do not say which pump they are for; choose the pump")


def check_description(content: dict[str, Any]) -> Station:
    known = {key: part for key, part in content.items() if key in ("site", "pumps")}
    return check_content(from_a_page(known, Edition("", {}, "")), Path("pump.yaml"))


def read_as_answered(paths: Sequence[Path], station: Station, pump: str | None, answers: LogAnswers) -> "Log":
    from pumpmon.sources.logs.reading import read_logs

    try:
        log = read_logs(paths, answers.with_columns(station, pump), pump=pump, options=answers.log_options(station))
    except InputError as error:
        error.args = (in_a_pages_words(str(error)),)
        raise
    return replace(log, notes=[*map(in_a_pages_words, log.notes)], cautions=[*map(in_a_pages_words, log.cautions)])


def _choice(use: "ColumnUse") -> ColumnChoice:
    return ColumnChoice(header=use.header, signal=use.signal, unit=use.unit, pump=use.pump, as_found=bool(use.pump))


def look_over(paths: Sequence[Path], station: Station, pump: str | None, answers: LogAnswers) -> dict[str, Any]:
    """The first rows, the columns with their guesses, and what came of reading the log by these answers."""
    from pumpmon.sources.logs.preview import preview_logs

    options = answers.model_copy(update={"columns": None}).log_options(station)
    preview = preview_logs(paths, station, pump, options)
    chosen = {each.header: each for each in answers.columns or () if not each.as_found}
    columns = [chosen.get(use.header) or _choice(use) for use in preview.columns]
    answers = answers.model_copy(update={"columns": columns, "rows_name_pumps": preview.rows_name_pumps})
    questions: list[Question] = []
    problem = extent = None
    try:
        log = read_as_answered(paths, station, pump, answers)
    except InputError as error:
        problem, questions = str(error), [error.question] if isinstance(error, QuestionError) else []
    else:
        times = [each.time for each in log.pumps.values() if len(each.time)]
        extent = [min(each[0] for each in times), max(each[-1] for each in times)] if times else None
        questions = log.assumed
    return {
        "rows": preview.rows,
        "columns": [
            each.model_dump() | {"cells": use.cells} for each, use in zip(columns, preview.columns, strict=True)
        ],
        "rows_name_pumps": preview.rows_name_pumps,
        "questions": [asdict(replace(each, text=in_a_pages_words(each.text))) for each in questions],
        "problem": problem,
        "extent": None if extent is None else list(map(float, extent)),
        "timezone": station.site.timezone,
    }
