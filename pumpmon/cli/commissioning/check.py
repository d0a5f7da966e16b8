"""`pumpmon check`: what a station file will give."""

import textwrap
from typing import Any

from pumpmon.cli.options import DEFAULT_STATION_FILE, AsJson, StationPath, new_app, print_json
from pumpmon.cli.stored import load_with_logbook
from pumpmon.config.station import Station
from pumpmon.monitor.explaining.assumptions import notes, running_notes
from pumpmon.monitor.explaining.needs import missing_results, reported_results
from pumpmon.quantities.display import show
from pumpmon.quantities.units import Kind

app = new_app()


@app.command()
def check(config: StationPath = DEFAULT_STATION_FILE, as_json: AsJson = False) -> None:
    """Check a station file. List what each pump will report, and what each missing result needs."""
    station = load_with_logbook(config)
    pumps = [_describe(station, pump_id) for pump_id in station.pumps]
    if as_json:
        print_json({"site": station.site.id, "pumps": pumps})
        return
    counts = {"pump": len(station.pumps), "device": len(station.devices), "connection": len(station.connections)}
    summary = ", ".join(f"{count} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())
    print(f"{config} is valid: {summary}.")
    for pump in pumps:
        _print_pump(station, pump)
    for name, group in station.stations.items():
        print(f"\n{name}: totals of {', '.join(group.pumps)} in {group.arrangement}")


def _describe(station: Station, pump_id: str) -> dict[str, Any]:
    pump = station.pumps[pump_id]
    signals = list(dict.fromkeys([*station.inputs(pump_id), *pump.columns]))
    return {
        "pump": pump_id,
        "signals": signals,
        "reports": reported_results(pump, signals),
        "missing": missing_results(pump, signals),
        "notes": notes(pump, signals) + running_notes(pump, signals),
    }


def _line(label: str, text: str) -> None:
    print(textwrap.fill(text, 110, initial_indent=f"  {label:<9}", subsequent_indent=" " * 11, break_on_hyphens=False))


def _print_pump(station: Station, described: dict[str, Any]) -> None:
    pump, units = station.pumps[described["pump"]], station.site.units
    print(f"\n{described['pump']} ({pump.type.replace('_', ' ')})")
    _line("Signals", ", ".join(described["signals"]) or "none yet; a log or `pumpmon point` can supply them")
    if pump.fitted_curve and (best := pump.fitted_curve.best):
        efficiency = f", {100 * best.efficiency:.1f} %" if best.efficiency > 0 else ""
        _line("Curve", f"best at {show(best.flow, Kind.FLOW, units)}, {show(best.head, Kind.HEAD, units)}{efficiency}")
    _line("Reports", ", ".join(described["reports"]) or "nothing yet")
    by_need: dict[str, list[str]] = {}
    for result, need in described["missing"].items():
        by_need.setdefault(need, []).append(result)
    for need, results in by_need.items():
        _line("Missing", f"{', '.join(results)}: need{'s' if len(results) == 1 else ''} {need}")
    for note in described["notes"]:
        _line("Note", note)
