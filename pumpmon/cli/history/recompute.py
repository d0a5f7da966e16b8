"""`pumpmon recompute`."""

from pumpmon.agent.replay import send_stored
from pumpmon.cli.options import (
    DEFAULT_STATION_FILE,
    AsJson,
    From,
    OnePump,
    StationPath,
    To,
    new_app,
    period,
    print_json,
    when,
)
from pumpmon.cli.progress import progress_bar
from pumpmon.config.station import Station, load_station
from pumpmon.logbook.book import with_logbook
from pumpmon.storage.recompute.run import Recomputed, recompute
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.lock import is_held
from pumpmon.storage.store import Store

app = new_app()


def _print(result: Recomputed, station: Station) -> None:
    changed = f"{result.days_changed:,} day{'' if result.days_changed == 1 else 's'} changed"
    print(f"{result.pump}: {result.hours:,.1f} hours worked out again; {changed}.")
    for left in result.not_redone:
        start, end = when(left.start, station.site.zone), when(left.end, station.site.zone)
        print(f"  Could not redo {start} to {end}: {left.reason}.")


@app.command("recompute")
def recompute_history(
    config: StationPath = DEFAULT_STATION_FILE,
    start: From = None,
    end: To = None,
    pump: OnePump = None,
    as_json: AsJson = False,
) -> None:
    """Work stored history out again under the present station file and logbook. It works while the agent runs."""
    station = with_logbook(load_station(config))
    first, last = period(start, end, station.site.zone)
    pumps = [station.choose_pump(pump)] if pump else None
    Database(station).check_readable()
    if not is_held(station):
        with Store.open(station) as store:
            store.summarise_all()
    with progress_bar("Recomputing") as progress:
        results = recompute(station, first, last, pumps, progress)
    if as_json:
        print_json({"pumps": [result.to_json(station) for result in results]})
    else:
        for result in results:
            _print(result, station)
    if station.influxdb and not is_held(station):
        with Store.open(station) as store:
            send_stored(store)
