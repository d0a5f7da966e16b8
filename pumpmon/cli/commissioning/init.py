"""`pumpmon init`: a station file to start from."""

from pathlib import Path
from typing import Annotated

import typer

from pumpmon.cli.options import DEFAULT_STATION_FILE, new_app
from pumpmon.config.starter import KINDS, starter_station
from pumpmon.errors import InputError

app = new_app()


@app.command()
def init(
    kind: Annotated[str, typer.Argument(help=f"The kind of installation: {', '.join(KINDS)}.")] = "canal",
    config: Annotated[
        Path, typer.Option("--config", "-c", metavar="FILE", help="The file to write.")
    ] = DEFAULT_STATION_FILE,
    url: Annotated[str, typer.Option(metavar="URL", help="The Modbus line.")] = "modbus-rtu:///dev/ttyUSB0",
    units: Annotated[str, typer.Option(metavar="SYSTEM", help="metric or us.")] = "metric",
) -> None:
    """Write a commented station file for a kind of installation. An existing file is never replaced."""
    text = starter_station(kind.lower(), units.lower(), url)
    try:
        with config.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{config} exists already; move it away, or name another file with -c") from None
    print(f"Wrote {config}, for {KINDS[kind.lower()]}.")
    print(f"Follow the steps at its top, then run: pumpmon check -c {config}")
