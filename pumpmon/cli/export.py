"""`pumpmon export`."""

import csv
import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pumpmon.cli.options import DEFAULT_STATION_FILE, StationFile, moment, new_app
from pumpmon.config.station import load_station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.monitor.summaries import HOUR, MINUTE
from pumpmon.storage.export import alert_rows, entry_rows, recorded_pumps, sample_rows, summary_rows
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.store import Store

app = new_app()


class What(StrEnum):
    SAMPLES = "samples"
    MINUTES = "minutes"
    HOURS = "hours"
    ALERTS = "alerts"
    LOGBOOK = "logbook"


@app.command()
def export(
    out: Annotated[Path | None, typer.Argument(help="The CSV file to write; left out, standard output.")] = None,
    config: StationFile = DEFAULT_STATION_FILE,
    what: Annotated[What, typer.Option(help="Raw samples, summaries, alerts or the logbook.")] = What.SAMPLES,
    pump: Annotated[str | None, typer.Option(metavar="ID", help="Only this pump.")] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="In the site's time zone.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="The end, which is left out.")] = None,
) -> None:
    """Write stored history as CSV. It works while the agent runs."""
    station = load_station(config)
    first, last = moment("--from", start, station.site.zone, 0.0), moment("--to", end, station.site.zone, math.inf)
    if first >= last:
        raise InputError(f"--from {quoted(start)} must be earlier than --to {quoted(end)}")
    store = Store.read_only(station)
    if out is not None and out.exists() and (out.samefile(config) or out.parent.samefile(station.data_dir)):
        raise InputError(f"{out}: is the station's own file; name another")
    try:
        pumps = recorded_pumps(store)
        if pump is not None and pump not in pumps:
            raise InputError(f"--pump: there is no pump {quoted(pump)}; {suggest(pump, pumps)}")
        chosen = pumps if pump is None else [pump]
        if what in (What.MINUTES, What.HOURS):
            rows = summary_rows(store, chosen, first, last, MINUTE if what is What.MINUTES else HOUR)
        else:
            rows = {What.SAMPLES: sample_rows, What.ALERTS: alert_rows, What.LOGBOOK: entry_rows}[what](
                store, chosen, first, last
            )
        if out is None:
            csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
            return
        with out.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    except HistoryUnavailableError as error:
        raise InputError(f"{store.database.file}: {error}") from None
