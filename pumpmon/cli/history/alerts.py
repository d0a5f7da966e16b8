"""`pumpmon alerts`."""

import time
from typing import Annotated, Any

import typer

from pumpmon.alerts.alert import CLEARED_BY, Alert
from pumpmon.alerts.notify.courier import send_test, target_label
from pumpmon.alerts.notify.dispatcher import Dispatcher
from pumpmon.alerts.notify.heartbeat import beat
from pumpmon.alerts.resting import LONGEST_REST, rest_end
from pumpmon.cli.options import (
    DEFAULT_STATION_FILE,
    AsJson,
    OnePump,
    PumpId,
    StationPath,
    blaming,
    new_app,
    print_json,
    when,
)
from pumpmon.cli.stored import stored_history
from pumpmon.config.station import Station, load_station
from pumpmon.errors import InputError, quoted
from pumpmon.quantities.moments import iso_moment, parse_moment
from pumpmon.quantities.units import Kind, parse_quantity
from pumpmon.storage.sqlite.command_requests import submit
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.lock import is_held
from pumpmon.storage.store import Store

app = new_app()
app.info.help = "List, acknowledge or shelve alerts; rest a pump; reset a baseline; send a test message."
app.info.no_args_is_help = True

AlertId = Annotated[str, typer.Argument(metavar="ID", help="As `pumpmon alerts list` shows it.")]
For = Annotated[str | None, typer.Option("--for", metavar="TIME", help='Such as "8 h" or "3 d".')]
Until = Annotated[str | None, typer.Option(metavar="DATE", help="Such as 2026-06-01T08:00, in site time.")]


def _standing(alert: Alert, station: Station) -> str:
    notes = [
        f"cleared {when(alert.cleared_at, station.site.zone)}{CLEARED_BY[alert.cleared_by]}"
        if alert.cleared_at
        else "open"
    ]
    if alert.acknowledged_at:
        notes.append("acknowledged")
    if alert.shelved_until:
        notes.append(f"shelved until {when(alert.shelved_until, station.site.zone)}")
    return ", ".join(notes)


def _ask(station: Station, request: dict[str, Any]) -> None:
    """Through the running agent; with none, straight into its database."""
    if is_held(station):
        submit(station, request)
        return
    from pumpmon.agent.pipeline import resume_engine

    # Opening for writing would make a database where there is none.
    Database(station).check_readable()
    with Store.open(station) as store:
        engine = resume_engine(station, store)
        try:
            changes = engine.handle(request, time.time())
        except LookupError as error:
            raise InputError(error.args[0]) from None
        store.record((), changes, engine.unsaved_state(everything=True), Dispatcher(station).messages(changes))
        if store.problems:
            raise InputError("; ".join(store.problems))


@app.command("list")
def list_alerts(
    config: StationPath = DEFAULT_STATION_FILE,
    everything: Annotated[bool, typer.Option("--all", help="Cleared alerts too.")] = False,
    pump: OnePump = None,
    limit: Annotated[int, typer.Option(min=1, max=100_000, help="The most to show.")] = 50,
    as_json: AsJson = False,
) -> None:
    """Show the open alerts, newest first."""
    station = load_station(config)
    pump = pump and station.choose_pump(pump)
    with stored_history(station) as store:
        alerts = store.alerts(station.site.id, pump, limit=limit, open_only=not everything)
    if as_json:
        print_json([alert.to_json(station.site.zone) for alert in alerts])
        return
    for alert in alerts:
        print(f"{alert.id}  {when(alert.raised_at, station.site.zone)}  {alert.pump}  {alert.kind} ({alert.cause})")
        told = f"It said: “{alert.message}”" if alert.cleared_at else f"{alert.message}\n  {alert.action}"
        print(f"  {alert.severity}, {_standing(alert, station)}\n  {told}\n")
    if not alerts:
        print("No alerts." if everything else "No open alerts. Add --all to see those that have cleared.")
    elif len(alerts) == limit:
        print(f"These are the newest {limit}; raise --limit to see more.")


