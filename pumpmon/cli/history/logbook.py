"""`pumpmon logbook`."""

import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from pumpmon.cli.options import DEFAULT_STATION_FILE, AsJson, OnePump, PumpId, StationPath, new_app, print_json, when
from pumpmon.cli.stored import stored_history
from pumpmon.config.log import DateOrder
from pumpmon.config.pumps.entries import ENTRY_KINDS, Entry
from pumpmon.config.station import Station, load_station
from pumpmon.logbook import book
from pumpmon.logbook.drafts import Draft, find_kind
from pumpmon.logbook.servicing import since_service
from pumpmon.quantities.display import show_money
from pumpmon.quantities.signals import split_readings

app = new_app()
app.info.help = "Keep a logbook of services, repairs, tests, soundings, meter readings and fuel."
app.info.no_args_is_help = True

EntryId = Annotated[str, typer.Argument(metavar="ID", help="As `pumpmon logbook list` shows it.")]
Readings = Annotated[list[str] | None, typer.Argument(metavar="[READING]...", help='Such as "water_depth=120 ft".')]
At = Annotated[str | None, typer.Option(metavar="TIME", help="Such as 2026-06-01 or 2026-06-01T08:30, in site time.")]
Text = Annotated[str | None, typer.Option(help="What was seen or done.")]
Cost = Annotated[float | None, typer.Option(metavar="N", help="What was paid, in the site's currency.")]


def _print(entry: Entry, station: Station) -> None:
    cost = "" if entry.cost is None else show_money(entry.cost, station.site.currency)
    at = when(entry.at, station.site.zone)
    print("  ".join(filter(None, (entry.id, at, entry.pump, entry.kind, entry.readings_text(), cost))))
    for line in entry.text.splitlines():
        print(f"  {line}")


def _report(done: str, entry: Entry, station: Station, as_json: bool) -> None:
    if as_json:
        print_json(entry.to_json(station.site.zone))
        return
    print(f"{done} ", end="")
    _print(entry, station)
    if entry.kind in ("test", "sounding"):
        print("To apply this to history that is already stored, run `pumpmon recompute`.", file=sys.stderr)


@app.command()
def add(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of {', '.join(ENTRY_KINDS)}.")],
    readings: Readings = None,
    config: StationPath = DEFAULT_STATION_FILE,
    pump: PumpId = None,
    at: At = None,
    text: Text = None,
    cost: Cost = None,
    as_json: AsJson = False,
) -> None:
    """Add an entry. With no --at, it is dated now."""
    station = load_station(config)
    (entry,) = book.add(station, [Draft(pump, kind, at, text or "", cost, split_readings(readings or ()))])
    _report("Added", entry, station, as_json)


@app.command("list")
def list_entries(
    config: StationPath = DEFAULT_STATION_FILE,
    pump: OnePump = None,
    kind: Annotated[str | None, typer.Option("--kind", metavar="KIND", help="Only this kind.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show the entries, oldest first."""
    station = book.with_logbook(load_station(config))
    entries = station.entries(pump and station.choose_pump(pump), *([find_kind(kind)] if kind else []))
    if as_json:
        print_json([entry.to_json(station.site.zone) for entry in entries])
        return
    for entry in entries:
        _print(entry, station)
    if not entries:
        print("No entries. `pumpmon logbook add` makes one.")


@app.command()
def edit(
    entry_id: EntryId,
    readings: Readings = None,
    config: StationPath = DEFAULT_STATION_FILE,
    pump: PumpId = None,
    at: At = None,
    text: Text = None,
    cost: Cost = None,
    as_json: AsJson = False,
) -> None:
    """Correct an entry. What is not given stays; "name=" takes a reading out."""
    station = load_station(config)
    old = Draft.of(book.find(station, entry_id))
    draft = replace(
        old, pump=pump or old.pump, at=at or old.at, readings={**old.readings, **split_readings(readings or ())}
    )
    draft = replace(draft, text=old.text if text is None else text, cost=old.cost if cost is None else cost)
    _report("Corrected", book.correct(station, entry_id, draft), station, as_json)


@app.command()
def remove(entry_id: EntryId, config: StationPath = DEFAULT_STATION_FILE, as_json: AsJson = False) -> None:
    """Remove an entry. With --json, list those that are left."""
    station = load_station(config)
    entry = book.remove(station, entry_id)
    if as_json:
        list_entries(config, as_json=True)
    else:
        _report("Removed", entry, station, as_json)


@app.command("import")
def import_entries(
    file: Annotated[Path, typer.Argument(help="CSV or xlsx, with a row for each entry.")],
    config: StationPath = DEFAULT_STATION_FILE,
    pump: Annotated[str | None, typer.Option("--pump", metavar="ID", help="For rows that name no pump.")] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="Where dates are ambiguous.")] = None,
    as_json: AsJson = False,
) -> None:
    """Add a spreadsheet's entries: all of them or, if one is bad, none. Those already there are passed over."""
    from pumpmon.logbook.importing import read_drafts

    station = load_station(config)
    drafts = read_drafts(file, station, pump, date_order)
    entries = book.add(station, drafts, only_new=True)
    if as_json:
        print_json([entry.to_json(station.site.zone) for entry in entries])
    else:
        print(f"Added {len(entries)} of {len(drafts)} entries; {len(drafts) - len(entries)} were already there.")


@app.command()
def service(config: StationPath = DEFAULT_STATION_FILE, pump: OnePump = None, as_json: AsJson = False) -> None:
    """Show the run hours and starts since each pump's last service, and whether the next is due."""
    station = book.with_logbook(load_station(config))
    pumps = [station.choose_pump(pump)] if pump else station.pumps
    with stored_history(station) as history:
        found = [since_service(history, station, each, time.time()) for each in pumps]
    if as_json:
        print_json([each.to_json(station) for each in found])
    else:
        print("\n".join(f"{each.pump}: {each.summary}" for each in found))
