"""`pumpmon audit`"""

from typing import Annotated

import typer

from pumpmon.audit.report.figures import Figures
from pumpmon.audit.report.formats import render
from pumpmon.audit.result import Audit, Recommendation
from pumpmon.audit.run import audit_source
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

app = new_app()


def _time_option(flag: str, text: str) -> object:
    return typer.Option(flag, metavar="T", help=text)


def _worth(advice: Recommendation, show: Figures) -> str:
    if advice.saving_per_year is None:
        shares = f"{show.percent(advice.saving_share_low)} to {show.percent(advice.saving_share_high)}"
        return f"{show.number(advice.saving_kwh_per_year)} kWh a year ({shares} of its energy)"
    ends = " to ".join(
        show.rough_money(end, False) for end in (advice.saving_per_year_low, advice.saving_per_year_high)
    )
    payback = "" if advice.payback_years is None else f", paid back in {show.payback(advice.payback_years)}"
    return f"{show.rough_money(advice.saving_per_year)} a year ({ends}){payback}"


def _print(audit: Audit, show: Figures) -> None:
    from rich.console import Console
    from rich.table import Table

    console = Console(markup=False, highlight=False, emoji=False)
    console.print(f"{audit.site.title}: {show.moment(audit.start)} to {show.moment(audit.end)}\n")
    for index, line in enumerate(audit.verdict):
        console.print(show.words(line), style=None if index else "bold")
    volume = show.unit("volume")
    table = Table(box=None, pad_edge=False, padding=(0, 0, 0, 2))
    table.add_column("Pump", overflow="fold")
    for heading in ("Hours", "kWh", volume, "Cost", "Overall", f"kWh/{volume}", "Data"):
        table.add_column(heading, justify="right")
    rows = [(pump.name, pump.totals) for pump in audit.pumps] + [(it.station, it.totals) for it in audit.stations]
    for name, totals in [*rows, ("All", audit.totals)] if len(rows) > 1 else rows:
        figures = ("energy_kwh", "volume_m3", "cost", "overall_efficiency", "specific_energy_kwh_m3")
        amounts = (show.total(totals, figure) for figure in figures)
        table.add_row(name, show.number(totals.run_hours), *amounts, show.percent(totals.coverage))
    console.print()
    console.print(table)
    for month in audit.bill if audit.site.charges else ():
        parts = ", ".join(f"{part} {show.money(getattr(month, part), False)}" for part in ("energy", "demand", "fixed"))
        console.print(f"\nBill for {month.month}: {show.money(month.total)} ({parts}).")
        for charge in (each for each in month.charges if each.demand_kw):
            when = f"on {show.moment(charge.start or 0)}, from {', '.join(charge.pumps_kw)}"
            console.print(f"  {charge.name}: {show.number(charge.demand_kw)} kW {when}.")
    for pump in audit.pumps:
        if pump.totals.run_hours:
            condition = f"{pump.condition.replace('_', ' ')}. {pump.condition_reason} {pump.condition_check}"
            console.print(f"\n{pump.name}: {condition.strip()}")
        for repair in pump.repairs:
            console.print(f"\n{pump.name}, repair of {show.date(repair.at)}: {show.words(repair.summary)}")
        if pump.overhaul and pump.overhaul.waste_growth_per_year:
            console.print(f"\n{pump.name}: {show.words(pump.overhaul.summary)}")
    names: dict[str | None, str] = {pump.pump: pump.name for pump in audit.pumps}
    for rank, advice in enumerate(audit.recommendations, 1):
        overlap = "" if advice.counted else "; overlaps a larger saving"
        title = f"{advice.station or names.get(advice.pump, 'The site')}: {show.words(advice.title)}"
        console.print(f"\n{rank}. {title}: {_worth(advice, show)}{overlap}", style="bold")
        console.print(show.words(advice.reason + advice.action))


@app.command()
@with_log_flags
def audit(
    log: shared.Logs = None,
    config: StationPath = DEFAULT_STATION_FILE,
    start: From = None,
    end: To = None,
    before_start: Annotated[str | None, _time_option("--before-from", "The start of a period to compare with.")] = None,
    before_end: Annotated[str | None, _time_option("--before-to", "Its end, such as the day of a repair.")] = None,
    pump: OnePump = None,
    html: shared.Html = None,
    csv: shared.Csv = None,
    xlsx: shared.Xlsx = None,
    units: Units = None,
    as_json: AsJson = False,
    *,
    options: LogOptions,
) -> None:
    """Audit a log, or stored history: what the pumps used, where it went, and what would save money."""
    station = load_with_logbook(config)
    system = units or station.site.units
    first, last = moment("--from", start, station.site.zone), moment("--to", end, station.site.zone)
    earlier = (
        moment("--before-from", before_start, station.site.zone),
        moment("--before-to", before_end, station.site.zone),
    )
    before = None if earlier == (None, None) else earlier
    pumps = None if pump is None else [station.choose_pump(pump)]
    outputs = shared.checked_outputs({"html": html, "csv": csv, "xlsx": xlsx}, [config, *(log or ())])
    with shared.opened(station, log, pump, options) as source:
        result = audit_source(source, first, last, pumps, before)
    shared.write(outputs, lambda format: render(result, format, system))
    if as_json:
        print_json(result.to_json(system))
    else:
        _print(result, Figures(station.site, system))
