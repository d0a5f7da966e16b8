"""`pumpmon replay`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from pumpmon.agent.logged_points import read_points
from pumpmon.agent.replay import replay as replay_log
from pumpmon.alerts.alert import Alert
from pumpmon.cli.log_options import read_logs_with_progress, with_log_flags
from pumpmon.cli.options import DEFAULT_STATION_FILE, AsJson, PumpId, StationPath, new_app, print_json, when
from pumpmon.cli.stored import load_with_logbook
from pumpmon.config.log import LogOptions
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.monitor.points_file import PointsFile
from pumpmon.monitor.sample import STATES, SampleTable

app = new_app()


def _overview(table: SampleTable, station: Station) -> str:
    counts = np.bincount(table.state, minlength=len(STATES))
    states = ", ".join(f"{count:,} {state}" for state, count in zip(STATES, counts, strict=True) if count)
    span = (
        f"{when(table.time[0], station.site.zone)} to {when(table.time[-1], station.site.zone)}"
        if len(table)
        else "none"
    )
    return f"{table.pump}: {len(table):,} samples, {span} ({states})"


def _print_alerts(alerts: list[Alert], station: Station) -> None:
    print(f"\n{len(alerts) or 'No'} alert{'' if len(alerts) == 1 else 's'}.")
    for alert in alerts:
        end = f"cleared {when(alert.cleared_at, station.site.zone)}" if alert.cleared_at else "not cleared"
        raised = when(alert.raised_at, station.site.zone)
        print(f"\n{raised}  {alert.pump}  {alert.kind} ({alert.cause}), {alert.severity}, {end}")
        print(f"  {alert.message}\n  {alert.action}")


@app.command()
@with_log_flags
def replay(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="CSV, TSV or xlsx, gzipped too.")],
    config: StationPath = DEFAULT_STATION_FILE,
    points: Annotated[Path | None, typer.Option(metavar="OUT.csv", help="Write every sample's results.")] = None,
    store: Annotated[
        bool, typer.Option("--store", help="Keep samples and alerts in the database, and InfluxDB if there is one.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="With --store: in place of what is stored for its times.")
    ] = False,
    pump: PumpId = None,
    as_json: AsJson = False,
    *,
    options: LogOptions,
) -> None:
    """Put a log through the live logic. It notifies nobody, and stores nothing unless asked."""
    station = load_with_logbook(config)
    if replace and not store:
        raise InputError("--replace changes what is stored, so it needs --store too")
    if points and points.exists() and any(path.exists() and points.samefile(path) for path in (*logs, config)):
        raise InputError(f"--points: {points} is one of the files being read; name another")
    log = read_logs_with_progress(logs, station, pump=pump, options=options)
    of_points, notes = ([], []) if pump else read_points(logs, station, options)
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    samples, alerts = 0, []
    with ExitStack() as stack:
        file = stack.enter_context(points.open("w", newline="", encoding="utf-8")) if points else None
        output = PointsFile(file, station.site.zone) if file else None
        for replayed in replay_log(station, log, store, replace, of_points):
            alerts += replayed.alerts
            if replayed.table.pump in station.points:
                continue
            samples += len(replayed.table)
            if output:
                output.write(replayed.table)
            if not as_json:
                print(_overview(replayed.table, station))
    alerts.sort(key=lambda alert: alert.raised_at)
    if as_json:
        print_json({"samples": samples, "alerts": [alert.to_json(station.site.zone) for alert in alerts]})
    else:
        _print_alerts(alerts, station)
