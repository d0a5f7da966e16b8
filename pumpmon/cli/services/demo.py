"""`pumpmon demo`."""

import socket
from typing import Annotated

import typer

from pumpmon.agent.demo import run_demo
from pumpmon.agent.service_log import start_logging
from pumpmon.cli.listening import Listen, Verbose, announce, listening_at
from pumpmon.cli.options import new_app
from pumpmon.config.web import Web

app = new_app()


def _usual_or_free_port() -> str:
    usual = Web()
    try:
        socket.create_server(usual.address).close()
    except OSError:
        return "127.0.0.1:0"
    return usual.listen


@app.command()
def demo(
    listen: Listen = None,
    no_password: Annotated[
        bool, typer.Option("--no-password", help="Let anyone in, where --listen is not a loopback address.")
    ] = False,
    verbose: Verbose = False,
) -> None:
    """Run a simulated farm, its agent and its dashboard. Nothing is kept afterwards."""
    web = listening_at(Web(), listen or _usual_or_free_port(), no_password=no_password)
    start_logging(verbose)
    print("Simulating a farm of five pumps and its last month. Two faults begin in the next minute.", flush=True)
    run_demo(web, announce)
