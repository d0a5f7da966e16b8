"""`pumpmon water`"""

from typing import Annotated

import typer

from pumpmon.cli.log_options import with_log_flags
from pumpmon.cli.options import (
    DEFAULT_STATION_FILE,
    AsJson,
    From,
    OnePump,
    StationPath,
    To,
    Units,
    moment,
    new_app,
    print_json,
)
from pumpmon.cli.papers import paper_options as shared
from pumpmon.cli.stored import load_with_logbook
from pumpmon.config.log import LogOptions
from pumpmon.papers.accounts import Accounts, Step, accounts_of
from pumpmon.papers.water import MEANINGS, Volumes, volume_unit, water_paper

app = new_app()


def _print(accounts: Accounts, volumes: Volumes) -> None:
    heading = ["Period", volumes.unit.name, "±", "Rests on", "Estimated", "Hours missing"]
    for pump in accounts.pumps:
        rows = [heading, *([volumes.label(it, accounts.step), *volumes.cells(it)] for it in pump.periods)]
        rows.append(["All", *volumes.cells(pump.whole)])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        print(pump.name)
        for label, *cells in rows:
            print(f"  {label:<{widths[0]}}  " + "  ".join(map(str.rjust, cells, widths[1:])).rstrip())
        print()
    if len(accounts.pumps) > 1:
        print(
            f"All pumps: {'at least ' * (accounts.whole.basis == 'missing')}{volumes.amount(accounts.whole.volume_m3)}."
        )
    used = {it.basis for pump in accounts.pumps for it in pump.periods}
    legend = (f"{basis}: {meaning}." for basis, meaning in MEANINGS.items() if basis in used)
    print(*map(volumes.standing, accounts.allocations), *accounts.notes, *legend, sep="\n")


@app.command()
@with_log_flags
def water(
    log: shared.Logs = None,
    config: StationPath = DEFAULT_STATION_FILE,
    start: From = None,
    end: To = None,
    step: Annotated[Step, typer.Option("--by", case_sensitive=False, help="A year is the water year.")] = "month",
    pump: OnePump = None,
    html: shared.Html = None,
    csv: shared.Csv = None,
    xlsx: shared.Xlsx = None,
    units: Units = None,
    unit: Annotated[str | None, typer.Option("--unit", metavar="UNIT", help="Such as ML, m3 or acre-ft.")] = None,
    as_json: AsJson = False,
    *,
    options: LogOptions,
) -> None:
    """Each pump's water period by period, what each figure rests on, and what is left of each allocation."""
    station = load_with_logbook(config)
    system = units or station.site.units
    volumes = Volumes(station.site, volume_unit(unit, system))
    first, last = moment("--from", start, station.site.zone), moment("--to", end, station.site.zone)
    outputs = shared.checked_outputs({"html": html, "csv": csv, "xlsx": xlsx}, [config, *(log or ())])
    with shared.opened(station, log, pump, options) as source:
        accounts = accounts_of(source, first, last, step, pump)
    paper = water_paper(accounts, system, unit)
    shared.write(outputs, paper.render)
    if as_json:
        print_json(paper.data)
    elif not (outputs and step == "15min"):
        _print(accounts, volumes)