@app.command()
def history(alert_id: AlertId, config: StationPath = DEFAULT_STATION_FILE, as_json: AsJson = False) -> None:
    """Show every change in one alert's life."""
    station = load_station(config)
    with stored_history(station) as store:
        changes = store.alert_changes(alert_id)
    if not changes:
        raise InputError(f"there is no alert {quoted(alert_id)}; `pumpmon alerts list --all` shows the ids")
    zone = station.site.zone
    if as_json:
        print_json(
            [{"time": iso_moment(each.time, zone), "event": each.event, **each.alert.to_json(zone)} for each in changes]
        )
        return
    first, said = changes[0].alert, ""
    print(f"{first.id}  {first.pump}  {first.kind}")
    for change in changes:
        how = CLEARED_BY[change.alert.cleared_by] if change.event == "cleared" else ""
        print(f"{when(change.time, zone)}  {change.event}{how} ({change.alert.cause}, {change.alert.severity})")
        if change.alert.message != said:
            print(f"  {(said := change.alert.message)}")


@app.command()
def ack(alert_id: AlertId, config: StationPath = DEFAULT_STATION_FILE) -> None:
    """Acknowledge an alert: it stays open, and is no longer repeated."""
    _ask(load_station(config), {"action": "acknowledge", "id": alert_id})
    print(f"Acknowledged {alert_id}.")


def _end(station: Station, period: str | None, until: str | None) -> float:
    now = time.time()
    if (period is None) == (until is None):
        raise InputError('say how long with either --for, such as --for "3 d", or --until')
    with blaming("--until" if until else "--for"):
        end = parse_moment(until, station.site.zone) if until else now + parse_quantity(period or "", Kind.DURATION)
        if not now < end <= now + LONGEST_REST:
            raise InputError("must end in the future, and within a year")
    return end


@app.command()
def shelve(
    alert_id: AlertId, config: StationPath = DEFAULT_STATION_FILE, period: For = None, until: Until = None
) -> None:
    """Send nothing about an alert until a time, unless it turns critical."""
    station = load_station(config)
    end = _end(station, period, until)
    _ask(station, {"action": "shelve", "id": alert_id, "until": end})
    print(f"Shelved {alert_id} until {when(end, station.site.zone)}.")


@app.command()
def unshelve(alert_id: AlertId, config: StationPath = DEFAULT_STATION_FILE) -> None:
    """Take an alert off the shelf."""
    _ask(load_station(config), {"action": "unshelve", "id": alert_id})
    print(f"Unshelved {alert_id}.")


@app.command()
def rest(
    config: StationPath = DEFAULT_STATION_FILE, pump: OnePump = None, period: For = None, until: Until = None
) -> None:
    """Tell nothing of a site's or a pump's stops or silence until a time, as for rain or winter."""
    station = load_station(config)
    end = _end(station, period, until)
    _ask(station, {"action": "rest", "pump": pump and station.choose_pump(pump), "until": end})
    print(f"{pump or 'The site'} rests until {when(end, station.site.zone)}.")


@app.command()
def wake(config: StationPath = DEFAULT_STATION_FILE, pump: OnePump = None) -> None:
    """End a site's or a pump's rest now."""
    station = load_station(config)
    _ask(station, {"action": "rest", "pump": pump and station.choose_pump(pump), "until": None})
    written = [
        key for key in ([pump] if pump else station.pumps) if rest_end(station, key, lambda _: None) > time.time()
    ]
    print(
        f"The station file's rest_until still rests {', '.join(written)}."
        if written
        else f"{pump or 'The site'} is watched again."
    )


@app.command("reset-baseline")
def reset_baseline(config: StationPath = DEFAULT_STATION_FILE, pump: PumpId = None) -> None:
    """Forget a pump's baseline and learn a new one, as after a repair."""
    station = load_station(config)
    pump_id = station.choose_pump(pump)
    _ask(station, {"action": "reset_baseline", "pump": pump_id})
    print(f"{pump_id} learns a new baseline from its next days of steady running.")


@app.command()
def test(config: StationPath = DEFAULT_STATION_FILE, as_json: AsJson = False) -> None:
    """Send a test message to every target now, and call the heartbeat. Exits 1 if one fails."""
    station = load_station(config)
    if not station.notify and not station.heartbeat:
        raise InputError(f'{config}: there is nobody to notify; add, for example, notify: [{{url: "ntfy://TOPIC"}}]')
    problems = {
        (position, target_label(position, target)): send_test(station, target)
        for position, target in enumerate(station.notify)
    }
    if station.heartbeat:
        problems[-1, "heartbeat"] = beat(station.heartbeat)
    if as_json:
        print_json([{"name": name, "sent": not problem, "problem": problem} for (_, name), problem in problems.items()])
    else:
        print("\n".join(f"{name}: {problem or 'sent'}" for (_, name), problem in problems.items()))
    if any(problems.values()):
        raise typer.Exit(1)
