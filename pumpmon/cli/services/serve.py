"""`pumpmon serve`."""

import logging

from pumpmon.agent.hub.serving import run_hub
from pumpmon.agent.service_log import start_logging
from pumpmon.cli.listening import Listen, Verbose, announce, listening_at
from pumpmon.cli.options import DEFAULT_STATION_FILE, StationPath, new_app
from pumpmon.config.hub import load_hub

app = new_app()


@app.command()
def serve(config: StationPath = DEFAULT_STATION_FILE, listen: Listen = None, verbose: Verbose = False) -> None:
    """Show every site that writes to one InfluxDB. The file needs `influxdb`, and may have `web` and `notify`."""
    warnings: list[str] = []
    hub = load_hub(config, warnings.append)
    hub = hub.model_copy(update={"web": listening_at(hub.web, listen)})
    start_logging(verbose)
    for warning in warnings:
        logging.getLogger(__name__).warning("%s", warning)
    run_hub(hub, announce)
