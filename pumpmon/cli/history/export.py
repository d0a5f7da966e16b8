"""`pumpmon export`."""

import csv
import sys
from collections.abc import Callable, Iterator
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pumpmon.cli.options import DEFAULT_STATION_FILE, From, OnePump, StationPath, To, new_app, period
from pumpmon.cli.stored import stored_history
from pumpmon.config.station import load_station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.quantities.moments import HOUR, MINUTE
from pumpmon.storage.export import Row, alert_rows, entry_rows, recorded_pumps, sample_rows, summary_rows

app = new_app()


class What(StrEnum):
    SAMPLES = "samples"
    MINUTES = "minutes"
    HOURS = "hours"
    ALERTS = "alerts"
    LOGBOOK = "logbook"


_ROWS: dict[What, Callable[..., Iterator[Row]]] = {
    What.SAMPLES: sample_rows,
    What.MINUTES: partial(summary_rows, period=MINUTE),
    What.HOURS: partial(summary_rows, period=HOUR),
    What.ALERTS: alert_rows,
    What.LOGBOOK: entry_rows,
}


@app.command()
def export(
    out: Annotated[Path | None, typer.Argument(help="The CSV file to write; left out, standard output.")] = None,
    config: StationPath = DEFAULT_STATION_FILE,
    what: Annotated[What, typer.Option(help="Raw samples, summaries, alerts or the logbook.")] = What.SAMPLES,
    pump: OnePump = None,
    start: From = None,
    end: To = None,
) -> None:
    """Write stored history as CSV. It works while the agent runs."""
    station = load_station(config)
    first, last = period(start, end, station.site.zone)
    with stored_history(station) as history:
        if out is not None and out.exists() and (out.samefile(config) or out.parent.samefile(station.data_dir)):
            raise InputError(f"{out}: is the station's own file; name another")
        pumps = recorded_pumps(history)
        if pump is not None and pump not in pumps:
            raise InputError(f"--pump: there is no pump {quoted(pump)}; {suggest(pump, pumps)}")
        rows = _ROWS[what](history, pumps if pump is None else [pump], first, last)
        if out is None:
            csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
            return
        with out.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
