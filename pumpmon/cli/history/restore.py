"""`pumpmon restore`."""

from pathlib import Path
from typing import Annotated

import typer

from pumpmon.cli.options import DEFAULT_STATION_FILE, StationPath, new_app, when
from pumpmon.config.station import load_station
from pumpmon.storage.records.keyed import BASELINES
from pumpmon.storage.rescue.restoring import restore
from pumpmon.storage.sqlite.database import FILE_NAME
from pumpmon.storage.store import Store

app = new_app()


@app.command("restore")
def restore_database(
    backup: Annotated[Path | None, typer.Argument(help="The backup, or its folder; left out, InfluxDB.")] = None,
    config: StationPath = DEFAULT_STATION_FILE,
) -> None:
    """Bring back the database from a backup, or from InfluxDB. Stop the agent first. What is there is kept aside."""
    station = load_station(config)
    source = backup / FILE_NAME if backup and backup.is_dir() else backup
    kept, notes = restore(station, source)
    with Store.open(station) as store:
        site, held = station.site, "no history"
        if extent := store.extent(site.id):
            held = f"history from {when(extent[0], site.zone)} to {when(extent[1], site.zone)}"
        baselines = sum(key.startswith(BASELINES.prefix) for key in store.saved_state())
        counts = f"alerts {len(store.alerts(limit=2**31))}, logbook entries {len(store.logbook(site.id))}"
    print(f"Restored {store.database.file} from {source or 'InfluxDB'}: {held}; baselines {baselines}, {counts}.")
    for note in [*notes, *([f"The database that was there is kept as {kept}."] if kept else [])]:
        print(note)
