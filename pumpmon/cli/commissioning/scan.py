"""`pumpmon scan`: the unit ids on one Modbus line."""

import asyncio
import re
import sys
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from pumpmon.cli.options import DEFAULT_STATION_FILE, AsJson, StationPath, blaming, new_app, print_json
from pumpmon.cli.progress import progress_bar
from pumpmon.config.devices.modbus import ModbusConnection, parse_connection
from pumpmon.config.station import load_station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.setup.trials import SCAN_TIMEOUT
from pumpmon.sources.modbus.requests import LinkDownError
from pumpmon.sources.modbus.scan import Scan, parse_unit_ids, scan_line

app = new_app()

_SERIAL_HINT = (
    "Check the baud rate and parity, RTU or ASCII, the devices' power, and whether wires A and B are swapped."
)
_NETWORK_HINT = (
    "Try the other of modbus-tcp:// and modbus-rtu-tcp://, --units 255 (or 0, on modbus-tcp://), or a longer --timeout."
)


@app.command()
def scan(
    line: Annotated[str, typer.Argument(help="A Modbus URL, or the name of a connection in the station file.")],
    units: Annotated[str, typer.Option(metavar="IDS", help="The unit ids to try, such as 1-10,247.")] = "1-247",
    timeout: Annotated[str, typer.Option(metavar="TIME", help="How long to wait for each.")] = f"{SCAN_TIMEOUT} s",
    config: StationPath = DEFAULT_STATION_FILE,
    as_json: AsJson = False,
) -> None:
    """Find the unit ids that answer on one Modbus line. It only reads. Stop the agent first on a serial line."""
    unit_ids = parse_unit_ids(units)
    settings = _settings(line, config)
    with blaming("--timeout"):
        seconds = ModbusConnection.model_validate({"url": settings.url, "timeout": timeout}).timeout
    settings = settings.model_copy(update={"timeout": seconds})
    asked = count(1)
    with progress_bar("Asking each unit") as progress:
        try:
            found = asyncio.run(scan_line(settings, unit_ids, lambda _: progress(next(asked) / len(unit_ids))))
        except LinkDownError as error:
            print(error, file=sys.stderr)
            raise typer.Exit(1) from None
    if as_json:
        print_json(asdict(found))
    else:
        _print(found, settings, len(unit_ids))
    if not found.units:
        raise typer.Exit(1)


def _settings(line: str, config: Path) -> ModbusConnection:
    if "://" in line:
        return parse_connection(line)
    if re.fullmatch(r"(?i)/dev/\S+|COM\d+", line):
        raise InputError(f"{quoted(line)} needs its protocol; write modbus-rtu://{line}, or modbus-ascii://{line}")
    if not config.exists():
        raise InputError(
            f"{quoted(line)} is not a URL, and there is no {config} to look it up in;"
            " start it with a Modbus protocol, such as modbus-tcp://, or name the station file with -c"
        )
    connections = load_station(config, need_pumps=False).connections
    lines = {name: settings for name, settings in connections.items() if isinstance(settings, ModbusConnection)}
    if line not in lines:
        raise InputError(f"{quoted(line)} is neither a URL nor a Modbus connection in {config}; {suggest(line, lines)}")
    return lines[line]


def _print(found: Scan, settings: ModbusConnection, tried: int) -> None:
    if len(found.units) == tried > 20:
        print(f"All {tried} unit ids answer: this device ignores the id, so any will do.")
        return
    for unit in found.units:
        took = "late" if unit.reply_time is None else f"{1000 * unit.reply_time:.0f} ms"
        print(f"unit {unit.unit_id:<4}{took:>7}  {unit.reply}")
    for trouble in found.trouble:
        print(f"Also seen: {trouble}")
    print(f"{len(found.units)} of {tried} unit ids answered.")
    if not found.units:
        print(_SERIAL_HINT if settings.is_serial else _NETWORK_HINT)
