"""`pumpmon run`."""

import signal

from pumpmon.cli.listening import Listen, Verbose, announce, listening_at
from pumpmon.cli.options import DEFAULT_STATION_FILE, StationPath, new_app
from pumpmon.errors import InputError

app = new_app()


@app.command()
def run(config: StationPath = DEFAULT_STATION_FILE, listen: Listen = None, verbose: Verbose = False) -> None:
    """Watch the pumps: poll, alert, store, and serve the dashboard. SIGHUP reloads the station file."""
    # Loading takes a while on a small box. The file is read afterwards, so a reload asked for meanwhile is not needed.
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    from pumpmon.agent.agent import Agent
    from pumpmon.agent.service_log import start_logging
    from pumpmon.config.station import Station, load_station
    from pumpmon.setup.station_file import StationFile
    from pumpmon.web.backend import Editing

    def as_run(station: Station) -> Station:
        if not any(source.device for pump in station.pumps for source in station.inputs(pump).values()):
            raise InputError(
                f"{config}: no pump has a live signal, so there is nothing to poll; add `signals`, such as "
                "`flow: flowmeter.flow`, or give a log to `pumpmon replay`"
            )
        return station.model_copy(update={"web": listening_at(station.web, listen)})

    def read() -> Station:
        return as_run(load_station(config))

    start_logging(verbose)
    Agent(read(), reread=read, editing=Editing(StationFile(config), as_run)).run(announce)
