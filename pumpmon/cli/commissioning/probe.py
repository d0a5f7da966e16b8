"""`pumpmon probe`: every point read once, and the physics checked."""

import logging
import math
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated

import typer

from pumpmon.cli.options import DEFAULT_STATION_FILE, AsJson, StationPath, blaming, new_app, print_json
from pumpmon.config.devices.mqtt import MqttDevice
from pumpmon.config.station import Station, load_station
from pumpmon.monitor.commissioning.review import Verdict, check_physics
from pumpmon.quantities.catalogue import measure_of
from pumpmon.quantities.display import UnitSystem, show
from pumpmon.quantities.units import Kind, parse_quantity
from pumpmon.sources.survey import PointReport, Survey, survey

app = new_app()

_HEADLINE = {
    "flow_m3h": "flow",
    "head_m": "head",
    "input_power_kw": "input power",
    "pump_efficiency": "pump efficiency",
    "overall_efficiency": "overall efficiency",
}


@app.command()
def probe(
    config: StationPath = DEFAULT_STATION_FILE,
    wait: Annotated[str, typer.Option(metavar="TIME", help="How long to wait for MQTT devices to report.")] = "15 s",
    as_json: AsJson = False,
) -> None:
    """Read every point once, show raw and decoded values, and check the physics. Exits with 1 if anything is amiss."""
    with blaming("--wait"):
        seconds = parse_quantity(wait, Kind.DURATION)
    station = load_station(config)
    if any(isinstance(device, MqttDevice) for device in station.devices.values()):
        print(f"Listening to MQTT for up to {wait} (see --wait) …", file=sys.stderr)
    with _without_log():
        found = survey(station, seconds)
    verdicts = [check_physics(station, pump_id, found.signals(station, pump_id)) for pump_id in station.pumps]
    points_are_sound = all(
        report.quality == "good" and not report.absurd for report in found.points.values() if report.used
    )
    is_sound = points_are_sound and not any(verdict.troubles for verdict in verdicts)
    if as_json:
        print_json({"ok": is_sound, **_as_json(found, verdicts)})
    else:
        for name in station.devices:
            _print_device(station, found, name)
        for verdict in verdicts:
            _print_verdict(station, verdict)
    if not is_sound:
        raise typer.Exit(1)


@contextmanager
def _without_log() -> Iterator[None]:
    """The report says all that the sources would log."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def _as_json(found: Survey, verdicts: list[Verdict]) -> dict[str, object]:
    return {
        "connections": {name: {"up": link.up, "problem": link.problem} for name, link in found.links.items()},
        "devices": {name: {"up": device.up, "problem": device.problem} for name, device in found.devices.items()},
        "points": [asdict(report) for report in found.points.values()],
        "pumps": [
            {
                "pump": verdict.sample.pump,
                "results": verdict.sample.results(),
                "checked": verdict.checked,
                "troubles": verdict.troubles,
                "slips": verdict.advice,
                "unread": verdict.unread,
            }
            for verdict in verdicts
        ],
    }


def _print_device(station: Station, found: Survey, name: str) -> None:
    device = station.devices[name]
    link = found.links[device.connection]
    unit = "" if isinstance(device, MqttDevice) else f", unit {device.unit_id}"
    problem = link.problem if link.up is False else found.devices[name].problem
    print(f"{name} ({device.connection}{unit}){': ' if problem else ''}{problem}")
    reports = [found.points[name, point] for point in device.points] if link.up is not False else []
    rows = [_cells(report) for report in reports]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for report, row in zip(reports, rows, strict=True):
        print("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width).rstrip())
        for other in report.alternatives:
            keys = ", ".join(f"{key}: {value}" for key, value in other.keys.items())
            print(f"      with {keys}: {other.value:.6g} {report.unit}{'  <- plausible' * other.plausible}".rstrip())
    print()


def _cells(report: PointReport) -> tuple[str, ...]:
    value = f"{report.value:.7g} {report.unit}" if math.isfinite(report.value) else "-"
    took = "" if report.reply_time is None else f"{1000 * report.reply_time:.0f} ms"
    quality = {"good": "ABSURD" * report.absurd, "missing": "not read"}.get(report.quality, report.quality)
    remarks = (": ".join(filter(None, (quality, report.detail))), "" if report.used else "(not used)")
    return report.point, report.place, report.raw, value, took, " ".join(filter(None, remarks))


def _shown(field: str, value: float, units: UnitSystem) -> str:
    measure = measure_of(field)
    return show(measure.stored.to_si(value), measure.kind, units)


def _print_verdict(station: Station, verdict: Verdict) -> None:
    sample = verdict.sample
    figures = [
        f"{label} {_shown(field, sample.values[field], station.site.units)}"
        for field, label in _HEADLINE.items()
        if math.isfinite(sample.values.get(field, math.nan))
    ]
    print(f"Pump {sample.pump}: {', '.join([sample.state.replace('_', ' '), *figures])}")
    if verdict.unread:
        print(f"  No reading of {', '.join(verdict.unread)}.")
    for trouble in verdict.troubles:
        print(f"  Wrong: {trouble}")
    for position, advice in enumerate(verdict.advice):
        print(f"  {'Or' if position else 'Likely'}: {advice}")
    if verdict.troubles and not verdict.advice:
        print("  No one slip explains this. Hold each reading against the instrument's own display.")
    if verdict.checked and not verdict.troubles:
        checked = f"Checked, and in order: {'; '.join(verdict.checked)}."
        print(textwrap.fill(checked, 110, initial_indent="  ", subsequent_indent="    "))
    if sample.state == "stopped":
        print("  Probe again with the pump running: most slips show only then.")
    elif sample.running and not {"head against the curve", "pump slip"} & set(verdict.checked):
        print("  Flow and head could not be held against the pump's own data, so a slip in them may go unseen.")
