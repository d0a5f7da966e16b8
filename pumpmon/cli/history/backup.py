"""`pumpmon backup`."""

from pathlib import Path
from typing import Annotated

import typer

from pumpmon.cli.options import DEFAULT_STATION_FILE, StationPath, new_app
from pumpmon.config.station import load_station
from pumpmon.errors import InputError
from pumpmon.storage.rescue.backup import back_up
from pumpmon.storage.sqlite.database import FILE_NAME
from pumpmon.storage.store import Store

app = new_app()


@app.command()
def backup(
    out: Annotated[Path, typer.Argument(help="The file to write, or a folder for it.")],
    config: StationPath = DEFAULT_STATION_FILE,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Copy the database, even while the agent runs. `pumpmon restore` brings it back."""
    store = Store.read_only(load_station(config))
    target = out / FILE_NAME if out.is_dir() else out
    if not target.parent.is_dir():
        raise InputError(f"{target.parent}: there is no such folder; make it first")
    if target.parent.samefile(store.station.data_dir):
        raise InputError(f"{target}: is in the data folder itself; put the copy elsewhere, best on another disk")
    if target.exists() and not force:
        raise InputError(f"{target}: exists; name another file, or add --force to replace it")
    back_up(store.database, target)
    print(f"Copied {store.database.file} to {target} ({target.stat().st_size / 1e6:.1f} MB).")
