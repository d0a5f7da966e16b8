"""`pumpmon setup`."""

import secrets
import time

from pydantic import SecretStr

from pumpmon.cli.listening import Listen, Verbose, announce, listening_at
from pumpmon.cli.options import DEFAULT_STATION_FILE, StationPath, new_app
from pumpmon.config.web import is_loopback, split_address

app = new_app()


@app.command()
def setup(config: StationPath = DEFAULT_STATION_FILE, listen: Listen = None, verbose: Verbose = False) -> None:
    """Run the agent with its set-up pages open. The station file need not exist yet."""
    from pumpmon.agent.agent import Agent
    from pumpmon.agent.service_log import start_logging
    from pumpmon.config.loading import Document
    from pumpmon.config.station import Station
    from pumpmon.setup.station_file import StationFile
    from pumpmon.web.backend import Editing

    file, passing_password = StationFile(config), SecretStr("-".join(secrets.token_hex(2) for _ in range(3)))

    def as_run(station: Station) -> Station:
        """A phone comes from another machine, and so needs a password before the file has one."""
        web = station.web
        if not web.has_sign_in and not is_loopback(split_address(listen or web.listen)[0]):
            web = web.model_copy(update={"password": passing_password})
        return station.model_copy(update={"web": listening_at(web, listen).model_copy(update={"enabled": True})})

    def read() -> Station:
        return as_run(
            Document(file.read().text, config, may_be_empty=True).validate(Station, need_pumps=False).at(time.time())
        )

    def ready(url: str | None) -> None:
        if station.web.password == passing_password:
            print(f"Until you set a password of your own, sign in with: {passing_password.get_secret_value()}")
        print(f"Set-up: {url}/#/settings", flush=True)
        announce(url)

    start_logging(verbose)
    station = read()
    Agent(station, reread=read, editing=Editing(file, as_run, is_setup=True)).run(ready)
