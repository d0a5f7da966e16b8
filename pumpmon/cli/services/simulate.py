"""`pumpmon simulate`."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from pumpmon.agent.stopping import idle, until_stopped
from pumpmon.cli.log_options import read_logs_with_progress
from pumpmon.cli.options import DEFAULT_STATION_FILE, StationPath, blaming, new_app
from pumpmon.config.station import load_station
from pumpmon.errors import InputError, quoted
from pumpmon.quantities.units import Kind, parse_quantity
from pumpmon.simulator.datasheet import to_yaml
from pumpmon.simulator.farm import Farm
from pumpmon.simulator.faults import ALL_FAULTS
from pumpmon.simulator.recording import Recording
from pumpmon.simulator.season import Season, write_seasons
from pumpmon.simulator.serving import Plant, PlantServer
from pumpmon.simulator.untidy.layouts import LAYOUTS
from pumpmon.simulator.untidy.season import untidy_season
from pumpmon.simulator.untidy.troubles import TROUBLES
from pumpmon.simulator.wiring import wire

app = new_app()
_WRITTEN_BY = "# Written by `pumpmon simulate`. Its readings are simulated or played back.\n"


def _farm(faults: list[str]) -> Farm:
    farm = Farm()
    for given in faults:
        pump, colon, fault = given.partition(":")
        if not colon:
            raise InputError(f'--fault: {quoted(given)} is not PUMP:FAULT; write one such as "canal:strainer"')
        farm.switch(pump, fault, on=True)
    return farm


def _recording(path: Path, config: Path, row_time: str) -> tuple[Plant, dict[str, Any]]:
    with blaming("--row-time"):
        seconds = parse_quantity(row_time, Kind.DURATION)
    if seconds < 0.05:
        raise InputError(f"--row-time: {quoted(row_time)} is too short; it must be at least 50 ms")
    station = load_station(config)
    log = read_logs_with_progress([path], station)
    content = json.loads(station.describe()) | {"poll_interval": f"{min(seconds / 2, 5):g} s"}
    for pump, block in content["pumps"].items():
        constants = {name: source for name, source in block.get("signals", {}).items() if "value" in source}
        block["signals"] = constants
        for name, source in log.pumps[pump].inputs.items() if pump in log.pumps else ():
            constants[name] = {"absolute": True} if source.absolute else {}
    return Recording({pump: (each.time, each.signals) for pump, each in log.pumps.items()}, seconds), content


def _write_station(path: Path, content: dict[str, Any]) -> None:
    if path.exists() and not path.read_bytes().startswith(_WRITTEN_BY.encode()):
        raise InputError(f"--write-station: {path} exists, and is not the simulator's; name another file")
    path.write_text(_WRITTEN_BY + to_yaml(content), encoding="utf-8")


def _write_log(
    path: Path, logs: Mapping[str, Season], station: Path | None, content: dict[str, Any], what: str
) -> None:
    write_seasons(path, logs)
    if station:
        _write_station(station, content)
    print(f"Wrote {what} of {', '.join(content['pumps'])} to {path}.")


@app.command(epilog=f"Faults: {', '.join(ALL_FAULTS)}. Of a season: {', '.join(TROUBLES)}.")
def simulate(
    log: Annotated[Path | None, typer.Argument(help="A log to serve in place of the farm; needs -c.")] = None,
    config: StationPath = DEFAULT_STATION_FILE,
    modbus: Annotated[str, typer.Option(metavar="HOST:PORT", help="Where Modbus TCP is served.")] = "127.0.0.1:5020",
    mqtt: Annotated[str, typer.Option(metavar="HOST:PORT", help="Where its own broker listens.")] = "127.0.0.1:11883",
    broker: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="PUMPMON_SIMULATE_BROKER", help="Publish to this broker, and start none."),
    ] = None,
    fault: Annotated[list[str] | None, typer.Option(metavar="PUMP:FAULT", help="Run with this fault.")] = None,
    row_time: Annotated[str, typer.Option(metavar="TIME", help="How long each row of the log is served.")] = "2 s",
    write_station: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the station file that reads it, for `pumpmon run`.")
    ] = None,
    write_log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve nothing: write three simulated weeks as a new CSV file.")
    ] = None,
    season: Annotated[
        str | None, typer.Option(metavar="LAYOUT", help=f"Write 120 untidy days instead, of: {', '.join(LAYOUTS)}.")
    ] = None,
    without: Annotated[list[str] | None, typer.Option(metavar="SIGNAL", help="Leave this out of the season.")] = None,
    radio: Annotated[bool, typer.Option("--radio", help="The season's sensors report every 15 minutes.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Another number gives another pump and summer.")] = 0,
) -> None:
    """Run the simulated farm with no agent, or serve a recorded log over Modbus."""
    if log and (fault or write_log):
        raise InputError("--fault and --write-log are for the simulated farm; a log is served as it was recorded")
    if (season and not write_log) or ((without or radio or seed) and not season):
        raise InputError("--without, --radio and --seed go with --season, and that with --write-log")
    if write_log and write_log.exists():
        raise InputError(f"--write-log: {write_log} exists; name another file")
    if season and write_log:
        if len(fault or ()) > 1:
            raise InputError(f"--fault: a season has one at most, of {', '.join(TROUBLES)}")
        made = untidy_season(season, fault[0] if fault else None, without or (), radio, seed)
        _write_log(write_log, made.logs, write_station, made.station, "120 simulated days")
        return
    farm = _farm(fault or [])
    if write_log:
        _write_log(write_log, farm.three_weeks(), write_station, farm.station_content(), "three simulated weeks")
        return
    plant, content = _recording(log, config, row_time) if log else (farm, farm.station_content())
    with until_stopped(), PlantServer(plant, modbus, mqtt, broker) as server:
        if write_station:
            _write_station(write_station, wire(content, plant.instruments, server.modbus_url, server.mqtt_url))
        print(f"Serving {server.modbus_url}: holding registers, float32, high word first.")
        for instrument in plant.instruments:
            points = instrument.device_block()["points"]
            where = f"unit {instrument.unit_id}" if instrument.unit_id else f"MQTT topic {instrument.topic}"
            listed = (f"{at.get('address', '')} {name} [{at.get('unit', '')}]".strip() for name, at in points.items())
            print(f"  {instrument.name}, {where}: {', '.join(listed).replace(' []', '')}")
        print("Ctrl-C stops it.", flush=True)
        idle()
